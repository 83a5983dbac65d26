"""The many spellings of a date and a time of day."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from microgrids.readers.cells.sheet import words
from microgrids.readers.options import AmbiguousFileError, DateOrder
from microgrids.readers.times.zones import DAY_MS, HOUR_MS, MINUTE_MS, parse_offset_ms
from solver.errors import InputError
from solver.messages import Message


class Stamp(NamedTuple):
    """What a clock showed. `day_ms` is its date's midnight, counted from 1970 as if the clock were UTC."""

    day_ms: int | None
    clock_ms: int | None
    offset_ms: int | None


# How the months begin in English, German, French, Dutch, Spanish and Italian.
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|maa|mrt|mae", "apr|avr|abr", "may|mai|mei|mag", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|dic",
)  # fmt: skip
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d(?!:))"
_EITHER_ORDER = re.compile(rf"(?P<day>\d\d?)(?P<mark>[-/.]) ?(?P<month>\d\d?)(?P=mark) ?{_YEAR}(?!\d)")
_DATES = (
    re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?!\d)"),
    _EITHER_ORDER,
    re.compile(rf"(?P<day>\d\d?)(?:\.|st|nd|rd|th)?[-/ ]?{_NAME}[-/, ]*{_YEAR}(?!\d)"),
    re.compile(rf"{_NAME}[- ](?P<day>\d\d?)(?:st|nd|rd|th)?[-, ]+{_YEAR}(?!\d)"),
    re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=$|[t: ]|\d{4}$|\d{6}$)"),
)
_WEEKDAY = re.compile(r"^[^\W\d_]{2,10}\.?,? (?=\d\d?[-/.]|\d{4}|\d\d? [^\W\d]|[^\W\d]{3})")
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d)(?P<fraction>[.,]\d{1,9})?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr|h)? ?(?P<zone>[-+(a-z].*)?"
)
_RANGE = re.compile(r" (?:-|to|bis) | ?– ?|-(?=\d\d?:\d\d(?::\d\d)?$)")
_HOUR_RANGE = re.compile(
    r"(?P<date>[-/.\d]{8,10}),?\s(?:kl[o.]?\s?)?(?P<start>\d\d)\s?[-–]\s?(?P<end>\d\d)(?:\s?(?:h|uhr))?",
    re.IGNORECASE,
)
_DATE_THEN_CLOCK = re.compile(r"([-/.0-9]{8,10})[ T]([0-9]{1,2}:[-+:.0-9Z]{2,20})")
_EPOCH_DAY = date(1970, 1, 1).toordinal()
_SERIAL_OF_1970 = 25569


def parse_stamp(text: str, order: DateOrder = "dmy") -> Stamp | None:
    """A date, a time of day or both, with any offset. None for anything else."""
    # A year has few dates and few times of day, so the usual stamp is put together from parts already read.
    if parts := _DATE_THEN_CLOCK.fullmatch(text):
        day, clock = _parse_date(parts[1], order), _clock_and_offset_ms(parts[2].lower())
        if day and clock:
            return Stamp(day.day_ms, *clock)
    return _parse_whole(text, order)


@lru_cache(maxsize=4096)
def _parse_date(text: str, order: DateOrder) -> Stamp | None:
    stamp = _parse_whole(text, order)
    return stamp if stamp and stamp.clock_ms is None else None


def _parse_whole(text: str, order: DateOrder) -> Stamp | None:
    text = _plain(text)
    match = next((match for pattern in _DATES if (match := pattern.match(text))), None)
    if not match:
        return _parse_clock(None, text) if re.search(r"\d[:h]\d\d|[ap]\.?m|uhr", text) else None
    day_ms = _day_ms(match.re, match[0], order)
    if day_ms is None:
        return None
    rest = re.sub(r"^(?:[t:_]|,? (?:at |um |- )?|,)", "", text[match.end() :])
    return _parse_clock(day_ms, rest) if rest else Stamp(day_ms, None, None)


def parse_any_order(text: str) -> Stamp | None:
    return parse_stamp(text, "dmy") or parse_stamp(text, "mdy")


def parse_counted_stamp(text: str) -> Stamp | None:
    """Seconds or milliseconds since 1970, or a spreadsheet's serial day. Their ranges lie far apart."""
    if dated := re.fullmatch(r"(\d{5}) (.+)", text):
        day = parse_counted_stamp(dated[1])
        return day and _parse_clock(day.day_ms, _plain(dated[2]))
    if not re.fullmatch(r"\d{5,13}([.,]\d+)?", text):
        return None
    number = float(text.replace(",", "."))
    if 30_000 < number < 80_000:
        # Serial days are often cut to a few decimals, which leaves them seconds off their minute.
        seconds = (number - _SERIAL_OF_1970) * 86_400
        whole = round(seconds / 60) * 60 if abs(seconds - round(seconds / 60) * 60) < 5 else round(seconds)
        return Stamp(whole * 1000 // DAY_MS * DAY_MS, whole * 1000 % DAY_MS, None)
    for scale in (1000, 1):
        if 6e11 < (moment_ms := round(number * scale)) < 5e12:
            return Stamp(moment_ms // DAY_MS * DAY_MS, moment_ms % DAY_MS, 0)
    return None


def split_range(text: str) -> tuple[str, str]:
    """Split `14:00 - 14:15` or `2025-06-10 Kl. 14-15`. The second is empty if there is one only."""
    if hours := _HOUR_RANGE.fullmatch(text):
        return f"{hours['date']} {hours['start']}:00", f"{hours['end']}:00"
    marks = list(_RANGE.finditer(text))
    return (text[: marks[-1].start()], text[marks[-1].end() :]) if marks else (text, "")


def find_date_order(texts: Iterable[str], usual: DateOrder | None) -> DateOrder | None:
    """The order that the dates prove, else the format's usual one. None if no date depends on it."""
    distinct = dict.fromkeys(parts[1] if (parts := _DATE_THEN_CLOCK.match(text)) else text for text in texts)
    dates = {match[0]: match for text in distinct if (match := _EITHER_ORDER.match(_plain(text)))}
    if not dates:
        return None
    _refuse_year_first(list(dates.values()))
    day_first = sum(int(match["day"]) > 12 for match in dates.values())
    month_first = sum(int(match["month"]) > 12 for match in dates.values())
    if day_first or month_first:
        return "dmy" if day_first >= month_first else "mdy"
    # Nobody writes the month first with points.
    ambiguous = [text for text, m in dates.items() if m["mark"] != "." and int(m["day"]) != int(m["month"])]
    # One day of several months is likelier several days, saved again by a spreadsheet of another country.
    days = {int(match["day" if usual == "dmy" else "month"]) for match in dates.values()}
    if ambiguous and (not usual or len(days) == 1 < len(dates)):
        question = Message(
            "read.which_order", 'Does the day or the month come first in "{date}"?', date=ambiguous[0]
        )
        raise AmbiguousFileError(question, "date_order")
    return usual if ambiguous else "dmy"


def _refuse_year_first(dates: list[re.Match[str]]) -> None:
    """Refuse `25-06-13` beside `25-06-14`: they are two days in a row, and not one day of two years."""
    lasts = {match["year"] for match in dates}
    firsts = {int(match["day"]) for match in dates}
    if len(lasts) > 1 and len(firsts) == 1 and max(firsts) > 12 and len(dates[0]["year"]) == 2:
        raise InputError(
            Message(
                "read.year_first",
                '"{date}" seems to begin with its year. Write the years with four digits.',
                date=dates[0][0],
            )
        )


def _plain(text: str) -> str:
    return _WEEKDAY.sub("", " ".join(unicodedata.normalize("NFKC", text[:100]).lower().split()))


@lru_cache(maxsize=4096)
def _day_ms(pattern: re.Pattern[str], text: str, order: DateOrder) -> int | None:
    parts = match.groupdict() if (match := pattern.match(text)) else {}
    if "name" in parts:
        name = words(parts["name"])
        month = next((number for number, starts in enumerate(_MONTHS, 1) if re.match(starts, name)), 0)
    else:
        month = int(parts["month"])
    year, day = int(parts["year"]), int(parts["day"])
    if pattern is _EITHER_ORDER and order == "mdy":
        day, month = month, day
    if len(parts["year"]) == 2:
        year += 2000 if year < 70 else 1900
    try:
        return (date(year, month, day).toordinal() - _EPOCH_DAY) * DAY_MS if 1900 < year < 2200 else None
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def _clock_and_offset_ms(text: str) -> tuple[int, int | None] | None:
    match = _CLOCK.fullmatch(text)
    if not match:
        return None
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    seconds = int(match["second"] or 0) + float((match["fraction"] or "0").replace(",", "."))
    clock_ms = hour * HOUR_MS + int(match["minute"] or 0) * MINUTE_MS + round(seconds * 1000)
    offset_ms = parse_offset_ms(match["zone"]) if match["zone"] else None
    return None if clock_ms > DAY_MS or (match["zone"] and offset_ms is None) else (clock_ms, offset_ms)


def _parse_clock(day_ms: int | None, text: str) -> Stamp | None:
    clock = _clock_and_offset_ms(text)
    return Stamp(day_ms, *clock) if clock else None
