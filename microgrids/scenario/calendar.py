"""Sets of weekdays and months as people write them: `mon-fri`, `sat, sun`, `oct-mar`."""

import re
from functools import lru_cache

from solver.errors import InputError

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_DAY_GROUPS = {"weekday": "mon-fri", "weekend": "sat-sun"}


@lru_cache(maxsize=1024)
def parse_weekdays(text: str) -> frozenset[int]:
    """Monday is 0, as in `date.weekday()`."""
    spelt_out = re.sub(r"(weekday|weekend)s?", lambda match: _DAY_GROUPS[match[1]], text.lower())
    return _parse(spelt_out, WEEKDAYS, "a weekday; write days such as mon-fri or sat, sun")


@lru_cache(maxsize=1024)
def parse_months(text: str) -> frozenset[int]:
    """January is 1, as in `date.month`."""
    numbers = {str(number): name for number, name in enumerate(MONTHS, 1)}
    spelt_out = re.sub(r"0?(\d+)", lambda match: numbers.get(match[1], match[0]), text.lower())
    months = _parse(spelt_out, MONTHS, "a month; write months such as apr-sep or dec, jan")
    return frozenset(month + 1 for month in months)


def _parse(text: str, names: tuple[str, ...], expected: str) -> frozenset[int]:
    def index(word: str) -> int:
        word = word.strip(" .")
        matches = [number for number, name in enumerate(names) if len(word) >= 2 and name.startswith(word)]
        if len(matches) != 1:
            raise InputError(f"'{word}' is not {expected}")
        return matches[0]

    chosen: set[int] = set()
    for part in re.split(r"[,;]|\band\b", text):
        ends = re.split(r"[-–—]|\bto\b", part, maxsplit=1)
        first, last = index(ends[0]), index(ends[-1])
        chosen.update((first + step) % len(names) for step in range((last - first) % len(names) + 1))
    return frozenset(chosen)
