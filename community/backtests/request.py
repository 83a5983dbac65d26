"""What may be asked of a backtest."""

import datetime as dt

from solver.day import YEARS, dates_between
from solver.errors import InputError

MOST_DAYS = 366
REPLAN_MINUTES = 180


def dates_to_test(first: dt.date, last: dt.date, most: int = MOST_DAYS) -> list[dt.date]:
    if first.year not in YEARS or last.year not in YEARS:
        raise InputError(f"{first} to {last}: the years must be between {YEARS[0]} and {YEARS[-1]}")
    if last < first:
        raise InputError(f"the last day, {last}, is before the first, {first}")
    if (days := (last - first).days + 1) > most:
        raise InputError(f"a backtest takes at most {most} days, and {first} to {last} are {days}")
    return dates_between(first, last)
