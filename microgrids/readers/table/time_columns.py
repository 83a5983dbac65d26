"""Tells from a sample of rows which columns give the time, and how."""

import re
from dataclasses import dataclass, replace

from microgrids.readers import vocabulary
from microgrids.readers.cells.sheet import cell_at
from microgrids.readers.options import Side
from microgrids.readers.table.header import Header, counted_stamp, written_stamp
from microgrids.readers.times.spelling import Stamp, parse_any_order, split_range
from microgrids.readers.times.timetable import TimeColumns
from microgrids.readers.times.zones import parse_offset_ms, zone_in_head
from microgrids.readers.vocabulary import has_words
from solver.errors import InputError
from solver.messages import Message


@dataclass(frozen=True)
class _Column:
    index: int
    head: str
    cells: list[str]
    stamps: list[Stamp]

    @property
    def has_date(self) -> bool:
        return self.stamps[0].day_ms is not None

    @property
    def has_clock(self) -> bool:
        return not self.has_date or any(stamp.clock_ms for stamp in self.stamps) or self.is_range

    @property
    def side(self) -> Side | None:
        start, end = has_words(self.head, vocabulary.START), has_words(self.head, vocabulary.END)
        return "end" if end and not (start and self.is_range) else "start" if start else None

    @property
    def is_range(self) -> bool:
        ends = {split_range(cell)[1] for cell in self.cells} - {""}
        if not self.has_date or any(
            re.search(r"\d\)? (-|to|bis) \d.*:.*|–|[Kk]l", c) for c in self.cells[:1]
        ):
            return bool(ends) and split_range(self.cells[0])[0].count(":") > 0
        # After a date, `04:00-05:00` could end in an offset, but a zone has no three of those.
        return len(ends) > 2


def find_time_columns(header: Header, columns: list[int]) -> tuple[TimeColumns, set[int]]:
    """The time of a row, and every column that holds times, used or not."""
    found = [column for index in columns if (column := _time_column(header, index))]
    dates = [column for column in found if column.has_date and not column.has_clock]
    clocks = [column for column in found if not column.has_date]
    whole = [column for column in found if column.has_date and column.has_clock]
    if whole and not clocks:
        # In a long table every sampled row may start at midnight.
        whole += [column for column in dates if column.side]
    varied = [column for column in whole if len(set(column.cells)) > 1]
    if not (dates or whole):
        raise InputError(Message("read.no_dates", "No column holds dates."))
    if dates and not clocks and not varied:
        clocks = _plain_clocks(header, columns, found)
    if dates and clocks and not any(column.stamps[0].offset_ms is not None for column in varied):
        times = _from_dates_and_clocks(dates, clocks)
    elif whole:
        times = _from_whole_stamps(varied or whole, clocks)
    else:
        times = _with_period(header, columns, dates[0]) or _from_whole_stamps(dates, [])
    times = _with_zone_column(header, columns, times)
    return times, {*times.columns, *(column.index for column in found)}


def _cells(header: Header, index: int) -> list[str]:
    return [cell for cells in header.sample if (cell := cell_at(cells, index))]


def _time_column(header: Header, index: int) -> _Column | None:
    head, cells = cell_at(header.heads, index), _cells(header, index)
    counted = header.counted_stamps and has_words(head, vocabulary.TIME)

    def read(cell: str) -> Stamp | None:
        return written_stamp(cell) or (counted_stamp(cell) if counted else None)

    if not any(map(read, cells[:3])):
        return None
    stamps = [stamp for cell in cells if (stamp := read(cell))]
    return _Column(index, head, cells, stamps) if 2 * len(stamps) > len(cells) else None


def _plain_clocks(header: Header, columns: list[int], found: list[_Column]) -> list[_Column]:
    """Times such as 14.30 or 1430, which only their head tells from numbers."""
    return [
        _Column(index, head, cells, [Stamp(None, 0, None)])
        for index in columns
        if has_words(head := cell_at(header.heads, index), r"^(time|zeit|uhrzeit|tijd|klo)$")
        and index not in (column.index for column in found)
        and (cells := _cells(header, index))
        and all(re.fullmatch(r"\d\d?\.\d\d|\d{4}", cell) for cell in cells)
    ]


def _start_and_end(columns: list[_Column]) -> tuple[_Column, _Column | None]:
    def tells_zone(column: _Column) -> bool:
        return column.stamps[0].offset_ms is not None or zone_in_head(column.head) == "UTC"

    ends = [column for column in columns if column.side == "end"]
    starts = [column for column in columns if column.side == "start"]
    others = starts or [column for column in columns if column.side != "end"]
    if not others:
        return max(ends, key=tells_zone), None
    start = max(others, key=tells_zone)
    # Whatever its head, a column that runs one row ahead holds the ends.
    ahead = [
        c for c in others if len(start.stamps) > 2 and c.stamps[:2] == start.stamps[1:3] != start.stamps[:2]
    ]
    return start, max(ends or ahead, key=tells_zone, default=None)


def _described(start: _Column, times: TimeColumns, other_head: str = "") -> TimeColumns:
    zone = zone_in_head(f"{start.head} {other_head}")
    return replace(times, is_range=start.is_range and not times.end, side=start.side, zone=zone)


def _from_whole_stamps(whole: list[_Column], clocks: list[_Column]) -> TimeColumns:
    start, end = _start_and_end(whole)
    if not end and start.side != "end":
        end = next((column for column in clocks if column.side == "end"), None)
    if not end:
        return _described(start, TimeColumns((start.index,)))
    return _described(start, TimeColumns((start.index, end.index), end="{1}"))


def _from_dates_and_clocks(dates: list[_Column], clocks: list[_Column]) -> TimeColumns:
    (date, end_date), (clock, end_clock) = _start_and_end(dates), _start_and_end(clocks)
    columns, end = [date.index, clock.index], ""
    if end_clock:
        columns += [end_clock.index] + ([end_date.index] if end_date else [])
        end = "{3} {2}" if end_date else "{2}"
    times = _described(clock, TimeColumns(tuple(columns), "{0} {1}", end), date.head)
    return replace(times, side=clock.side or date.side)


def _with_period(header: Header, columns: list[int], date: _Column) -> TimeColumns | None:
    for index in columns:
        head = cell_at(header.heads, index)
        is_hour = has_words(head, vocabulary.HOUR)
        if is_hour or has_words(head, vocabulary.PERIOD):
            minutes, zone = 60 if is_hour else None, zone_in_head(date.head)
            return TimeColumns((date.index, index), period="{1}", period_minutes=minutes, zone=zone)
    return None


def _with_zone_column(header: Header, columns: list[int], times: TimeColumns) -> TimeColumns:
    """Add any columns of zones to the times: the first to the start, and the last to the end."""
    found = [i for i in columns if has_words(cell_at(header.heads, i), vocabulary.ZONE) and _cells(header, i)]
    first = parse_any_order(times.texts(tuple(cell_at(header.sample[0], i) for i in times.columns))[0])
    if not found or (first and first.offset_ms is not None):
        return times
    cells = set(_cells(header, found[0]))
    has_one_clock = first and first.clock_ms is not None and not (times.period or times.is_range)
    if has_one_clock and all(parse_offset_ms(cell) is not None for cell in cells):
        place = len(times.columns)
        stamp, end = f"{times.stamp} {{{place}}}", times.end and f"{times.end} {{{place + 1}}}"
        return replace(times, columns=(*times.columns, found[0], found[-1]), stamp=stamp, end=end)
    zones = set(map(zone_in_head, cells))
    if len(zones - {None}) > 1:
        raise InputError(
            Message(
                "read.several_zones",
                "The rows name several time zones. Give each its own file, or the times their offsets.",
            )
        )
    return replace(times, zone=zones.pop() or times.zone) if len(zones) == 1 else times
