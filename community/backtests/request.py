"""What may be asked of a backtest."""

import datetime as dt

from microgrids.scenario.fields import parse_date
from solver.day import dates_between
from solver.errors import InputError

MOST_DAYS = 366
REPLAN_MINUTES = 180


def dates_to_test(first: dt.date, last: dt.date, most: int = MOST_DAYS) -> list[dt.date]:
    if last < first:
        raise InputError(f"the last day, {last}, is before the first, {first}")
    if (days := (last - first).days + 1) > most:
        raise InputError(f"a backtest takes at most {most} days, and {first} to {last} are {days}")
    return dates_between(parse_date(first), parse_date(last))
