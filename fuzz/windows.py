"""Fuzzes the parsers of windows, weekdays, months and dates. Each may only give a sound result or refuse.

    python fuzz/windows.py --seconds 600

Needs atheris. The input of a finding is saved in the working folder as `crash-<digest>`.
"""

import re
import sys
from contextlib import suppress
from pathlib import Path

import atheris
from campaign import by_words, fuzz

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

with atheris.instrument_imports(include=["microgrids", "solver"]):
    from microgrids.values.calendar import MONTHS, WEEKDAYS, date_in, parse_months, parse_weekdays
    from solver.errors import InputError
    from solver.windows import DAY_MINUTES, parse_windows

SAMPLES = [
    *(b"18:00-07:30", b"0-4,20-24", b"7.5-9.25; 22-2", b"9am to 5pm and 11 pm-12am", b"6h30-8h", b"0-0"),
    *(b"24:00:00-1", "8–12".encode(), b"mon-fri", b"sat, sun", b"weekdays and Su.", b"oct-mar", b"04-9;12"),
    *(b"2025-06-30", b"1. 2. 2025", b"30/06/2025", b"June 30, 2025", b"20250630"),
]
SEPARATORS = re.compile(rb"([-,;:./ ])")
WORDS = sorted({word for sample in SAMPLES for word in SEPARATORS.split(sample)})
WORDS += [word.encode() for word in (*WEEKDAYS, *MONTHS, "23.99999", "60", "9" * 30, "²", "٣", "İ", "\n")]


def read(data: bytes) -> None:
    text = data.decode(errors="replace")
    with suppress(InputError):
        ends = [end for pair in parse_windows(text).ranges for end in pair]
        assert ends
        assert ends == sorted(set(ends))
        assert 0 <= ends[0] < ends[-1] <= DAY_MINUTES
    with suppress(InputError):
        assert set() < parse_weekdays(text) <= set(range(7))
    with suppress(InputError):
        assert set() < parse_months(text) <= set(range(1, 13))
    with suppress(InputError):
        date = date_in(text)
        assert date is None or date_in(date.isoformat()) == date


if __name__ == "__main__":
    fuzz("the parsers of windows, weekdays, months and dates", read, SAMPLES, by_words(SEPARATORS, WORDS))
