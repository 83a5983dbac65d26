"""Imports a year of quarter hours through the upload's own background steps.

    python -m benchmarks.imports [--large] [--file wide|long|xlsx|each]

The site is set up in a temporary folder, on SQLite. Each size runs in a process of its own, whose peak memory
is given. The baseline is the time that `csv` and `float` take to parse the wide file and keep nothing.
"""

import argparse
import csv
import datetime as dt
import multiprocessing
import os
import resource
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import IO, Any

import numpy as np

from solver.day import Day, dates_between

MEMBERS = 100
ZONE = "Europe/Berlin"
SMALL_IMPORTS = 2000


def write_files(folder: Path, members: int, layout: str) -> None:
    """As a grid operator writes them: local times, kWh, semicolons and decimal commas."""
    days = dates_between(dt.date(2025, 1, 1), dt.date(2025, 12, 31))
    starts = [start for date in days for start in Day(date, ZONE, 15).local_starts]
    stamps = [f"{start:%d.%m.%Y %H:%M}" for start in starts]
    energies_wh = np.random.default_rng(1).gamma(2, 55, (members, len(stamps))).astype(np.int16).clip(0, 2999)
    cells = np.array([f"{wh // 1000},{wh % 1000:03}" for wh in range(3000)], dtype=object)
    heads = ["Datum", *(f"Home {member} load (kWh)" for member in range(members))]
    with (folder / "wide.csv").open("w") as file:
        file.write(";".join(heads) + "\n")
        file.writelines(
            f"{stamp};{';'.join(cells[row])}\n" for stamp, row in zip(stamps, energies_wh.T, strict=True)
        )
    (sent := folder / "sent").mkdir()
    if layout == "wide":
        (sent / "year.csv").symlink_to(folder / "wide.csv")
    elif layout == "xlsx":
        _write_workbook(sent / "year.xlsx", heads, starts, energies_wh)
    for member in range(members if layout in ("long", "each") else 0):
        with (sent / ("year.csv" if layout == "long" else f"Home {member}.csv")).open("a") as file:
            name = f"Home {member} load;" if layout == "long" else ""
            file.write("" if file.tell() else "Name;Datum;kWh\n" if name else "Datum;Load (kWh)\n")
            file.writelines(
                f"{name}{s};{cell}\n" for s, cell in zip(stamps, cells[energies_wh[member]], strict=True)
            )


def _write_workbook(path: Path, heads: list[str], starts: list[dt.datetime], energies_wh: np.ndarray) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(heads)
    for start, row in zip(starts, energies_wh.T, strict=True):
        sheet.append([start.replace(tzinfo=None), *(row / 1000).tolist()])
    book.save(path)


def parse_only(path: Path) -> None:
    with path.open() as file:
        rows = csv.reader(file, delimiter=";")
        next(rows)
        for row in rows:
            sum(float(cell.replace(",", ".")) for cell in row[1:])


def timed(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def new_site(folder: Path, members: int) -> Any:
    os.environ.update(COMMONWATT_DATA=str(folder / "site"), COMMONWATT_LOG_LEVEL="ERROR")
    os.environ.update(DATABASE_URL="", REDIS_URL="", DJANGO_SETTINGS_MODULE="community.site.settings")
    import django

    django.setup()
    from django.core.management import call_command

    from microgrids.scenario.checking import checked_scenario
    from microgrids.stored.writing import create_community

    call_command("migrate", verbosity=0)
    homes = [{"name": f"Home {member}", "location": [0, 0]} for member in range(members)]
    keys = {
        "name": "Benchmark",
        "time_zone": ZONE,
        "currency": "EUR",
        "step_minutes": 15,
        "microgrids": homes,
    }
    return create_community(checked_scenario(keys), {}, source="")


def measure(folder: Path, members: int) -> dict[str, float]:
    community = new_site(folder, members)
    from community.jobs.executor import take_step
    from community.uploads.drafts import start_import, start_upload
    from community.uploads.month import Month

    def files() -> Iterator[tuple[str, IO[bytes]]]:
        for path in sorted((folder / "sent").iterdir()):
            with path.open("rb") as file:
                yield path.name, file

    def work_off() -> None:
        while take_step(uuid.uuid4().hex):
            pass

    def confirm() -> None:
        upload = community.uploads.get()
        start_import(upload, upload.job_id, None)
        work_off()

    def cover() -> None:
        shares = Month(community, dt.date(2025, 10, 1), list(community.series.all())).shares
        assert shares["measured"] == 1, shares

    cpu_start = time.process_time()
    seconds = {"keep s": timed(lambda: start_upload(community, files(), None))}
    seconds |= {"preview s": timed(work_off), "import s": timed(confirm)}
    seconds |= {"total s": sum(seconds.values()), "CPU s": time.process_time() - cpu_start}
    assert community.microgrids.exclude(load_series=None).count() == members
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return seconds | {"peak MB": peak_mb, "coverage s": timed(cover)}


def measure_small_imports(folder: Path) -> str:
    """One reading at a time, as a meter pushes them, against the same readings in one import."""
    community = new_site(folder, 0)
    from microgrids.series.curve import Curve
    from microgrids.series_store.layers import read_curves, store_changes

    edges_ms = 1_750_000_500_000 + 900_000 * np.arange(SMALL_IMPORTS + 1)
    values = np.random.default_rng(1).random(SMALL_IMPORTS)

    def push(name: str, first: int, end: int) -> None:
        store_changes(
            community, {name: {"measured": Curve(edges_ms[first : end + 1], values[first:end])}}, source=""
        )

    def read_ms(name: str) -> float:
        assert np.array_equal(read_curves(community, [name])[name].values, values)
        return 1000 * min(timed(lambda: read_curves(community, [name])) for _ in range(20))

    push("at once", 0, SMALL_IMPORTS)
    seconds = sum(timed(lambda n=n: push("pushed", n, n + 1)) for n in range(SMALL_IMPORTS))
    return (
        f"{SMALL_IMPORTS:,} imports of one reading: {1000 * seconds / SMALL_IMPORTS:.1f} ms each. "
        f"Reading them takes {read_ms('pushed'):.1f} ms, against {read_ms('at once'):.1f} ms as one import."
    )


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the import of a year of quarter hours.")
    parser.add_argument("--large", action="store_true", help=f"also {10 * MEMBERS:,} members")
    parser.add_argument("--file", choices=["wide", "long", "xlsx", "each"], default="wide", help="the layout")
    arguments, rows = parser.parse_args(), []
    for members in [MEMBERS, 10 * MEMBERS][: 1 + arguments.large]:
        with tempfile.TemporaryDirectory() as name:
            apart(write_files, folder := Path(name), members, arguments.file)
            size_mb = sum(path.stat().st_size for path in (folder / "sent").iterdir()) / 1e6
            row = {
                "members": members,
                "file MB": size_mb,
                "baseline s": timed(lambda: parse_only(folder / "wide.csv")),
            }
            rows.append(row | apart(measure, folder, members))
    print("".join(f"{head:>12}" for head in rows[0]))
    for row in rows:
        print("".join(f"{value:>12,.{2 if head.endswith(' s') else 0}f}" for head, value in row.items()))
    if arguments.large:
        print(f"Ten times the members take {rows[1]['total s'] / rows[0]['total s']:.1f} times as long.")
    if arguments.file == "wide":
        with tempfile.TemporaryDirectory() as name:
            print(apart(measure_small_imports, Path(name)))


if __name__ == "__main__":
    main()
