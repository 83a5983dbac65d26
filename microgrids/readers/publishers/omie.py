"""OMIE's marginal prices and its daily market report.

The first has year, month, day, period, Portugal's price and Spain's, with no heads. The second has the
periods across, below a title whose last date is the market's day. Periods count from midnight in Madrid, for
Portugal too.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from microgrids.readers.cells.sheet import Row, Sheet, cell_at, words
from microgrids.readers.format import Format
from microgrids.readers.times.spelling import parse_stamp
from solver.errors import InputError
from solver.messages import Message

_FIRST_DAY_OF_QUARTER_HOURS = (2025, 10, 1)


def recognise(sheet: Sheet) -> Format | None:
    if sheet.has_row("om(ie|el) mercado de electricidad", "precio del mercado diario.*"):
        return Format(
            name="OMIE daily market report",
            rewrite=_report_by_period,
            time_zone="Europe/Madrid",
            decimal="comma",
            main="^precio marginal(?!.*portugu)",
            is_per_interval=True,
        )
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
        yield row[0], [*_ends(row[0], day, _period(row), quarters), *row[1][4:6]]


def _report_by_period(rows: Iterator[Row]) -> Iterator[Row]:
    found = list(rows)
    title = next(row for row in found if any("mercado diario" in words(cell) for cell in row[1]))
    dates = [stamp for cell in title[1] if (stamp := parse_stamp(cell)) and stamp.day_ms is not None]
    heads = next((row for row in found if cell_at(row[1], 1) in ("1", "H1Q1") and not row[1][0]), None)
    if not dates or heads is None or sum(row[1][0] == title[1][0] for row in found) > 1:
        raise InputError(
            Message(
                "read.omie_report",
                "Line {line}: an OMIE report needs one title with the market's day, and a row of periods.",
                line=title[0],
            )
        )
    day, count = _in_madrid(dates[-1].day_ms or 0), sum(map(bool, heads[1]))
    series = [cells for line, cells in found if line > heads[0] and cells[0]]
    yield heads[0], ["start", "end", *(cells[0] for cells in series)]
    for period in range(1, count + 1):
        ends = _ends(heads[0], day, period, quarters=count > 25)
        yield heads[0], [*ends, *(cell_at(cells, period) for cells in series)]


def _ends(line: int, day: datetime, period: int, quarters: bool) -> list[str]:
    step = timedelta(minutes=15 if quarters else 60)
    end = day.astimezone(UTC) + period * step
    if end > day + timedelta(days=1):
        raise InputError(
            Message(
                "read.period_past_day",
                "Line {line}: period {period} lies past the end of its day.",
                line=line,
                period=period,
            )
        )
    return [(end - step).isoformat(), end.isoformat()]


def _in_madrid(day_ms: int) -> datetime:
    return datetime.fromtimestamp(day_ms / 1000, UTC).replace(tzinfo=ZoneInfo("Europe/Madrid"))


def _day(row: Row) -> datetime:
    stamp = parse_stamp("-".join(row[1][:3]))
    if not stamp or stamp.day_ms is None:
        raise InputError(
            Message(
                "read.omie_date", "Line {line} doesn't begin with a year, a month and a day.", line=row[0]
            )
        )
    return _in_madrid(stamp.day_ms)


def _period(row: Row) -> int:
    if not re.fullmatch(r"[1-9]\d{0,2}", cell_at(row[1], 3)):
        raise InputError(
            Message(
                "read.omie_period", "Line {line} has no period's number in its fourth field.", line=row[0]
            )
        )
    return int(row[1][3])
