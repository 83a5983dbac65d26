"""The peak that a month can be expected to reach whatever one day does."""

import calendar
import datetime as dt

import numpy as np

from solver.arrays import Floats

PEAK_HISTORY_DAYS = 31
EXPECTED_SHARE = 0.9
"""Plans fill up to the peak that they expect. Expecting a little less lets a month end below the last."""


def peak_so_far_kw(daily_kw: Floats, date: dt.date) -> float:
    """Give the month's peak before a date. `daily_kw` ends with the day before it, and is NaN if unknown."""
    return float(np.nan_to_num(daily_kw[max(len(daily_kw) - date.day + 1, 0) :]).max(initial=0))


def expected_peak_kw(daily_kw: Floats, date: dt.date) -> float:
    """Give the peak that the month's days after a date are likely to reach, from those before it.

    Of n days like the recent ones, the highest is expected at the quantile n / (n + 1).
    """
    days_left = calendar.monthrange(date.year, date.month)[1] - date.day
    recent_kw = daily_kw[-PEAK_HISTORY_DAYS:]
    if not days_left or np.isnan(recent_kw).all():
        return 0.0
    return max(EXPECTED_SHARE * float(np.nanquantile(recent_kw, days_left / (days_left + 1))), 0)
