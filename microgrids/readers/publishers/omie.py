"""OMIE's marginal prices: year, month, day, period, Portugal's price and Spain's, with no heads.

Periods count from midnight in Madrid, for Portugal too.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from microgrids.readers.cells.sheet import Row, Sheet, cell_at
from microgrids.readers.table.format import Format
from microgrids.readers.times.spelling import parse_stamp
from solver.errors import InputError
from solver.messages import Message

_FIRST_DAY_OF_QUARTER_HOURS = (2025, 10, 1)


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("marginalpdbc(pt)?"):
        return None
    main = "portugal" if sheet.has_row("marginalpdbcpt") else "spain"
    return Format(
        name="OMIE marginal prices",
        rewrite=_with_heads,
        time_zone="Europe/Madrid",
        units={"": "EUR/MWh"},
        main=main,
    )


def _with_heads(rows: Iterator[Row]) -> Iterator[Row]:
    # Joined files may span the change of step, so each row is given its own ends.
    periods = [row for row in rows if row[1][0][:1].isdigit()]
    by_quarters = {_day(row) for row in periods if _period(row) > 25}
    yield 0, ["start", "end", "Portugal", "Spain"]
    for row in periods:
        day = _day(row)
        quarters = day in by_quarters or day.timetuple()[:3] >= _FIRST_DAY_OF_QUARTER_HOURS
        step = timedelta(minutes=15 if quarters else 60)
        end = day.astimezone(UTC) + _period(row) * step
        if end > day + timedelta(days=1):
            raise InputError(
                Message(
                    "read.period_past_day",
                    "Line {line}: period {period} lies past the end of its day.",
                    line=row[0],
                    period=_period(row),
                )
            )
        yield row[0], [(end - step).isoformat(), end.isoformat(), *row[1][4:6]]


def _day(row: Row) -> datetime:
    stamp = parse_stamp("-".join(row[1][:3]))
    if not stamp or stamp.day_ms is None:
        raise InputError(
            Message(
                "read.omie_date", "Line {line} doesn't begin with a year, a month and a day.", line=row[0]
            )
        )
    return datetime.fromtimestamp(stamp.day_ms / 1000, UTC).replace(tzinfo=ZoneInfo("Europe/Madrid"))


def _period(row: Row) -> int:
    if not re.fullmatch(r"[1-9]\d{0,2}", cell_at(row[1], 3)):
        raise InputError(
            Message(
                "read.omie_period", "Line {line} has no period's number in its fourth field.", line=row[0]
            )
        )
    return int(row[1][3])
