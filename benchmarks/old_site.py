"""A site whose members have pushed every five minutes for a year, beside a fresh one, in CPU seconds.

    python -m benchmarks.old_site [--members 200] [--days 365] [--data DIR] [--merging]

Each member pushes its meter's reading, and apart from that its battery's power and charge. The fresh site has
the same values of the last four weeks as one upload, and an hour of pushes. The old site is written as the
merging leaves it, at its fullest: just before the daily job, with two days of single pushes. With --merging,
that job then runs and is timed. Neither site holds the year's runs or statements.
"""

import argparse
import datetime as dt
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.browser import set_up_site, work_off
from community.cli.planning import text_table
from microgrids.series.blocks import packed
from microgrids.series.curve import Curve
from solver.day import epoch_ms, from_epoch_ms

STEP_MS, STEPS_A_DAY = 300_000, 288
FRESH_DAYS = 29


def make_community(members: int) -> Any:
    from microgrids.scenario.checking import checked_scenario
    from microgrids.stored.writing import create_community

    battery = {"name": "battery", "capacity_kwh": 10, "charge_kw": 5, "discharge_kw": 5, "soc_initial": 0.5}
    homes = [
        {"name": f"Home {n}", "location": [n % 20 / 100, n // 20 / 100], "meter_net": f"net {n}"}
        | {"members": {"name": f"Member {n}"}, "batteries": battery | {"measured_power": f"battery {n}"}}
        for n in range(members)
    ]
    keys = {"name": "Street", "time_zone": "UTC", "currency": "EUR", "step_minutes": 30, "microgrids": homes}
    return create_community(checked_scenario(keys | {"tariff": {"buy": 0.3, "sell": 0.08}}), {}, source="")


def readings(first: int, end: int, seed: int, step_ms: int = STEP_MS) -> Curve:
    """Make noise to the watt, which packs worse than real readings. Steps count from 1970."""
    values = np.random.default_rng([seed, first]).gamma(1, 0.6, end - first).round(3)
    return Curve(np.arange(first, end + 1) * step_ms, values)


def merged_periods(first: int, singles_from: int) -> Iterator[tuple[int, int]]:
    """List the steps of each import that merging has left: months, and then days."""
    from microgrids.series_store.merging import DAYS_BEFORE_MONTHS

    def month_of(step: int) -> dt.date:
        return from_epoch_ms(step * STEP_MS).date().replace(day=1)

    recent = month_of(singles_from - DAYS_BEFORE_MONTHS * STEPS_A_DAY)
    days = range(first, singles_from, STEPS_A_DAY)
    for _, steps in groupby(days, lambda step: month_of(step) if month_of(step) < recent else step):
        own = list(steps)
        yield own[0], own[-1] + STEPS_A_DAY


def write_pushes(community: Any, spans: list[tuple[int, int]], *, are_merged: bool) -> None:
    from microgrids.models import SeriesBlock, SeriesImport

    series = list(community.series.order_by("pk"))
    for first, end in spans:
        facts = {
            "community": community,
            "pushes": end - first,
            "created_at": from_epoch_ms(end * STEP_MS - 1),
        }
        arrivals = SeriesImport.objects.bulk_create(SeriesImport(source="API: home", **facts) for _ in series)
        SeriesBlock.objects.bulk_create(
            SeriesBlock(
                series=one, arrival=arrival, kind="measured", stands_alone=are_merged, **block._asdict()
            )
            for one, arrival in zip(series, arrivals, strict=True)
            for block in packed(readings(first, end, one.pk))
        )


def write_reports(community: Any, steps: list[int]) -> None:
    from microgrids.models import DEVICE_MODELS, ChargeReport

    for battery in DEVICE_MODELS["battery"].objects.filter(microgrid__community=community):
        own = {"microgrid_id": battery.microgrid_id, "battery": battery, "soc": 0.5}
        ChargeReport.objects.bulk_create(
            ChargeReport(time=from_epoch_ms(step * STEP_MS), **own) for step in steps
        )


def write_old_derived_loads(community: Any, days: range) -> None:
    """Write the derived loads before the last four weeks: an import a day, and the sums."""
    from community.derived_load.models import DerivedDay
    from microgrids.models import SeriesBlock

    loads = list(community.series.filter(name__startswith="Home"))
    for day in days:
        arrival = community.imports.create(source="Fixed load", created_at=from_epoch_ms(day * 86_400_000))
        digests = {one.name: "0123456789ab 1000" for one in loads}
        date = arrival.created_at.date()
        DerivedDay.objects.create(
            community=community, date=date, seen_import=0, digests=digests, arrival=arrival
        )
        SeriesBlock.objects.bulk_create(
            SeriesBlock(series=one, arrival=arrival, kind="estimated", folded=True, **block._asdict())
            for one in loads
            for block in packed(_unrounded(readings(48 * day, 48 * day + 48, one.pk, 6 * STEP_MS)))
        )
    SeriesBlock.objects.bulk_create(
        SeriesBlock(series=one, kind="estimated", **block._asdict())
        for one in (loads if days else ())
        for block in packed(_unrounded(readings(48 * days.start, 48 * days.stop, one.pk, 6 * STEP_MS)))
    )


def _unrounded(curve: Curve) -> Curve:
    return Curve(curve.edges_ms, curve.values + np.random.default_rng(0).random(len(curve.values)) / 1000)


def build(members: int, days: int) -> Any:
    from django.db import transaction

    from community.derived_load.estimates import store_estimates
    from microgrids.series_store.compaction import fold
    from microgrids.series_store.layers import store_layers

    now = epoch_ms(dt.datetime.now(dt.UTC)) // STEP_MS
    today = now // STEPS_A_DAY * STEPS_A_DAY
    first, singles_from = (
        today - (days or FRESH_DAYS) * STEPS_A_DAY,
        today - 2 * STEPS_A_DAY if days else now - 12,
    )
    with transaction.atomic():
        community = make_community(members)
        ids = dict(community.series.values_list("name", "pk"))
        if days:
            write_pushes(community, list(merged_periods(first, singles_from)), are_merged=True)
            write_reports(
                community,
                [day + step for day in range(first, singles_from, STEPS_A_DAY) for step in (0, 287)],
            )
        else:
            layers = {name: {"measured": readings(first, singles_from, pk)} for name, pk in ids.items()}
            store_layers(community, layers, source="Upload")
        last = singles_from + 2 * STEPS_A_DAY if days else now
        write_pushes(
            community, [(step, step + 1) for step in range(singles_from, last - 8)], are_merged=False
        )
        for pk in ids.values():
            fold(pk, "measured")
        write_pushes(community, [(step, step + 1) for step in range(last - 8, last)], are_merged=False)
        write_reports(community, list(range(singles_from, last)))
    store_estimates(community, community.today())
    with transaction.atomic():
        write_old_derived_loads(community, range(first // STEPS_A_DAY, today // STEPS_A_DAY - FRESH_DAYS))
    return community


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return statistics.median(once() for _ in range(repeats))


def megabytes() -> float:
    from django.db import connection

    with connection.cursor() as cursor:
        pages, size = (cursor.execute(f"PRAGMA {name}").fetchone()[0] for name in ("page_count", "page_size"))
    return pages * size / 1e6


def page_figures(community: Any, client: Any) -> dict[str, float]:
    from django.urls import reverse

    own, query = [community.pk], {"community": community.pk}
    pages = {
        "Home": reverse("home", args=own),
        "Home's readiness": reverse("readiness", args=own),
        "Forecasts": reverse("forecasts", args=own),
        "Plan a day": reverse("new_run", args=own),
        "Imports": reverse("imports", args=own),
        "Coverage": reverse("coverage", args=own),
        "A series": reverse("series_coverage", args=[community.series.get(name="net 0").pk]),
        "List of series": reverse("admin:microgrids_series_changelist", query=query),
        "Device reports": reverse("admin:microgrids_chargereport_changelist", query=query),
    }
    figures = {}
    for name, address in pages.items():
        if (status := client.get(address).status_code) != 200:
            raise SystemExit(f"{name} answered {status}")
        figures[name] = cpu_seconds(lambda address=address: client.get(address), 3)  # type: ignore[misc]
    return figures


def push_figures(community: Any, client: Any, user: Any) -> dict[str, float]:
    from community.api.tokens import create_token
    from community.uploads.undoing import undo

    home, now = community.microgrids.get(name="Home 0"), dt.datetime.now(dt.UTC).replace(microsecond=0)
    headers, values = {"Authorization": f"Bearer {create_token(user, 'gateway')}"}, iter(range(1, 100))

    def push(*days_ago: int) -> None:
        starts = [now - dt.timedelta(days=days, minutes=5) for days in days_ago]
        spans = [{"start": str(at), "end": str(at + dt.timedelta(minutes=5))} for at in starts]
        body = {"net_kw": {"intervals": [span | {"value": next(values) / 10} for span in spans]}}
        address = f"/api/v1/microgrids/{home.pk}/readings"
        if not client.post(address, body, "application/json", headers=headers).json()["changed"]:
            raise SystemExit("A push changed nothing.")

    figures = {"A push": cpu_seconds(lambda: push(0), 17)}
    figures["A push that spans 25 years"] = cpu_seconds(lambda: push(25 * 365, 0), 17)
    push(10)
    figures["Undoing a reading: the request"] = cpu_seconds(lambda: undo(community.imports.first(), user))
    figures["Undoing a reading: the worker"] = cpu_seconds(work_off)
    return figures


def measure(folder: Path, members: int, days: int, merging: bool) -> dict[str, float]:
    set_up_site(folder)
    from django.contrib.auth.models import User
    from django.db import transaction
    from django.test import Client

    from community.derived_load.estimates import store_estimates
    from community.planning.starting import start_run
    from community.uploads.housekeeping import fold_old_pushes
    from microgrids.models import Community

    community = Community.objects.first() or build(members, days)
    store_estimates(community, community.tomorrow())
    figures, client = {"Size (MB)": megabytes()}, Client(HTTP_HOST="localhost")
    # All is rolled back, so that a site which is kept can be measured again.
    with transaction.atomic():
        user = User.objects.create_superuser("benchmark")
        client.force_login(user)
        figures |= page_figures(community, client) | push_figures(community, client, user)
        figures["Starting a run"] = cpu_seconds(lambda: start_run(community, community.tomorrow()), 3)
        if merging:
            figures["The daily merging"] = cpu_seconds(lambda: sum(fold_old_pushes(community)))
        transaction.set_rollback(True)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--members", type=int, default=200)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--data", type=Path, metavar="DIR", help="keep the two sites here for the next time")
    parser.add_argument("--merging", action="store_true", help="time the daily job too")
    parser.add_argument("--one-site", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one_site:
        print(json.dumps(measure(arguments.data, arguments.members, arguments.days, arguments.merging)))
        return
    with tempfile.TemporaryDirectory() as name:
        command = [sys.executable, "-m", __spec__.name, "--one-site", f"--members={arguments.members}"]
        command += ["--merging"] * arguments.merging
        fresh, old = (
            json.loads(
                subprocess.check_output(
                    [*command, f"--days={days}", f"--data={arguments.data or name}/{days}"]
                )
            )
            for days in (0, arguments.days)
        )
    rows = [
        [what, f"{fresh[what]:,.3f}", f"{old[what]:,.3f}", f"{old[what] / fresh[what]:.1f}"] for what in old
    ]
    print(f"{arguments.members} members, in CPU seconds.")
    print(text_table([["", "Fresh", f"{arguments.days} days", "Times"], *rows], range(1, 4)))
    print("The target: 500 MB for 200 members and a year, and at most twice the time for a page or a start.")


if __name__ == "__main__":
    main()
