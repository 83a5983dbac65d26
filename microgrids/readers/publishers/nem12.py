"""AEMO's NEM12 meter data, on UTC+10 all year.

A 200 record names the meter, channel, unit and step of the 300 records below it, each of which is a day.
The quality N marks null data, for a whole day or, in a 400 record, for some of its intervals.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

from microgrids.readers.cells.sheet import Row, Sheet, cell_at
from microgrids.readers.format import Format
from solver.errors import InputError
from solver.messages import Message

_MINUTES_IN_A_DAY = 1440


def recognise(sheet: Sheet) -> Format | None:
    kinds = [cells[0] for _, cells in sheet.top[:10]]
    if sheet.has_row("100", "nem13"):
        raise InputError(
            Message("read.nem13", "This is a NEM13 file, which has no interval data. Ask for NEM12.")
        )
    if "200" not in kinds or "300" not in kinds or not (sheet.has_row("100", "nem12") or kinds[0] == "200"):
        return None
    return Format(
        name="AEMO NEM12",
        rewrite=_intervals,
        time_zone="+10:00",
        decimal="point",
        imports=r"\be\w$",
        exports=r"\bb\w$",
        is_per_interval=True,
    )


def _intervals(rows: Iterator[Row]) -> Iterator[Row]:
    yield 0, ["date", "start time", "end time", "NMI", "channel", "unit", "value"]
    channel: list[str] = []
    clocks: list[str] = []
    day: list[Row] = []
    for line, cells in rows:
        if cells[0] == "400":
            _blank_nulls(day, line, cells)
            continue
        yield from day
        day = []
        if cells[0] == "200":
            channel, clocks = [cell_at(cells, i) for i in (1, 4, 7)], _clocks(line, cell_at(cells, 8))
        elif cells[0] == "300":
            day = _day(line, cells, channel, clocks)
        elif clocks and cells[0] not in ("100", "500", "900") and any(cells[1:]):
            # Passing over a damaged 200 record would give its days to the channel before it.
            raise InputError(
                Message(
                    "read.nem12_record",
                    'Line {line}: "{kind}" is no kind of NEM12 record.',
                    kind=cells[0][:20],
                    line=line,
                )
            )
    yield from day


def _clocks(line: int, step: str) -> list[str]:
    if step not in ("1", "5", "10", "15", "30", "60"):
        raise InputError(
            Message(
                "read.nem12_step", 'Line {line}: "{step}" is not an interval length.', line=line, step=step
            )
        )
    return [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, _MINUTES_IN_A_DAY + 1, int(step))]


def _day(line: int, cells: list[str], channel: list[str], clocks: list[str]) -> list[Row]:
    if not clocks:
        raise InputError(
            Message("read.nem12_order", "Line {line}: a 300 record comes before any 200 record.", line=line)
        )
    count = len(clocks) - 1
    values, quality = cells[2 : 2 + count], cell_at(cells, 2 + count)
    has_flag_too_soon = any(re.fullmatch(r"[AEFNSV]\d*", value) for value in values)
    if len(values) < count or has_flag_too_soon or (quality and not quality[0].isalpha()):
        raise InputError(
            Message(
                "read.nem12_count",
                "Line {line} should have {intervals} values, by the 200 record above it.",
                intervals=count,
                line=line,
            )
        )
    date = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", cells[1])
    return [
        (line, [date, start, end, *channel, "" if quality == "N" else value])
        for (start, end), value in zip(pairwise(clocks), values, strict=True)
    ]


def _blank_nulls(day: list[Row], line: int, cells: list[str]) -> None:
    if cell_at(cells, 3) != "N":
        return
    if not all(re.fullmatch(r"[1-9]\d{0,3}", cell) for cell in cells[1:3]):
        raise InputError(
            Message(
                "read.nem12_nulls",
                "Line {line}: a 400 record needs the numbers of its first and last interval.",
                line=line,
            )
        )
    for _, interval in day[int(cells[1]) - 1 : int(cells[2])]:
        interval[-1] = ""
