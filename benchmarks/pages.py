"""Each page of a large run in a real browser, beside the same page of a small run.

    python -m benchmarks.pages [--members 1000] [--data DIR]

A page is usable once all of its charts and grids are drawn. `data` is the page and every answer that it
fetches, before compression. A `first visit` has an empty cache, and its bytes are all that crossed the wire,
with the libraries and fonts. `CPU` is that of the server and the browser together.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import reverse
from playwright.sync_api import Page

from benchmarks.browser import browsing, set_up_site, work_off
from benchmarks.generator import DATE, write_scenario
from community.cli.planning import text_table
from tests.browsing import drawn

SMALL = 10
_BYTES = """() => {
  const entries = ["navigation", "resource"].flatMap((kind) => performance.getEntriesByType(kind));
  const data = entries.filter((entry) => !entry.name.includes("/static/"));
  const sum = (some, size) => some.reduce((bytes, entry) => bytes + entry[size], 0);
  return [sum(data, "decodedBodySize"), sum(entries, "transferSize")];
}"""


class Visit(NamedTuple):
    seconds: float
    cpu_seconds: float
    data_bytes: int
    wire_bytes: int
    queries: int


class CountingSite:
    def __init__(self) -> None:
        self.site, self.queries = get_wsgi_application(), list[str]()

    def __call__(self, *request: Any) -> Any:
        with connection.execute_wrapper(self._count):
            return self.site(*request)

    def _count(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        if not sql.startswith("PRAGMA"):
            self.queries.append(sql)
        return execute(sql, *rest)


def pages_of(members: int, folder: Path) -> dict[str, str]:
    """Plans a community, and a copy with larger batteries, unless the site has them already."""
    from community.planning.starting import start_run
    from community.runs.models import Run
    from community.studies.models import WhatIf
    from community.studies.variants import make_variant
    from community.studies.what_if import start_what_if
    from microgrids.models import Battery, Community
    from microgrids.stored.exchange import import_scenario

    name = f"Community of {members}"
    if not (community := Community.objects.filter(name=name).first()):
        community = import_scenario(write_scenario(folder / name, members), name=name)
        start_run(community, DATE)
        variant = make_variant(community, f"{name}, with larger batteries")
        Battery.objects.filter(microgrid__community=variant.copy).update(capacity_kwh=20)
        start_what_if(variant, DATE, DATE)
        work_off()
    run, study = community.runs.get(), WhatIf.objects.get(community=community)
    before, after = Run.with_trials.filter(job=study.job).order_by("pk")
    busy = {"member": "MG3-0005"}
    return {
        "Home": reverse("home", args=[community.pk]),
        "Overview": reverse("run_overview", args=[run.pk]),
        "Schedule": reverse("run_schedule", args=[run.pk]),
        "Exchanges": reverse("run_exchanges", args=[run.pk]),
        "Costs": reverse("run_costs", args=[run.pk]),
        "Costs of one": reverse("run_costs", args=[run.pk], query=busy),
        "Compare": reverse("run_compare", args=[after.pk], query={"against": before.pk}),
        "What if": reverse("what_if", args=[study.pk]),
    }


def cpu_seconds() -> float:
    own = psutil.Process()
    return sum(sum(process.cpu_times()[:4]) for process in (own, *own.children(recursive=True)))


def visit(page: Page, site: CountingSite, address: str) -> Visit:
    site.queries.clear()
    cpu_start, start = cpu_seconds(), time.perf_counter()
    page.goto(address, wait_until="commit")
    drawn(page)
    seconds, cpu = time.perf_counter() - start, cpu_seconds() - cpu_start
    # The home page checks tomorrow's data once it is shown. Those bytes and queries count too.
    page.wait_for_function("!document.querySelector('[hx-trigger=load]')")
    data_bytes, wire_bytes = page.evaluate(_BYTES)
    return Visit(seconds, cpu, data_bytes, wire_bytes, len(site.queries))


def measured(page: Page, site: CountingSite, pages: dict[str, str], repeats: int) -> dict[str, Visit]:
    # The first visit to a community also notes it in the session.
    visit(page, site, next(iter(pages.values())))
    rounds = [{name: visit(page, site, address) for name, address in pages.items()} for _ in range(repeats)]
    return {
        name: Visit(*map(statistics.median_low, zip(*(one[name] for one in rounds), strict=True)))
        for name in pages
    }


def first_visit(page: Page, site: CountingSite, address: str) -> Visit:
    with page.context.browser.new_context(storage_state=page.context.storage_state()) as fresh:
        fresh.set_default_timeout(120_000)
        return visit(fresh.new_page(), site, "/".join(page.url.split("/")[:3]) + address)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--members", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="keep the planned site here for the next time"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        set_up_site(arguments.data or Path(name, "site"))
        small, large = (pages_of(members, Path(name)) for members in (SMALL, arguments.members))
        site = CountingSite()
        with browsing(site) as page:
            few, many = measured(page, site, small, 1), measured(page, site, large, arguments.repeats)
            first = {title: first_visit(page, site, address) for title, address in large.items()}
    rows = [["Page", "Usable s", "CPU s", "Data kB", "Queries", f"At {SMALL}", "First visit s", "Its kB"]]
    for title, one in many.items():
        figures = [f"{one.seconds:.2f}", f"{one.cpu_seconds:.2f}", f"{one.data_bytes / 1000:,.0f}"]
        cold = [f"{first[title].seconds:.2f}", f"{first[title].wire_bytes / 1000:,.0f}"]
        rows.append([title, *figures, str(one.queries), str(few[title].queries), *cold])
    print(f"{arguments.members:,} members, the median of {arguments.repeats}.")
    print(text_table(rows, range(1, 8)))
    print("The target: usable within 2 s, under 2,000 kB of data, and no more queries than the small run.")


if __name__ == "__main__":
    main()
