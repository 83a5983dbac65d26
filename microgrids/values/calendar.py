"""Dates, weekdays and months as people write them: `30 June 2025`, `mon-fri`, `sat, sun`, `oct-mar`."""

import datetime as dt
import re
from functools import lru_cache

from solver.errors import InputError
from solver.messages import Message

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_DAY_GROUPS = {"weekday": "mon-fri", "weekend": "sat-sun"}
MAX_LENGTH = 100
_A_WEEKDAY = Message("calendar.a_weekday", "a weekday; write days such as mon-fri or sat, sun")
_A_MONTH = Message("calendar.a_month", "a month; write months such as apr-sep or dec, jan")
_DATE = re.compile(r"(\w+)([-./ ]) ?(\w+)[-./, ] ?(\w+)", re.ASCII)


@lru_cache(maxsize=1024)
def parse_weekdays(text: str) -> frozenset[int]:
    """Read weekdays. Monday is 0, as in `date.weekday()`."""
    spelt_out = re.sub(r"(weekday|weekend)s?", lambda match: _DAY_GROUPS[match[1]], _lowered(text))
    return _parse(spelt_out.replace("days", "day"), WEEKDAYS, _A_WEEKDAY)


@lru_cache(maxsize=1024)
def parse_months(text: str) -> frozenset[int]:
    """Read months. January is 1, as in `date.month`."""
    numbers = {str(number): name for number, name in enumerate(MONTHS, 1)}
    spelt_out = re.sub(r"0?(\d+)", lambda match: numbers.get(match[1], match[0]), _lowered(text))
    months = _parse(spelt_out, MONTHS, _A_MONTH)
    return frozenset(month + 1 for month in months)


def _lowered(text: str) -> str:
    if len(text) > MAX_LENGTH:
        raise InputError(Message("text.too_long", "must be at most {most} characters long", most=MAX_LENGTH))
    return text.lower()


def _parse(text: str, names: tuple[str, ...], expected: Message) -> frozenset[int]:
    def index(word: str) -> int:
        word = word.strip(" .")
        matches = [number for number, name in enumerate(names) if len(word) >= 2 and name.startswith(word)]
        if len(matches) != 1:
            raise InputError(
                Message("calendar.not_a", "'{word}' is not {expected}", word=word, expected=expected)
            )
        return matches[0]

    chosen: set[int] = set()
    ranges = re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", text)
    for part in [part for part in re.split(r"[,;&\s]|\band\b", ranges) if part] or [text]:
        ends = part.split("-", maxsplit=1)
        first, last = index(ends[0]), index(ends[-1])
        chosen.update((first + step) % len(names) for step in range((last - first) % len(names) + 1))
    return frozenset(chosen)


def date_in(text: str) -> dt.date | None:
    """Read a date. Except between points, a day and month that could be swapped are refused."""
    if re.fullmatch("[0-9]{8}", text):
        return _date(text[:4], text[4:6], text[6:])
    match = _DATE.fullmatch(text.lower()) if len(text) <= MAX_LENGTH else None
    if not match:
        return None
    first, separator, second, last = match.groups()
    if len(first) == 4 and first.isdigit():
        return _date(first, second, last)
    day_first, month_first = _date(last, second, first), _date(last, first, second)
    if separator == "." and first.isdigit():
        return day_first
    if day_first and month_first and day_first != month_first:
        raise InputError(
            Message(
                "date.ambiguous",
                "'{text}' is ambiguous; write {day_first} or {month_first}",
                text=text,
                day_first=day_first,
                month_first=month_first,
            )
        )
    return day_first or month_first


def _date(year: str, month: str, day: str) -> dt.date | None:
    try:
        (number,) = parse_months(month)
        return (
            dt.date(int(year), number, int(day))
            if len(year) == 4 and len(day) <= 2 and year.isdigit()
            else None
        )
    except ValueError:
        return None
