"""Makes the README's pictures from the demo, whose series are made up: `python -m scripts.screenshots`."""

import datetime as dt
import tempfile
from pathlib import Path

import time_machine
from django.core.wsgi import get_wsgi_application
from django.urls import reverse

from benchmarks.browser import browsing, set_up_site, work_off
from tests.browsing import drawn

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
# The demo follows the calendar, so a fixed day gives the same pictures each time.
TODAY = dt.datetime(2026, 5, 11, 10, tzinfo=dt.UTC)
# Each picture's route, its theme, and the height that shows its first cards whole.
VIEWS = {
    "home": ("home", "light", 885),
    "overview": ("run_overview", "light", 1020),
    "exchanges": ("run_exchanges", "dark", 1065),
}


def planned_demo() -> tuple[int, int]:
    """Give the ids of the demo's street, and of a plan for its next day."""
    from community.demo.loading import load_demo
    from community.planning.starting import start_run
    from microgrids.models import Community

    load_demo(print)
    street = Community.objects.earliest("pk")
    run = start_run(street, street.tomorrow(), "coordinated")
    work_off()
    return street.pk, run.pk


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, time_machine.travel(TODAY):
        set_up_site(Path(folder))
        community_id, run_id = planned_demo()
        with browsing(get_wsgi_application(), device_scale_factor=1.5) as page:
            for view, (route, theme, height) in VIEWS.items():
                page.set_viewport_size({"width": 1400, "height": height})
                page.emulate_media(color_scheme="dark" if theme == "dark" else "light")
                page.goto(reverse(route, args=[community_id if route == "home" else run_id]))
                # Plotly's Sankey fades in, and Home fetches its parts.
                page.wait_for_load_state("networkidle")
                drawn(page).wait_for_timeout(1500)
                page.screenshot(path=IMAGES / f"{view}.png")
                print(IMAGES / f"{view}.png")


if __name__ == "__main__":
    main()
