"""How often the judge of plausibility objects to measured series, and how many planted faults it finds.

    python -m benchmarks.plausibility FOLDER

FOLDER has series files. A column counts as a price if its file's name or its own says so, as weather if its
head does, and otherwise as power with no rating, which is the judge's hardest case. Each is judged whole, as
an upload is, and day by day against the two weeks before, as a fetch or a push is.
"""

import argparse
import datetime as dt
import re
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from community.cli.planning import text_table
from microgrids.plausibility.expectations import Expectation, judge, of_quantity
from microgrids.plausibility.findings import HISTORY_MS
from microgrids.readers.export import read_export
from microgrids.readers.options import ReadOptions
from microgrids.series.curve import Curve
from microgrids.series.local_time import DAY_MS

FAULTS = {
    "power": {"one value + 500 kW": None, "W for kW": 1000},
    "price": {"ct for EUR": 100, "per MWh": 1000, "SEK for EUR, unnamed": 11},
}
_PLANTED_EVERY = 7


def columns_in(folder: Path) -> Iterator[tuple[str, Curve]]:
    for path in sorted(folder.glob("*.csv")):
        for column in read_export(path, ReadOptions(time_zone="UTC"), wanted="as they stand").columns:
            is_price = re.search("price|buy", f"{path.stem} {column.name}")
            quantity = "temperature" if column.name.endswith("_c") else column.quantity
            yield quantity or ("price" if is_price else "power"), column.curve


def days_of(curve: Curve) -> Iterator[tuple[Curve, Curve]]:
    for start_ms in range(curve.edges_ms[0], curve.edges_ms[-1], DAY_MS):
        yield curve.between(start_ms, start_ms + DAY_MS), curve.between(start_ms - HISTORY_MS, start_ms)


def with_fault(day: Curve, factor: float | None) -> Curve:
    spike = 500 * (np.arange(len(day.values)) == len(day.values) // 2)
    return Curve(day.edges_ms, day.values * factor if factor else day.values + spike)


def count(quantity: str, curve: Curve, expected: Expectation | None, counts: Counter[str]) -> None:
    whole = judge(curve, expected, dt.UTC)
    counts.update({"series": 1, "values": len(curve.intervals()[2]), "held": int(whole.held_rows.sum())})
    counts["warned"] += bool(whole.warnings)
    for number, (day, history) in enumerate(days_of(curve)):
        verdict = judge(day, expected, dt.UTC, history)
        counts.update(
            {"days": 1, "days held": bool(verdict.objections), "days warned": bool(verdict.warnings)}
        )
        if number % _PLANTED_EVERY == _PLANTED_EVERY - 1:
            for fault, factor in FAULTS.get(quantity, {}).items():
                faulty = judge(with_fault(day, factor), expected, dt.UTC, history)
                counts.update({"planted " + fault: 1, "found " + fault: bool(faulty.objections)})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    totals: dict[str, Counter[str]] = {}
    start = time.process_time()
    for quantity, curve in columns_in(parser.parse_args().folder):
        count(quantity, curve, of_quantity(quantity, "EUR"), totals.setdefault(quantity, Counter()))
    heads = ["series", "values", "held", "warned", "days", "days held", "days warned"]
    rows = [[quantity, *(f"{counts[head]:,}" for head in heads)] for quantity, counts in totals.items()]
    print(text_table([["Sound", *heads], *rows], range(1, 8)), end="\n\n")
    rows = [
        [fault, *(f"{totals[quantity][f'{what} {fault}']:,}" for what in ("planted", "found"))]
        for quantity, faults in FAULTS.items()
        for fault in faults
        if quantity in totals
    ]
    print(text_table([["Planted fault", "days", "held"], *rows], range(1, 3)))
    print(f"\n{time.process_time() - start:.1f} CPU s")


if __name__ == "__main__":
    main()
