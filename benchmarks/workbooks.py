"""Reads workbooks with Commonwatt's streaming parser, and with python-calamine as the baseline.

    pip install python-calamine && python -m benchmarks.workbooks

Both turn every cell into text. Each reading runs in a process of its own, whose peak memory is given. The
second workbook has two rows and one stray cell, 2,000 columns to the right and 10,000 rows down.
"""

import datetime as dt
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import xlsxwriter

from benchmarks.imports import apart
from microgrids.readers.cells.numbers import with_clear_point
from microgrids.readers.files.opening import open_sheets

QUARTER_HOURS, MEMBERS = 35_040, 100


def write_year(path: Path) -> None:
    chance, first = np.random.default_rng(0), dt.datetime(2025, 1, 1, tzinfo=dt.UTC)
    with xlsxwriter.Workbook(path, {"constant_memory": True, "remove_timezone": True}) as book:
        sheet, stamp = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        sheet.write_row(0, 0, ["Date", *(f"Home {member} (kWh)" for member in range(MEMBERS))])
        for row in range(QUARTER_HOURS):
            sheet.write_datetime(row + 1, 0, first + dt.timedelta(minutes=15 * row), stamp)
            sheet.write_row(row + 1, 1, (chance.integers(0, 900, MEMBERS) / 1000).tolist())


def write_stray_cell(path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "kW"])
        sheet.write_row(1, 0, ["2025-01-01 00:00", 1])
        sheet.write(10_000, 2_000, "x")


def streamed(path: Path) -> Iterator[list[str]]:
    with open_sheets(path) as sheets:
        yield from (cells for _, cells in sheets[0].rows())


def by_calamine(path: Path) -> Iterator[list[str]]:
    from python_calamine import CalamineWorkbook

    for row in CalamineWorkbook.from_path(path).get_sheet_by_index(0).iter_rows():
        yield [with_clear_point(repr(cell)) if type(cell) is float else str(cell) for cell in row]


def measure(read: Callable[[Path], Iterator[list[str]]], path: Path) -> str:
    started, rows = time.process_time(), read(path)
    next(rows)
    first_s = time.process_time() - started
    for _ in rows:
        pass
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"first row {first_s:.1f} s, all {time.process_time() - started:.1f} s, {peak_mb:.0f} MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for write in (write_year, write_stray_cell):
            apart(write, path := Path(folder, "book.xlsx"))
            for read in (streamed, by_calamine):
                print(f"{path.stat().st_size / 1000:,.0f} kB, {read.__name__}: {apart(measure, read, path)}")


if __name__ == "__main__":
    main()
