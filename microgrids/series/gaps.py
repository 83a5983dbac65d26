"""Estimates for the gaps between measured values."""

import datetime as dt

import numpy as np

from microgrids.series.curve import Curve
from microgrids.series.local_time import DAY_MS, offsets_ms
from solver.arrays import Floats, Ints

LONGEST_LINE_MS = 3_600_000
REACH_DAYS = 28
LIKE_DAYS = 4
_UNEVEN_STEP_MS = 900_000


def estimates(measured: Curve, start_ms: int, end_ms: int, zone: dt.tzinfo) -> Curve:
    """Values for the span's gaps alone, at the series' own step. What has no basis stays a gap.

    A short gap gets a straight line between its neighbours. A longer one gets the mean of the same clock time
    on the nearest measured days of its type, which is weekday or weekend.
    """
    measured = measured.trimmed()
    if not len(measured.values) or start_ms >= end_ms:
        return Curve.empty()
    span = measured.between(start_ms, end_ms)
    edges_ms = np.union1d(_grid(measured, start_ms, end_ms), [start_ms, end_ms, *np.concatenate(span.gaps())])
    missing = np.isnan(span.at(edges_ms[:-1]))
    starts_ms, ends_ms = edges_ms[:-1][missing], edges_ms[1:][missing]
    values = _on_lines(measured, (starts_ms + ends_ms) // 2)
    if (left := np.isnan(values)).any():
        values[left] = _from_like_days(measured, starts_ms[left], ends_ms[left], zone)
    return Curve.from_intervals(starts_ms, ends_ms, values).trimmed()


def _grid(measured: Curve, start_ms: int, end_ms: int) -> Ints:
    starts_ms, ends_ms, _ = measured.intervals()
    lengths_ms, firsts, counts = np.unique(ends_ms - starts_ms, return_index=True, return_counts=True)
    usual = counts.argmax()
    step_ms, anchor_ms = int(lengths_ms[usual]), int(starts_ms[firsts[usual]])
    if step_ms % 60_000 or 2 * counts[usual] < len(starts_ms):
        step_ms, anchor_ms = _UNEVEN_STEP_MS, 0
    return np.arange(start_ms + (anchor_ms - start_ms) % step_ms, end_ms, step_ms)


def _on_lines(measured: Curve, moments_ms: Ints) -> Floats:
    """Interpolate within the short gaps that have a value on each side. NaN elsewhere."""
    starts_ms, ends_ms, values = measured.intervals()
    after = np.searchsorted(starts_ms, moments_ms)
    inside = (after > 0) & (after < len(values))
    after = after.clip(0, len(values) - 1)
    is_short = inside & (starts_ms[after] - ends_ms[after - 1] <= LONGEST_LINE_MS)
    return np.where(is_short, np.interp(moments_ms, (starts_ms + ends_ms) / 2, values), np.nan)


def _from_like_days(measured: Curve, starts_ms: Ints, ends_ms: Ints, zone: dt.tzinfo) -> Floats:
    walls_ms = starts_ms + offsets_ms(starts_ms, zone)
    hours = (ends_ms - starts_ms) / 3_600_000
    sums, counts = np.zeros(len(starts_ms)), np.zeros(len(starts_ms))
    for days in (sign * distance for distance in range(1, REACH_DAYS + 1) for sign in (-1, 1)):
        others_ms = walls_ms + days * DAY_MS
        rows = np.flatnonzero((counts < LIKE_DAYS) & (_is_weekend(others_ms) == _is_weekend(walls_ms)))
        if len(rows):
            shifted_ms = others_ms[rows] - offsets_ms(starts_ms[rows] + days * DAY_MS, zone)
            amounts, known = measured.integrals(shifted_ms, shifted_ms + (ends_ms - starts_ms)[rows])
            is_whole = known > hours[rows] * (1 - 1e-6)
            sums[rows] += np.where(is_whole, amounts / hours[rows], 0)
            counts[rows] += is_whole
    # Differences of running sums leave dust where the true mean is zero.
    return np.round(sums / np.where(counts, counts, np.nan), 9) + 0.0


def _is_weekend(walls_ms: Ints) -> Ints:
    return (walls_ms // DAY_MS + 3) % 7 // 5  # 1 January 1970 was a Thursday
