"""`commonwatt read_series`: prints one series of a file as `start,end,value`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from community.cli.reading import add_reading_arguments, add_time_zone_argument, read_options
from microgrids.readers.conversion import Column
from microgrids.readers.export import read_export
from microgrids.readers.options import CHOICES
from solver.arrays import Ints
from solver.messages import Message


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="CSV, .xlsx, JSON or XML")
    parser.add_argument(
        "--quantity",
        choices=CHOICES["quantity"],
        required=True,
        help="price is printed per kWh, power as average kW, temperature in °C and irradiance in W/m²",
    )
    add_time_zone_argument(parser, "for stamps whose zone neither the file nor its format fixes")
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    options = read_options(arguments, time_zone=arguments.time_zone, quantity=arguments.quantity)
    export = read_export(arguments.file, options, name=str(arguments.file), wanted="one")
    for note in [*export.notes, *_gap_notes(export.columns[0])]:
        print(note, file=sys.stderr)
    sys.stdout.write(_as_csv(export.columns[0]))


def _gap_notes(column: Column) -> list[Message]:
    gaps_ms = column.curve.edges_ms[:-1][np.isnan(column.curve.values)]
    if not len(gaps_ms):
        return []
    first = _in_utc(gaps_ms[:1])[0]
    return [
        Message(
            "read.gaps", "Gaps have no row: {gaps}, the first from {first}.", gaps=len(gaps_ms), first=first
        )
    ]


def _as_csv(column: Column) -> str:
    starts_ms, ends_ms, values = column.curve.intervals()
    # Fifteen digits hide what a conversion adds, as in 0.09112000000000001. Other values keep every bit.
    numbers = (float(f"{value:.15g}") if column.unit else value for value in values.tolist())
    rows = zip(_in_utc(starts_ms), _in_utc(ends_ms), numbers, strict=True)
    return "start,end,value\n" + "".join(f"{start},{end},{number + 0.0}\n" for start, end, number in rows)


def _in_utc(moments_ms: Ints) -> list[str]:
    texts = np.datetime_as_string(moments_ms.astype("datetime64[ms]")).tolist()
    return [f"{text.removesuffix('.000')}Z" for text in texts]
