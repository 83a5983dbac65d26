"""The options of the commands that read a price or meter file."""

import datetime as dt
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from typing import Any

from microgrids.readers.options import CHOICES, ReadOptions

# Each is a field of ReadOptions.
_OPTIONS: dict[str, dict[str, Any]] = {
    "column": {"metavar": "TEXT", "help": "the column, channel or register whose name has TEXT"},
    "unit": {"metavar": "U", "help": "the file's unit, such as kW, W, kWh, EUR/MWh or ct/kWh"},
    "stamps": {"help": "which end of its interval a row's time marks"},
    "date_order": {"help": "whether the day or the month comes first"},
    "decimal": {"help": "the decimal mark, for numbers such as 1,234"},
    "duplicates": {"help": "which of two values for one time counts"},
    "energy": {"help": "whether energy is that of each interval or a running counter"},
    "step_minutes": {"type": int, "metavar": "N", "help": "how long a row lasts"},
    "sheet": {"metavar": "NAME", "help": "the workbook's sheet"},
    "until": {
        "type": dt.date.fromisoformat,
        "metavar": "D",
        "help": "the last day of a price that has no end",
    },
    "force_time_zone": {
        "action": "store_true",
        "help": "use the given time zone although a head or the format names another",
    },
    "plain_table": {"action": "store_true", "help": "apply no publisher's rules"},
}


def add_time_zone_argument(parser: ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--time-zone", required=True, metavar="Z", help=f"{purpose}: Europe/Berlin, +10:00, UTC-05:00"
    )
    # Otherwise the offset in `--time-zone -05:00` is taken for an option.
    parser._negative_number_matcher = re.compile(r"-\d")


def add_reading_arguments(parser: ArgumentParser, but: Collection[str] = ()) -> None:
    """Add the reader's options. Its questions name them, so a command should offer nearly all."""
    group = parser.add_argument_group("what the file may leave open")
    for option, keys in _OPTIONS.items():
        if option not in but:
            choices: dict[str, Any] = {"choices": CHOICES[option]} if option in CHOICES else {}
            group.add_argument(f"--{option.replace('_', '-')}", **choices, **keys)


def read_options(arguments: Namespace, **fixed: Any) -> ReadOptions:
    given = {option: value for option, value in vars(arguments).items() if option in _OPTIONS}
    return ReadOptions(**given, **fixed)
