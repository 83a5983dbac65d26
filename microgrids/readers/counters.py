"""Running meter totals: how to tell one, and the power between its readings."""

from typing import Literal

import numpy as np

from microgrids.readers.times.zones import HOUR_MS
from microgrids.series.curve import Curve
from solver.arrays import Floats, Ints, Mask

_LONGEST_DIP = 5
# How far a counter's first rise must stand above all others for the zeros before it to be false.
_FALSE_START_TIMES, _FALSE_START_KWH = 100, 100


def counter_confidence(energies_kwh: Floats) -> Literal["no", "flat", "slight", "likely", "sure"]:
    """How much the values look like a counter's: they rise, but for a rare dip or a reset to about zero."""
    values = energies_kwh[~np.isnan(energies_kwh)]
    if not np.diff(values).any():
        return "flat"
    if np.count_nonzero(np.diff(values) < 0) > max(2, len(values) / 10):
        return "no"
    values = values[_without_dips(values)]
    moves = np.diff(values)
    rises, after_falls = moves[moves > 0], values[1:][moves < 0]
    if len(rises) <= 2 * len(after_falls) or values.min() < 0:
        return "no"
    stands_high = np.median(values) > max(50, 20 * np.median(rises))
    if stands_high and len(rises) > 1 and (after_falls < values[:-1][moves < 0] / 2).all():
        return "sure"
    if (after_falls > 2 * rises.max()).any():
        return "no"
    return "likely" if len(rises) >= 6 * (1 + len(after_falls)) else "slight"


def counter_curve(moments_ms: Ints, totals_kwh: Floats, logs_changes: bool) -> tuple[Curve, Ints]:
    """The mean power between neighbouring readings, and the moments at which the counter had started anew."""
    known = np.flatnonzero(~np.isnan(totals_kwh))
    known = known[_without_dips(totals_kwh[known])]
    if len(known) < 2:
        return Curve.empty(), moments_ms[:0]
    moments_ms, totals_kwh = moments_ms[known], totals_kwh[known]
    hours = np.diff(moments_ms) / HOUR_MS
    power_kw = np.diff(totals_kwh) / hours
    fell = power_kw < 0
    # A new meter may start anywhere, and a reading of zero hides what was used just before it.
    from_zero_kw = totals_kwh[1:] / hours
    plausible = (
        (from_zero_kw >= 0) & (from_zero_kw <= 2 * power_kw.max()) & ((from_zero_kw > 0) | logs_changes)
    )
    power_kw[fell] = np.where(plausible, from_zero_kw, np.nan)[fell]
    return Curve(moments_ms, power_kw), moments_ms[1:][fell]


def false_zeros(totals_kwh: Floats) -> Mask:
    """Mark the zeros that a logger writes before it has first heard from a meter that already stands high."""
    known = np.flatnonzero(~np.isnan(totals_kwh))
    first = int((totals_kwh[known] != 0).argmax()) if len(known) else 0
    real_kwh = totals_kwh[known[first:]]
    marks = np.zeros(len(totals_kwh), dtype=bool)
    if first and len(real_kwh) > 2:
        rises_kwh = np.diff(real_kwh[_without_dips(real_kwh)])
        marks[known[:first]] = real_kwh[0] > max(_FALSE_START_TIMES * rises_kwh.max(), _FALSE_START_KWH)
    return marks


def _without_dips(totals: Floats) -> Mask:
    """Mark the readings to keep: all but those that fall and come straight back, as at a restart."""
    kept = np.ones(len(totals), dtype=bool)
    moves = np.diff(totals)
    usual_rise = np.median(moves[moves > 0]) if (moves > 0).any() else 0
    for before in np.flatnonzero(moves < 0):
        back = np.flatnonzero(totals[before + 1 : before + 2 + _LONGEST_DIP] >= totals[before])
        if len(back) and totals[before] > 2 * _LONGEST_DIP * usual_rise:
            kept[before + 1 : before + 1 + back[0]] = False
    return kept
