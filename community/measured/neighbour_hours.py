"""The hours in which a home's neighbours usually have power to share.

It tells nothing of any one neighbour's curve: it takes only the sum over several of them, only whole hours,
and only how often on recent days that sum met a threshold.
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from community.codec.arrays import unpack
from community.measured.day_sums import CURVES
from microgrids.models import Community
from solver.arrays import Floats, Mask
from solver.day import Day, dates_between

RECENT_DAYS, FEWEST_DAYS, FEWEST_NEIGHBOURS = 28, 7, 3
# An hour counts if what neighbours feed in covers this much of what neighbours draw.
_COVERED = 0.5
_USUALLY, _SOMETIMES = 2 / 3, 1 / 3


@dataclass(frozen=True, eq=False)
class NeighbourHours:
    """`usually` and `sometimes` have an entry for each hour of the clock, and never both hold."""

    usually: Mask
    sometimes: Mask
    first: dt.date
    last: dt.date


def recent_dates(last_read: dt.date) -> list[dt.date]:
    return dates_between(last_read - dt.timedelta(days=RECENT_DAYS - 1), last_read)


def neighbour_hours(community: Community, microgrid_id: int, last_read: dt.date) -> NeighbourHours | None:
    """Find the hours, or give None where too few days or neighbours were read to hide each in the sum."""
    days = community.measured_days.filter(date__in=recent_dates(last_read)).exclude(member_curves=None)
    by_date = {}
    for date, packed in days.values_list("date", "member_curves"):
        arrays, slots = unpack(packed)
        others = arrays["ids"] != microgrid_id
        if others.sum() >= FEWEST_NEIGHBOURS:
            summed_kw = arrays["kw"][:, others].sum(axis=1, dtype=float)
            by_date[date] = _hours_covered(Day(date, **slots), dict(zip(CURVES, summed_kw, strict=True)))
    if len(by_date) < FEWEST_DAYS:
        return None
    often = np.mean([*by_date.values()], axis=0)
    return NeighbourHours(
        often >= _USUALLY, (often >= _SOMETIMES) & (often < _USUALLY), min(by_date), max(by_date)
    )


def _hours_covered(day: Day, kw: dict[str, Floats]) -> Mask:
    # By the minute, since a slot is as long as the coarsest meter's interval, which may be several hours.
    hours = (day.clock_minutes[:, None] + np.arange(day.step_minutes)).ravel() // 60 % 24
    fed_in, drawn = (
        np.bincount(hours, (kw[shared] + kw[grid]).repeat(day.step_minutes), 24)
        for shared, grid in (("sent", "grid_export"), ("received", "grid_import"))
    )
    return (fed_in > 0) & (fed_in >= _COVERED * drawn)
