"""How closely the meters kept to the published plan, and the compensation that this earns.

A member's planned shift is d = planned − alone, by slot. Of it the meter m delivered the share

    Σ (m − alone)·d / Σ (planned − alone)·d,

which is 1 if it followed the plan and 0 if it did what it would have done alone. Errors of the forecast that
have nothing to do with the shift cancel out of it. Where re-plans asked for less of the shift, the plan in
force takes the place of `planned` below the line, down to half of the shift.

Only the sum over the whole period is kept between nothing and all. Cut off each day, the errors of the
forecast that remain could only cost a member who follows the plan, and only pay one who ignores it.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints
from solver.billing.metered_day import MeteredDay, PublishedPlan

# A smaller shift can't be told from a kettle.
LEAST_SHIFT_KWH = 0.1
# Half of a shift is leaving the slots of the plan alone, and that remains when a re-plan moves it elsewhere.
# Less means that it was called off, which a member can bring about by changing a device's hours.
_LEAST_SHARE_ASKED = 0.5
# So that one odd day makes up for, or undoes, at most one other.
_MOST_ERROR = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Adherence:
    """How a day's plan was kept. The first two are by member and slot, and the rest by member."""

    deviation_kwh: Floats
    compared_kwh: Floats
    shift_kwh: Floats
    delivered: Floats


def adherence(metered: MeteredDay, plan: PublishedPlan) -> Adherence:
    """Compare the meters with the plan. Estimated slots neither count as deviation nor deliver anything."""
    readings, hours = metered.readings, metered.market.slot_hours
    spans = np.maximum(np.lcm(readings.step_minutes, plan.step_minutes) // metered.day.step_minutes, 1)
    meter_kw, planned_kw, alone_kw, in_force_kw = (
        _averaged(kw, spans) for kw in (readings.net_kw, plan.net_kw, plan.alone_net_kw, plan.in_force_kw)
    )
    shown = plan.listed[:, None] & ~readings.estimated
    shift_kw = planned_kw - alone_kw
    shift_kwh = np.abs(shift_kw).sum(axis=1) * hours
    shifts = shift_kwh >= LEAST_SHIFT_KWH

    def along_the_shift(net_kw: Floats) -> Floats:
        along = ((net_kw - alone_kw) * shift_kw).sum(axis=1)
        return np.divide(along, (shift_kw**2).sum(axis=1), out=np.zeros(len(along)), where=shifts)

    done = along_the_shift(np.where(shown, meter_kw, alone_kw))
    delivered = done / along_the_shift(in_force_kw).clip(_LEAST_SHARE_ASKED, 1)
    return Adherence(
        deviation_kwh=np.abs(meter_kw - in_force_kw) * shown * hours,
        compared_kwh=(np.abs(meter_kw) + np.abs(in_force_kw)) * shown * hours,
        shift_kwh=shift_kwh * shifts,
        delivered=delivered.clip(-_MOST_ERROR, 1 + _MOST_ERROR),
    )


def _averaged(power_kw: Floats, spans: Ints) -> Floats:
    """Average each row over its own number of slots, since neither meter nor plan knows finer."""
    averaged, slots = power_kw.copy(), power_kw.shape[1]
    for span in np.unique(spans[spans > 1]).tolist():
        starts = np.arange(0, slots, span)
        lengths = np.diff(starts, append=slots)
        means = np.add.reduceat(power_kw[spans == span], starts, axis=1) / lengths
        averaged[spans == span] = np.repeat(means, lengths, axis=1)
    return averaged


def shown_shares(kept: Adherence) -> Floats:
    """Give what each member delivered, or if it had nothing to shift, what the community did."""
    shift_kwh = kept.shift_kwh.sum()
    overall = (kept.shift_kwh * kept.delivered).sum() / shift_kwh if shift_kwh else 1.0
    return np.where(kept.shift_kwh > 0, kept.delivered, overall)


def earned_compensation(offered: Floats, shown: Floats, pledged: Floats) -> Floats:
    """Work out a period's compensation. It sums to zero, and positive is paid by that member.

    Whoever was to pay covers the claims in the planned proportions, so ignoring the plan spares no payer.
    """
    claims = shown.clip(0, offered)
    # Pledges fall short only where a payer has left the community since a plan was made.
    moved = min(claims.sum(), pledged.sum())
    if not moved:
        return np.zeros(len(claims))
    return moved * (pledged / pledged.sum() - claims / claims.sum())
