"""A stand-in for the one price that can't be known the day before.

Europe's auctions follow the Central European day. In Lisbon, London and Dublin, a civil day's last hour thus
belongs to the next auction, which is held on the day itself. The stand-in only steers a plan. It is never
stored in a series, so no bill can rest on it.
"""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np

from microgrids.series.curve import Curve, overlay
from solver.day import Day, dates_between, epoch_ms, midnight
from solver.messages import Message

MARKET_ZONE = ZoneInfo("Europe/Brussels")
PROVISIONAL = "price.provisional"
_HOUR_MS = 3_600_000


def market_dates(day: Day) -> list[dt.date]:
    """List the auction days that a civil day touches."""
    first, last = (
        one.astimezone(MARKET_ZONE).date() for one in (day.start, day.end - dt.timedelta(minutes=1))
    )
    return list(dates_between(first, last))


def has_a_late_last_hour(day: Day) -> bool:
    """Tell whether the day ends one hour after the auction's."""
    return epoch_ms(day.end) - epoch_ms(midnight(day.date + dt.timedelta(1), MARKET_ZONE)) == _HOUR_MS


def lacks_only_the_last_hour(prices: Curve, day: Day) -> bool:
    """Tell whether prices reach to the end of the day's own auction, but not to the end of the day."""
    start_ms, end_ms = day.edges_ms[[0, -1]]
    before, last = prices.means(np.array([start_ms, end_ms - _HOUR_MS, end_ms]))
    return has_a_late_last_hour(day) and not np.isnan(before) and bool(np.isnan(last))


def with_provisional_hour(name: str, prices: Curve, day: Day) -> tuple[Curve, Message]:
    """Let the hour before stand in for the last, and give the notice that says so."""
    edges_ms = day.edges_ms[-1] - _HOUR_MS * np.array([2, 1, 0])
    stand_in = Curve(edges_ms[1:], prices.means(edges_ms[:2]))
    notice = Message(
        "price.provisional",
        "The price '{name}' from 23:00 to 24:00 is provisional: it repeats the hour before, until the next "
        "auction gives it. The day is then re-planned, and bills use the real price.",
        name=name,
    )
    return overlay([stand_in, prices]), notice
