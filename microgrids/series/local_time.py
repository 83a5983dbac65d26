"""Many moments at once, by a community's clock and calendar."""

import datetime as dt
from functools import lru_cache

import numpy as np

from solver.arrays import Ints
from solver.day import dates_between, epoch_ms, from_epoch_ms, midnight

DAY_MS = 86_400_000


def day_edges_ms(first: dt.date, last: dt.date, zone: dt.tzinfo) -> Ints:
    """The start of each day, and the end of the last."""
    return np.array([epoch_ms(midnight(date, zone)) for date in dates_between(first, last + dt.timedelta(1))])


def dates_of(start_ms: int, end_ms: int, zone: dt.tzinfo) -> tuple[dt.date, dt.date]:
    """The first and the last day that a span touches."""
    return from_epoch_ms(start_ms, zone).date(), from_epoch_ms(end_ms - 1, zone).date()


def offsets_ms(moments_ms: Ints, zone: dt.tzinfo) -> Ints:
    """Look up the UTC offsets: once a day, and for each moment only when the clocks change that day."""

    def looked_up(moments: Ints) -> Ints:
        return np.array([_offset_ms(ms, zone) for ms in moments.tolist()], dtype=np.int64)

    days, places = np.unique(moments_ms // DAY_MS, return_inverse=True)
    found_ms = looked_up(days * DAY_MS)
    changing = (found_ms != looked_up((days + 1) * DAY_MS))[places]
    found_ms = found_ms[places]
    found_ms[changing] = looked_up(moments_ms[changing])
    return found_ms


@lru_cache(maxsize=4096)
def _offset_ms(moment_ms: int, zone: dt.tzinfo) -> int:
    return (from_epoch_ms(moment_ms, zone).utcoffset() or dt.timedelta()) // dt.timedelta(milliseconds=1)
