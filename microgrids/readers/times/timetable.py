"""Reads each distinct stamp of a file once."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property, lru_cache
from itertools import chain, takewhile

import numpy as np

from microgrids.readers.options import AmbiguousFileError, DateOrder, ReadOptions, Side
from microgrids.readers.times.clock import WallTimes
from microgrids.readers.times.spelling import (
    Stamp,
    find_date_order,
    parse_counted_stamp,
    parse_stamp,
    split_range,
)
from microgrids.readers.times.zones import DAY_MS, HOUR_MS, MINUTE_MS, parse_zone
from solver.arrays import Ints, Mask
from solver.errors import InputError
from solver.messages import Message

STEP_CHOICES = ("5", "10", "15", "30", "60")
_MOST_ENTRIES_KEPT = 120_000
_NO_STAMP = Stamp(0, 0, 0)
_MIDNIGHT_BEFORE_A_CLOCK = re.compile(r"[ T]0?0:00(?::00)?(?= \d)")


@dataclass(frozen=True)
class TimeColumns:
    """Where a row's time stands. The templates put a stamp together from the cells of `columns`."""

    columns: tuple[int, ...]
    stamp: str = "{0}"
    end: str = ""
    is_range: bool = False  # `stamp` holds both ends
    period: str = ""  # the number of a period within the day in `stamp`
    period_minutes: int | None = None
    side: Side | None = None  # what the head says that `stamp` is
    zone: str | None = None  # the zone that the head names

    def texts(self, cells: tuple[str, ...]) -> tuple[str, str]:
        stamp, end = _joined(self.stamp, cells), self.end and _joined(self.end, cells)
        return split_range(stamp) if self.is_range else (stamp, end)


def _joined(template: str, cells: tuple[str, ...]) -> str:
    text = template.format(*cells)
    return (_MIDNIGHT_BEFORE_A_CLOCK.sub("", text) if "0:00" in text else text).strip()


@dataclass(frozen=True)
class Timetable:
    """One entry for each distinct time in a file. Those not `readable` belong to totals and footers."""

    stamps: list[Stamp]
    ends: list[Stamp] | None
    readable: Mask
    zone_name: str
    date_order: DateOrder | None

    @cached_property
    def zone(self) -> tzinfo:
        return parse_zone(self.zone_name)

    @cached_property
    def has_offsets(self) -> bool:
        return all(stamp.offset_ms is not None for stamp in self.stamps)

    @cached_property
    def moments(self) -> WallTimes:
        return WallTimes.of(self.stamps, self.zone)

    @cached_property
    def moments_by_the_ending_clock(self) -> WallTimes:
        return WallTimes.of(self.stamps, self.zone, nudge_ms=-1)

    @cached_property
    def end_moments(self) -> WallTimes:
        return WallTimes.of(self.ends or [], self.zone)


def read_timetable(
    times: TimeColumns,
    entries: list[tuple[str, ...]],
    lines: Ints,
    zone_name: str,
    usual_order: DateOrder | None,
    options: ReadOptions,
) -> Timetable:
    """Parse `entries`, the distinct cells of the time columns. `lines` says where each first stands."""
    read = _read_or_reuse if len(entries) <= _MOST_ENTRIES_KEPT else _read
    return read(times, tuple(entries), tuple(lines.tolist()), zone_name, usual_order, options)


def _read(
    times: TimeColumns,
    entries: tuple[tuple[str, ...], ...],
    lines: Sequence[int],
    zone_name: str,
    usual_order: DateOrder | None,
    options: ReadOptions,
) -> Timetable:
    texts = [times.texts(cells) for cells in entries]
    order = options.date_order or find_date_order(chain.from_iterable(texts), usual_order)
    found = [_dated(text, order, line) for (text, _), line in zip(texts, lines, strict=True)]
    readable = np.array([stamp is not None for stamp in found], dtype=bool)
    if not readable.any():
        raise InputError(Message("read.no_times", "No row has a date and a time."))
    stamps = [stamp or _NO_STAMP for stamp in found]
    ends = None
    if times.period:
        numbers = [
            _period_number(times.period.format(*cells), line) if stamp else 1
            for cells, stamp, line in zip(entries, found, lines, strict=True)
        ]
        minutes = options.step_minutes or times.period_minutes or _period_minutes(numbers)
        stamps, ends = _periods(stamps, numbers, minutes * MINUTE_MS, parse_zone(zone_name), lines)
    elif times.end or times.is_range:
        ends = [
            _end(text, start, order, line) if start else _NO_STAMP
            for (_, text), start, line in zip(texts, found, lines, strict=True)
        ]
    else:
        stamps = _with_closing_midnights(stamps, readable, times.side, lines)
    return Timetable(stamps, ends, readable, zone_name, order)


# The files of many meters for one period have the same times, which take longer to read than their values.
_read_or_reuse = lru_cache(maxsize=1)(_read)


def _with_closing_midnights(
    stamps: list[Stamp], readable: Mask, side: Side | None, lines: Sequence[int]
) -> list[Stamp]:
    """Turn 00:00 into 24:00 in files that end a day with it, under that day's date."""
    midnights = [row for row, stamp in enumerate(stamps) if stamp.clock_ms == 0 and readable[row]]

    def closes_a_day(row: int) -> bool:
        """Whether it follows all the day's other times, in order. A stamp with an offset is exact."""
        day = list(takewhile(lambda at: stamps[at].day_ms == stamps[row].day_ms, range(row - 1, -1, -1)))
        clocks = [stamps[at].clock_ms or 0 for at in day]
        is_evening = len(clocks) > 1 and clocks[0] >= 23 * HOUR_MS and clocks == sorted(clocks, reverse=True)
        return is_evening and stamps[row].offset_ms is None and counts[stamps[row].day_ms] == len(day) + 1

    counts = Counter(stamp.day_ms for stamp in stamps)
    if side == "start" or not midnights or not all(map(closes_a_day, midnights)):
        return stamps
    if side is None:
        raise AmbiguousFileError(
            Message(
                "read.closing_midnight",
                "Line {line} has 00:00 after the evening of the same date, as if each time "
                "ended its interval. Do the times mark the start or the end?",
                line=lines[midnights[0]],
            ),
            "stamps",
        )
    return [stamp._replace(clock_ms=DAY_MS) if stamp.clock_ms == 0 else stamp for stamp in stamps]


def _parse(text: str, order: DateOrder | None) -> Stamp | None:
    return parse_stamp(text, order or "dmy") or parse_counted_stamp(text)


def _dated(text: str, order: DateOrder | None, line: int) -> Stamp | None:
    stamp = _parse(text, order)
    if stamp and stamp.day_ms is not None:
        return stamp
    if re.match(r"\d+[-/.:]\d|\d{5}", text):
        raise InputError(
            Message(
                "read.bad_stamp", 'Line {line}: "{text}" is not a date and time.', text=text[:60], line=line
            )
        )
    return None


def _end(text: str, start: Stamp, order: DateOrder | None, line: int) -> Stamp:
    end = _parse(text, order)
    if not end:
        raise InputError(
            Message("read.bad_end", 'Line {line}: the end "{text}" is not a time.', text=text[:60], line=line)
        )
    if end.day_ms not in (None, start.day_ms) or end.clock_ms is None:
        return end
    # An end up to an hour before its start is the clock going back. An earlier one is tomorrow's.
    behind_ms = (start.clock_ms or 0) - end.clock_ms
    tomorrow = behind_ms > HOUR_MS or (behind_ms == 0 and end.clock_ms == 0 and end.day_ms is None)
    offset_ms = start.offset_ms if end.day_ms is None and end.offset_ms is None else end.offset_ms
    return Stamp((start.day_ms or 0) + DAY_MS * tomorrow, end.clock_ms, offset_ms)


def _period_number(text: str, line: int) -> int:
    if not re.fullmatch(r"\d{1,4}(\.0+)?", text):
        raise InputError(
            Message(
                "read.bad_period",
                'Line {line}: "{text}" is not the number of a period.',
                text=text[:60],
                line=line,
            )
        )
    return int(float(text))


def _period_minutes(numbers: list[int]) -> int:
    count = max(numbers) + (min(numbers) == 0)
    for minutes in map(int, STEP_CHOICES):
        if count * minutes in (23 * 60, 24 * 60, 25 * 60):
            return minutes
    question = Message("read.period_length", "How many minutes does a numbered period last?")
    raise AmbiguousFileError(question, "step_minutes", STEP_CHOICES)


def _periods(
    days: list[Stamp], numbers: list[int], step_ms: int, zone: tzinfo, lines: Sequence[int]
) -> tuple[list[Stamp], list[Stamp] | None]:
    """Place numbered periods. From 0 they follow the clock; from 1 they count on from midnight."""
    pairs = list(zip(days, numbers, strict=True))
    if min(numbers) == 0:
        return [Stamp(day.day_ms, number * step_ms, day.offset_ms) for day, number in pairs], None
    midnights = WallTimes.of(days, zone)
    next_ms = WallTimes.of([Stamp(day.day_ms, DAY_MS, day.offset_ms) for day in days], zone).before_ms
    for row in np.flatnonzero(midnights.before_ms + np.array(numbers) * step_ms > next_ms).tolist():
        raise InputError(
            Message(
                "read.period_past_day",
                "Line {line}: period {period} lies past the end of its day.",
                line=lines[row],
                period=numbers[row],
            )
        )
    offsets_ms = (midnights.wall_ms - midnights.before_ms).tolist()
    ends = [
        Stamp(day.day_ms, n * step_ms, offset) for (day, n), offset in zip(pairs, offsets_ms, strict=True)
    ]
    return [end._replace(clock_ms=(end.clock_ms or 0) - step_ms) for end in ends], ends
