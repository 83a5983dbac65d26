"""The requests that a run's Dash apps send, for tests with no browser."""

from django.urls import reverse

from community.dashboards.boards.endpoints import BOARDS


def callbacks(run, views=BOARDS, **address):
    """The URL and JSON body of each callback, with `address` as the page's query."""
    values = {"run": str(run.pk), **address}
    for view in views:
        url = reverse("the_django_plotly_dash:app-update-component", args=[view])
        for output, callback in BOARDS[view].instance.callback_map.items():
            if "callback" in callback:
                inputs = [given | {"value": values.get(given["id"])} for given in callback["inputs"]]
                yield url, {"output": output, "inputs": inputs}
