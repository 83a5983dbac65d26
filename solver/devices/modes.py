"""Instructions that a store can follow from its own home's meter.

In each slot it keeps the connection at `target_net_kw`, as far as a power from `min_kw` to `max_kw` can:

    power = clip(target_net_kw − the home's net power without it, min_kw, max_kw)
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Mask
from solver.devices.context import TOLERANCE, Situation
from solver.devices.stocking import bargains
from solver.plan import DevicePlan

MODES = ("normal", "hold", "no_charge", "charge", "discharge")
NORMAL, HOLD, NO_CHARGE, CHARGE, DISCHARGE = MODES
# The states 1 to 4 of a heat pump's SG Ready contacts.
BLOCKED, RAISED, FORCED = "blocked", "raised", "forced"
SG_READY = (BLOCKED, NORMAL, RAISED, FORCED)
# An inverter lags behind a changing load, so a slot's mean is never quite on target.
_ON_TARGET_KW, _ON_TARGET_SHARE = 0.05, 0.15
_LEAST_ON_TARGET = 0.4
# In standard deviations: as far as a home's hedging reaches.
_LIKELY_ERROR = 2.1


@dataclass(frozen=True, eq=False, kw_only=True)
class PlannedStore:
    """`full` and `empty` are at each slot's end. Its power can run from `least_kw` to `most_kw`."""

    power_kw: Floats
    full: Mask
    empty: Mask
    least_kw: float
    most_kw: float


def instructed_kw(plan: DevicePlan, slot: int, net_kw: float) -> float:
    """Give the power that the instruction asks for, if the home's net power without the store is `net_kw`."""
    if not (told := plan.instruction):
        return float(plan.power_kw[slot])
    return float(min(max(told["target_net_kw"][slot] - net_kw, told["min_kw"][slot]), told["max_kw"][slot]))


def inferred_kw(plan: DevicePlan, metered_kw: Floats, expected_kw: Floats) -> Floats:
    """Tell from the home's meter what a device with no meter of its own did by its instruction.

    `expected_kw` is the home's net power without the device, as far as it is known. While the meter is on
    target, it hides the load, which is then taken to be as expected. Off target, the device is at the end of
    its range, or else at rest because it is full or empty: whichever makes the load likelier. A meter that
    is seldom on target where it should be shows a device that holds the planned power instead.
    """
    if "target_net_kw" not in (told := plan.instruction):
        return plan.power_kw
    likely_kw, off_kw = metered_kw - expected_kw, metered_kw - told["target_net_kw"]
    end_kw = np.where(off_kw > 0, told["min_kw"], told["max_kw"])
    end_kw = np.where(np.abs(likely_kw - end_kw) <= np.abs(likely_kw), end_kw, 0)
    on_target = np.abs(off_kw) <= np.maximum(_ON_TARGET_KW, _ON_TARGET_SHARE * np.abs(likely_kw))
    balanced = np.abs(expected_kw + plan.power_kw - told["target_net_kw"]) <= np.abs(plan.power_kw) / 2
    if (judged := balanced & ~np.isnan(likely_kw)).any() and on_target[judged].mean() < _LEAST_ON_TARGET:
        return plan.power_kw
    inferred = np.where(on_target, np.clip(likely_kw, told["min_kw"], told["max_kw"]), end_kw)
    return np.where((told["min_kw"] < told["max_kw"]) & ~np.isnan(likely_kw), inferred, plan.power_kw)


def holding_the_power(power_kw: Floats, situation: Situation) -> dict[str, np.ndarray]:
    """Give the instruction to keep to a power, whatever the meter shows."""
    return _balancing(power_kw, power_kw, situation)


def following_the_meter(store: PlannedStore, situation: Situation) -> dict[str, np.ndarray]:
    """Give the instruction to balance the home, but for where the plan means it to import or export.

    With a certain forecast that gives the planned power exactly. With an uncertain one, a planned exchange
    counts as meant only if it is a bargain or larger than the likely error, and the store could have done
    otherwise.
    Where neighbours' plans rely on that exchange, the target is the planned net power rather than zero.
    """
    power_kw, uncertainty_kw = store.power_kw, situation.uncertainty_kw
    net_kw = situation.net_kw - situation.curtailed_kw
    imports = net_kw > TOLERANCE + _LIKELY_ERROR * uncertainty_kw * ~bargains(situation)
    exports = net_kw < -TOLERANCE - _LIKELY_ERROR * uncertainty_kw
    if uncertainty_kw.any():
        worthless = (situation.sell == 0) | (situation.curtailed_kw > TOLERANCE)
        imports &= ~store.empty | (power_kw > TOLERANCE)
        exports &= ~(store.full | worthless) | (power_kw < -TOLERANCE)
    past = np.arange(len(power_kw)) < situation.first
    least_kw = np.where(past | ~situation.covers_deficit, power_kw, store.least_kw)
    most_kw = np.where(past | ~situation.takes_surplus, power_kw, store.most_kw)
    told = _balancing(np.where(imports, power_kw, least_kw), np.where(exports, power_kw, most_kw), situation)
    if situation.neighbours_rely_on_it and uncertainty_kw.any():
        told |= {"target_net_kw": situation.net_kw, "min_kw": least_kw, "max_kw": most_kw}
    return (
        _guarded(told, store, situation, ~past)
        if uncertainty_kw.any() or situation.outage is not None
        else told
    )


def _guarded(
    told: dict[str, np.ndarray], store: PlannedStore, situation: Situation, ahead: Mask
) -> dict[str, np.ndarray]:
    """Keep the charge that is meant for the home's own peak or for an outage, and use it there."""

    def changed(slots: Mask, **columns: Floats | float | str) -> dict[str, np.ndarray]:
        return told | {name: np.where(slots & ahead, values, told[name]) for name, values in columns.items()}

    if situation.own_peak_kw is not None:
        imports = situation.net_kw > TOLERANCE
        told = changed(
            imports, target_net_kw=situation.own_peak_kw, min_kw=store.least_kw, max_kw=store.power_kw
        )
    if (outage := situation.outage) is not None:
        before = np.logical_or.accumulate(outage[::-1])[::-1] & ~outage
        idle = np.abs(store.power_kw) <= TOLERANCE
        told = changed(before, min_kw=store.power_kw, mode=np.where(idle, HOLD, told["mode"]))
        told = changed(outage, target_net_kw=situation.net_kw, min_kw=store.least_kw, max_kw=store.most_kw)
    return told


def _balancing(min_kw: Floats, max_kw: Floats, situation: Situation) -> dict[str, np.ndarray]:
    """Give the instruction to balance the home within these powers, with the nearest mode of an inverter."""
    takes, delivers = max_kw > TOLERANCE, min_kw < -TOLERANCE
    mode = np.select(
        [min_kw > TOLERANCE, max_kw < -TOLERANCE, takes & delivers, takes, delivers, situation.net_kw < 0],
        [CHARGE, DISCHARGE, NORMAL, HOLD, NO_CHARGE, NO_CHARGE],
        HOLD,
    )
    return {"mode": mode, "target_net_kw": np.zeros(len(mode)), "min_kw": min_kw, "max_kw": max_kw}
