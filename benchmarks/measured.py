"""The measured dashboard of a large community in a real browser, beside that of a small one.

    python -m benchmarks.measured [--members 1000] [--data DIR]

Both have a year of hourly readings. The columns are those of `benchmarks.pages`. With `--summed N`, only the
first N days are summed up and the others get copies of the last one's sums, which take as long to read.
"""

import argparse
import datetime as dt
import tempfile
import time
from pathlib import Path

import numpy as np
from django.urls import reverse

from benchmarks.browser import browsing, set_up_site, work_off
from benchmarks.pages import SMALL, CountingSite, measured
from community.cli.planning import text_table
from microgrids.scenario.checking import checked_scenario
from microgrids.series.curve import Curve
from microgrids.series.kinds import MEASURED
from solver.day import Day, dates_between

DATES = dates_between(dt.date(2023, 1, 1), dt.date(2023, 12, 31))
ZONE = "Europe/Berlin"


def pages_of(members: int, summed: int) -> dict[str, str]:
    """Make a community and sum its year up, unless the site has it already. Half its homes have PV."""
    from community.measured.freshness import Freshness
    from community.measured.steps import start_summing
    from microgrids.models import Community
    from microgrids.stored.writing import create_community

    name, draw, hours = f"Community of {members}", np.random.default_rng(0), np.arange(24 * len(DATES) + 1)
    if not (community := Community.objects.filter(name=name).first()):
        edges_ms = Day(DATES[0], ZONE, 60).edges_ms[0] + 3_600_000 * hours
        sun = np.sin(np.pi * (hours[:-1] % 24 - 6) / 13).clip(0) * draw.uniform(0.2, 1, len(DATES)).repeat(24)
        nets_kw = {
            f"Home {n}": draw.gamma(2, 0.25, len(sun)) - n % 2 * draw.uniform(1, 5) * sun
            for n in range(members)
        }
        homes = [{"name": home, "location": draw.random(2).tolist(), "meter_net": home} for home in nets_kw]
        keys = {"name": name, "time_zone": ZONE, "currency": "EUR", "step_minutes": 60, "microgrids": homes}
        keys |= {
            "tariff": {"buy": 0.3, "sell": 0.08},
            "billing": {"rule": "pro-rata"},
            "community_price": 0.15,
        }
        layers = {home: {MEASURED: Curve(edges_ms, kw.round(3))} for home, kw in nets_kw.items()}
        community = create_community(checked_scenario(keys), layers, source="Benchmark")
    began, stale = time.process_time(), Freshness(community, DATES[:summed]).stale_dates()
    if start_summing(community, DATES[:summed]):
        work_off()
        each = (time.process_time() - began) / len(stale)
        print(f"Summing up {members:,} members took {each:.2f} CPU s a day.")
    row = community.measured_days.get(date=DATES[summed - 1])
    community.measured_days.filter(date__gt=row.date).delete()
    for date in DATES[summed:]:
        row.pk, row.date = None, date
        row.save()
    spans = {"Year": "2023", "Month": "2023-06", "Day": "2023-06-10"}
    queries = {title: {"when": when} for title, when in spans.items()}
    queries["One member's year"] = {"when": "2023", "member": "Home 5"}
    return {title: reverse("measured", args=[community.pk], query=query) for title, query in queries.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--members", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="keep the summed site here for the next time"
    )
    parser.add_argument("--summed", type=int, default=len(DATES), metavar="N")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        set_up_site(arguments.data or Path(name))
        sizes, site = (
            [pages_of(members, arguments.summed) for members in (SMALL, arguments.members)],
            CountingSite(),
        )
        with browsing(site) as page:
            few, many = (measured(page, site, pages, arguments.repeats) for pages in sizes)
    rows = [["Page", "Usable s", "CPU s", "Data kB", "Queries", f"Usable s at {SMALL}", f"CPU s at {SMALL}"]]
    for title, one in many.items():
        own = [
            f"{one.seconds:.2f}",
            f"{one.cpu_seconds:.2f}",
            f"{one.data_bytes / 1000:,.0f}",
            str(one.queries),
        ]
        rows.append([title, *own, f"{few[title].seconds:.2f}", f"{few[title].cpu_seconds:.2f}"])
    print(f"{arguments.members:,} members, the median of {arguments.repeats}.")
    print(text_table(rows, range(1, 7)))
    print("The target: a year usable within 2 s.")


if __name__ == "__main__":
    main()
