"""Instructions that a store can follow from its own home's meter.

In each slot it keeps the connection at `target_net_kw`, as far as a power from `min_kw` to `max_kw` can:

    power = clip(target_net_kw − the home's net power without it, min_kw, max_kw)
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Mask
from solver.devices.context import TOLERANCE, Situation
from solver.plan import DevicePlan

MODES = ("normal", "hold", "no_charge", "charge", "discharge")
NORMAL, HOLD, NO_CHARGE, CHARGE, DISCHARGE = MODES


@dataclass(frozen=True, eq=False, kw_only=True)
class PlannedStore:
    """`full` and `empty` are at each slot's end. Its power can run from `least_kw` to `most_kw`."""

    power_kw: Floats
    full: Mask
    empty: Mask
    least_kw: float
    most_kw: float
    efficiency: float
    wear_per_kwh: float


def instructed_kw(plan: DevicePlan, slot: int, net_kw: float) -> float:
    """Give the power that the instruction asks for, if the home's net power without the store is `net_kw`."""
    if not (told := plan.instruction):
        return float(plan.power_kw[slot])
    return float(min(max(told["target_net_kw"][slot] - net_kw, told["min_kw"][slot]), told["max_kw"][slot]))


def holding_the_power(power_kw: Floats, situation: Situation) -> dict[str, np.ndarray]:
    """Give the instruction to keep to a power, whatever the meter shows."""
    return _instruction(np.zeros(len(power_kw)), power_kw, power_kw, situation)


def following_the_meter(store: PlannedStore, situation: Situation) -> dict[str, np.ndarray]:
    power_kw, net_kw = store.power_kw, situation.net_kw - situation.curtailed_kw
    imports, exports = net_kw > TOLERANCE, net_kw < -TOLERANCE
    min_kw = np.where(imports, power_kw, store.least_kw)
    max_kw = np.where(exports, power_kw, store.most_kw)
    past = np.arange(len(power_kw)) < situation.first
    min_kw, max_kw = np.where(past, power_kw, min_kw), np.where(past, power_kw, max_kw)
    return _instruction(np.zeros(len(power_kw)), min_kw, max_kw, situation)


def _instruction(
    target_kw: Floats, min_kw: Floats, max_kw: Floats, situation: Situation
) -> dict[str, np.ndarray]:
    """Add the nearest of the modes that inverters have."""
    takes, delivers = max_kw > TOLERANCE, min_kw < -TOLERANCE
    mode = np.select(
        [min_kw > TOLERANCE, max_kw < -TOLERANCE, takes & delivers, takes, delivers, situation.net_kw < 0],
        [CHARGE, DISCHARGE, NORMAL, HOLD, NO_CHARGE, NO_CHARGE],
        HOLD,
    )
    return {"mode": mode, "target_net_kw": target_kw, "min_kw": min_kw, "max_kw": max_kw}
