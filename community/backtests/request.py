"""What may be asked of a backtest."""

import datetime as dt

from solver.day import YEARS, dates_between
from solver.errors import InputError
from solver.messages import Message

MOST_DAYS = 366
REPLAN_MINUTES = 180


def dates_to_test(first: dt.date, last: dt.date, most: int = MOST_DAYS) -> list[dt.date]:
    if first.year not in YEARS or last.year not in YEARS:
        raise InputError(
            Message(
                "backtest.years",
                "{first} to {last}: the years must be between {earliest} and {latest}",
                first=first,
                last=last,
                earliest=str(YEARS[0]),
                latest=str(YEARS[-1]),
            )
        )
    if last < first:
        raise InputError(
            Message(
                "backtest.backwards",
                "the last day, {last}, is before the first, {first}",
                last=last,
                first=first,
            )
        )
    if (days := (last - first).days + 1) > most:
        raise InputError(
            Message(
                "backtest.too_long",
                "a backtest takes at most {most} days, and {first} to {last} are {days}",
                most=most,
                first=first,
                last=last,
                days=days,
            )
        )
    return dates_between(first, last)
