"""Carries the month's peaks from one played day to the next."""

from collections.abc import Mapping, Sequence

import numpy as np

from solver.arrays import Floats
from solver.backtest.scoring import ScoredDay
from solver.community_day import CommunityDay
from solver.forecast.peak import PEAK_HISTORY_DAYS, expected_peak_kw, peak_so_far_kw
from solver.tariff import PeakCharge

DailyPeaks = Mapping[str, Sequence[float]]
"""The last days' peaks of each microgrid with a peak charge, and of the community under `COMMUNITY`."""

COMMUNITY = ""


def with_peaks(community: CommunityDay, peaks: DailyPeaks, *, expected: bool) -> CommunityDay:
    """Give the day with the peaks of its month so far, or with those that a plan can expect.

    The scenario's own figures hold for the first month. Where it has none, the first day expects a peak
    like that of its fixed load.
    """
    date, slots = community.day.date, community.day.slots

    def level_kw(charge: PeakCharge, name: str, fixed_kw: Floats) -> float:
        daily_kw = np.array(peaks.get(name, ()), dtype=float)
        so_far_kw = max(peak_so_far_kw(daily_kw, date), charge.so_far_kw * (len(daily_kw) < date.day))
        if expected and (len(daily_kw) or not so_far_kw):
            like_kw = daily_kw if len(daily_kw) else fixed_kw.max(keepdims=True)
            so_far_kw = max(so_far_kw, expected_peak_kw(like_kw, date))
        return so_far_kw

    fixed_kw = np.array([(one.load_kw - one.pv_kw)[:slots] for one in community.microgrids])
    own_kw = {
        one.name: level_kw(one.tariff.peak, one.name, kw)
        for one, kw in zip(community.microgrids, fixed_kw, strict=True)
        if one.tariff.peak.price
    }
    shared = community.connection
    return community.with_peaks(
        own_kw, level_kw(shared.peak, COMMUNITY, fixed_kw.sum(axis=0)) if shared else None
    )


def peaks_after(peaks: DailyPeaks, actual: CommunityDay, scored: ScoredDay) -> DailyPeaks:
    today = {COMMUNITY: scored.score.peak_kw} | {
        one.name: float(one.tariff.peak.means_kw(plan.net_kw).max())
        for one, plan in zip(actual.microgrids, scored.plans, strict=True)
        if one.tariff.peak.price
    }
    return {name: [*peaks.get(name, ()), kw][-PEAK_HISTORY_DAYS:] for name, kw in today.items()}
