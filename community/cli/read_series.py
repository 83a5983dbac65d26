"""`commonwatt read_series`: prints one series of a file as `start,end,value`."""

import re
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path

import numpy as np

from microgrids.readers.conversion import Column
from microgrids.readers.export import read_export
from microgrids.readers.options import CHOICES, ReadOptions
from solver.arrays import Ints


def add_arguments(parser: ArgumentParser) -> None:
    def add_choice(option: str, purpose: str, required: bool = False) -> None:
        flag = f"--{option.replace('_', '-')}"
        parser.add_argument(flag, choices=CHOICES[option], help=purpose, required=required)

    parser.add_argument("file", type=Path, metavar="FILE", help="CSV, .xlsx or JSON")
    add_choice("quantity", "price is printed per kWh, and power as average kW", required=True)
    parser.add_argument(
        "--time-zone",
        required=True,
        metavar="Z",
        help="for stamps whose zone neither the file nor its format fixes: Europe/Berlin, +10:00, UTC-05:00",
    )
    parser.add_argument(
        "--column", metavar="TEXT", help="the column, channel or register whose name has TEXT"
    )
    parser.add_argument("--unit", metavar="U", help="the file's unit, such as kW, W, kWh, EUR/MWh or ct/kWh")
    add_choice("stamps", "which end of its interval a row's time marks")
    add_choice("date_order", "whether the day or the month comes first")
    add_choice("decimal", "the decimal mark, for numbers such as 1,234")
    add_choice("duplicates", "which of two values for one time counts")
    add_choice("energy", "whether energy is that of each interval or a running counter")
    parser.add_argument("--step-minutes", type=int, metavar="N", help="how long a row lasts")
    parser.add_argument("--sheet", metavar="NAME", help="the workbook's sheet")
    parser.add_argument(
        "--force-time-zone", action="store_true", help="use Z although a head or the format names another"
    )
    parser.add_argument("--plain-table", action="store_true", help="apply no publisher's rules")
    # Otherwise the offset in `--time-zone -05:00` is taken for an option.
    parser._negative_number_matcher = re.compile(r"-\d")


def run(arguments: Namespace) -> None:
    options = ReadOptions(**{field.name: getattr(arguments, field.name) for field in fields(ReadOptions)})
    export = read_export(arguments.file, options, name=str(arguments.file), wanted="one")
    for note in [*export.notes, *_gap_notes(export.columns[0])]:
        print(note, file=sys.stderr)
    sys.stdout.write(_as_csv(export.columns[0]))


def _gap_notes(column: Column) -> list[str]:
    gaps_ms = column.curve.edges_ms[:-1][np.isnan(column.curve.values)]
    return (
        [f"Gaps have no row: {len(gaps_ms)}, the first from {_in_utc(gaps_ms[:1])[0]}."]
        if len(gaps_ms)
        else []
    )


def _as_csv(column: Column) -> str:
    starts_ms, ends_ms, values = column.curve.intervals()
    # Fifteen digits hide what a conversion adds, as in 0.09112000000000001. Other values keep every bit.
    numbers = (float(f"{value:.15g}") if column.unit else value for value in values.tolist())
    rows = zip(_in_utc(starts_ms), _in_utc(ends_ms), numbers, strict=True)
    return "start,end,value\n" + "".join(f"{start},{end},{number + 0.0}\n" for start, end, number in rows)


def _in_utc(moments_ms: Ints) -> list[str]:
    texts = np.datetime_as_string(moments_ms.astype("datetime64[ms]")).tolist()
    return [f"{text.removesuffix('.000')}Z" for text in texts]
