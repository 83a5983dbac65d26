"""How long "Worth buying?" takes for a year, 25 homes and five sizes, and how far its typical days err.

    python -m benchmarks.purchases [--measured FOLDER] [--only WORD] [--sizes N ...] [--days N ...]

Without `--measured` it times 25 homes of the demo's street, whose cars and appliances make plans slow.
With a folder that holds CityLearn's `citylearn_{load,pv,price}.csv`, it takes those homes and also plays
every day, as the truth that typical days are held against. Times are CPU seconds of one worker.
"""

import argparse
import datetime as dt
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.browser import set_up_site, work_off
from community.cli.planning import text_table
from community.demo.street import street, street_day
from microgrids.readers.options import ReadOptions
from microgrids.readers.series_file import read_series_file
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.one_day import day_of
from microgrids.scenario.schema import Scenario
from microgrids.series.curve import Curve, overlay
from microgrids.series.kinds import MEASURED
from solver.day import dates_between

HOMES, FIRST, LAST = 25, dt.date(2016, 8, 1), dt.date(2017, 7, 31)
_BATTERY = {"hours": 2, "efficiency": 0.95}


def made_up_street() -> tuple[Scenario, dict[str, Curve]]:
    scenario = street(moving_day=FIRST)
    scenario = scenario.model_copy(update={"microgrids": scenario.microgrids[:HOMES]})
    days = [day_of(scenario, date) for date in dates_between(FIRST - dt.timedelta(days=28), LAST)]
    values = [street_day(scenario, day, True) for day in days]
    return scenario, {
        name: overlay([Curve(day.edges_ms, own[name]) for day, own in zip(days, values, strict=True)])
        for name in values[0]
    }


def measured_street(folder: Path) -> tuple[Scenario, dict[str, Curve]]:
    """Eight of the 17 loads come twice, a week apart. Every other home has its roof, and four a battery."""
    curves, options = dict[str, Curve](), ReadOptions(time_zone="Etc/GMT+8")
    for name in ("load", "pv", "price"):
        curves |= read_series_file(folder / f"citylearn_{name}.csv", options)
    battery = {"name": "battery", "capacity_kwh": 6.4, "charge_kw": 5, "discharge_kw": 5, "soc_initial": 0.3}
    homes, used = [], {"buy": curves["buy"]}
    for n in range(HOMES):
        name, load, pv = f"No. {n + 1:02}", curves[f"load_{n % 17 + 1:02}"], curves[f"pv_{n % 17 + 1:02}"]
        used |= {
            f"{name} load": Curve(load.edges_ms, np.roll(load.values, n // 17 * 7 * 24)),
            f"{name} PV": pv,
        }
        roof = {} if n % 2 else {"pv": f"{name} PV", "batteries": [] if n % 8 != 2 and n != 4 else [battery]}
        homes.append({"name": name, "location": [0, 0], "load": f"{name} load", **roof})
    keys = {"name": "CityLearn", "time_zone": "Etc/GMT+8", "currency": "USD", "step_minutes": 60}
    keys |= {"look_ahead_hours": 24, "tariff": {"buy": {"series": "buy"}, "sell": 0.05}, "microgrids": homes}
    return checked_scenario(keys), used


def studies(scenario: Scenario) -> dict[str, dict[str, Any]]:
    home = next(one.name for one in scenario.microgrids if one.pv.series)
    battery, roof = {"kind": "battery"}, {"kind": "roof", "sizes": [5, 10, 20, 30, 50]}
    return {
        "Shared battery, coordinated": battery
        | {
            "sizes": [10, 20, 40, 60, 100],
            "keys": {"site": "New", **_BATTERY},
            "method": "coordinated",
            "is_shared": True,
        },
        "Home battery, pairing": battery
        | {"sizes": [3, 5, 8, 10, 15], "keys": {"site": home, **_BATTERY}, "method": "pairing"},
        "Shared roof, sharing only": roof
        | {"keys": {"site": "New", "like": home, "like_kwp": 4}, "method": "shared", "is_shared": True},
    }


def run(community: Any, asked: dict[str, Any], days: int | None) -> tuple[float, np.ndarray, np.ndarray]:
    """Give the CPU seconds, and each size's yearly gain and stated margin."""
    from community.studies.models import Purchase
    from community.studies.purchases.results import results_of
    from community.studies.purchases.steps import start_purchase

    began, prices = time.process_time(), {"unit_price": 500, "lifetime_years": 15}
    start_purchase(
        Purchase(community=community, first_date=FIRST, last_date=LAST, typical_days=days, **prices, **asked)
    )
    work_off()
    study = Purchase.objects.latest("pk")
    assert study.job.is_done, study.job.error
    gains, margins = np.transpose([(one.appraisal.gain, one.appraisal.margin) for one in results_of(study)])
    return time.process_time() - began, gains, margins


def rows_of(community: Any, title: str, asked: dict[str, Any], counts: list[int | None]) -> list[list[str]]:
    runs = {days: run(community, asked, days) for days in counts}
    rows = []
    for days, (seconds, gains, margins) in runs.items():
        row = [title, str(days or "all"), f"{seconds:.0f}", " ".join(f"{gain:.0f}" for gain in gains)]
        row.append(f"{(margins / abs(gains)).min():.1%} to {(margins / abs(gains)).max():.1%}")
        errors = abs(gains - runs[None][1]) if None in runs else None
        checked = (
            ["", ""]
            if errors is None
            else [
                f"{(errors / abs(runs[None][1])).max():.1%}",
                f"{(errors <= margins).sum()} of {len(gains)}",
            ]
        )
        rows.append(row + checked)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--measured", type=Path, metavar="FOLDER")
    parser.add_argument("--only", default="", metavar="WORD", help="run the studies whose title has it")
    parser.add_argument("--sizes", type=float, nargs="+", metavar="N", help="try these instead of five")
    parser.add_argument("--days", type=int, nargs="+", default=[24], metavar="N", help="typical days")
    arguments = parser.parse_args()
    scenario, curves = measured_street(arguments.measured) if arguments.measured else made_up_street()
    heads = ["Study", "Days", "CPU s", "Yearly gains", "Stated margin", "Largest error", "Within the margin"]
    with tempfile.TemporaryDirectory() as folder:
        set_up_site(Path(folder))
        from microgrids.stored.writing import create_community

        layers = {name: {MEASURED: curve} for name, curve in curves.items()}
        community = create_community(scenario, layers, source="Benchmark")
        for title, asked in studies(scenario).items():
            if arguments.only in title:
                sizes = {"sizes": arguments.sizes or asked["sizes"]}
                rows = rows_of(
                    community, title, asked | sizes, arguments.days + [None] * bool(arguments.measured)
                )
                print(text_table([heads, *rows], range(1, 7)), flush=True)
    print("The target: under 300 s.")


if __name__ == "__main__":
    main()
