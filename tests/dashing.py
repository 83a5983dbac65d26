"""The requests that a run's Dash apps send, for tests with no browser."""

from django.urls import reverse

from community.dashboards.boards.board import ALL


def callbacks(run, views=None, **address):
    """The URL and JSON body of each callback, with `address` as the page's query."""
    values = {"run": str(run.pk), "community": str(run.community_id), **address}
    # The boards are made as the URLs load.
    reverse("start")
    for view in views or ALL:
        url = reverse("the_django_plotly_dash:app-update-component", args=[view])
        for output, callback in ALL[view].instance.callback_map.items():
            if "callback" in callback:
                inputs = [given | {"value": values.get(given["id"])} for given in callback["inputs"]]
                yield url, {"output": output, "inputs": inputs}
