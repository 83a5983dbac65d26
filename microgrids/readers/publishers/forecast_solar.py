"""Forecast.Solar's estimate, keyed by time from each sunrise to sunset.

`watts` is the power at each stamp. The mean of two neighbours gives the service's own `watt_hours_period`.
"""

import datetime as dt
from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise

from microgrids.readers.cells.numbers import parse_number, with_clear_point
from microgrids.readers.cells.sheet import Row, Sheet
from microgrids.readers.format import Format
from microgrids.readers.times.zones import parse_zone
from solver.errors import InputError
from solver.messages import Message


def recognise(sheet: Sheet) -> Format | None:
    is_power = sheet.name == "result.watts"
    is_energy = sheet.name == "result.watt_hours_period"
    if not (is_power or (is_energy and not any(key.startswith("result.watts.") for key in sheet.properties))):
        return None
    zone = sheet.properties.get("message.info.timezone")
    return Format(
        name="Forecast.Solar estimate",
        rewrite=partial(_periods, is_power, zone),
        time_zone=zone,
        units={"": "W" if is_power else "Wh"},
        is_per_interval=True,
    )


def _periods(is_power: bool, zone: str | None, rows: Iterator[Row]) -> Iterator[Row]:
    points = [
        (line, _moment(line, cells[0]), parse_number(cells[-1], "point"))
        for line, cells in islice(rows, 1, None)
    ]
    if not points:
        return
    points.sort(key=lambda point: point[1].replace(tzinfo=point[1].tzinfo or dt.UTC))
    # It is dark before the first sunrise and after the last sunset.
    (first_line, first, first_value), (last_line, last, last_value) = points[0], points[-1]
    if first_value == 0 and (start := _midnight(first, zone, 0)) and start != first:
        points.insert(0, (first_line, start, 0))
    if (last_value == 0 or (not is_power and first_value == 0)) and (end := _midnight(last, zone, 1)):
        points.append((last_line, end, 0))
    yield 0, ["start", "end", "watts" if is_power else "watt_hours_period"]
    for (_, start, before), (line, end, value) in pairwise(points):
        if is_power:
            value = None if before is None or value is None else (before + value) / 2
        yield (
            line,
            [start.isoformat(), end.isoformat(), "" if value is None else with_clear_point(repr(value))],
        )


def _moment(line: int, text: str) -> dt.datetime:
    try:
        moment = (
            dt.datetime.fromtimestamp(int(text), dt.UTC)
            if text.isdigit()
            else dt.datetime.fromisoformat(text)
        )
    except (ValueError, OverflowError, OSError):
        moment = None
    if moment is None or not 1970 < moment.year < 2199:
        raise InputError(
            Message(
                "read.bad_stamp", 'Line {line}: "{text}" is not a date and time.', line=line, text=text[:60]
            )
        )
    return moment


def _midnight(moment: dt.datetime, zone: str | None, days_later: int) -> dt.datetime | None:
    """Midnight at the plant. None for a stamp in UTC, if the reply doesn't say where the plant is."""
    if moment.tzinfo and zone:
        moment = moment.astimezone(parse_zone(zone))
    elif moment.utcoffset() == dt.timedelta():
        return None
    return dt.datetime.combine(moment.date() + dt.timedelta(days_later), dt.time(), moment.tzinfo)
