"""Among a microgrid's equally cheap plans, finds one that makes no needless peak.

The first solve already prefers less cycling, and acts early and in one go. That can stack every device on
the first cheap slot. Only then is a second, short search worth its time.
"""

from dataclasses import replace

import numpy as np

from solver import backend
from solver.devices.context import TOLERANCE
from solver.local.connection import price_level
from solver.local.model import LocalModel
from solver.local.objectives import LocalSolution, ShortfallBounds
from solver.plan import MicrogridPlan, Role

# A kW of peak counts for less than the cycling that would shave it for five minutes.
_PEAK_UNREST = 0.15
_RESTART_UNREST = 0.2
# A whole horizon's delay counts for less than a peak, so devices make room for each other.
_LATENESS_SHARE = 0.01
_MOST_NODES = 80
_LEAST_GAIN = 0.1
"""A peak stays if it is no more than this share above the mean of the slots at its price."""


def calm_plan(found: LocalSolution) -> MicrogridPlan:
    first, x = found.model, found.solution.x
    plan = first.read(x)
    if not (movable := _movable_at_the_peak(first, plan)):
        return plan
    model = LocalModel(first.microgrid, first.horizon, replace(first.form, calm=True))
    program, x = ShortfallBounds(model.form, found.missed_kwh).program_of(model), model.solution_of(first, x)
    cost = program.cost / price_level(model.microgrid)
    unrest = (
        model.weights("cycling")
        + _LATENESS_SHARE * model.weights("lateness")
        + _PEAK_UNREST * model.weights("new_peak")
        + _RESTART_UNREST * model.weights("restarts")
    )
    program = replace(program.with_row(cost, -np.inf, float(cost @ x) + 1e-8), cost=unrest, offset=0)
    calmer = backend.search_near(program, x, _MOST_NODES if Role.LOAD in movable else 0)
    return plan if calmer is None or model.wastes(calmer) else model.read(calmer)


def _movable_at_the_peak(model: LocalModel, plan: MicrogridPlan) -> set[Role]:
    """Give the roles of the devices that add to a new peak, and could run in a lower slot at its price."""
    microgrid, horizon, net_kw = model.microgrid, model.horizon, plan.net_kw
    peak = int(net_kw[: horizon.day.slots].argmax())
    if net_kw[peak] <= model.connection.usual_peak_kw + TOLERANCE:
        return set()
    alike = microgrid.tariff.buy == microgrid.tariff.buy[peak]
    alike[: microgrid.first_slot] = alike[horizon.day.slots :] = False
    room_kw = (net_kw[peak] - net_kw) * alike
    if room_kw.sum() <= _LEAST_GAIN * net_kw[peak] * alike.sum():
        return set()
    movable = set()
    for device, planned in zip(microgrid.devices, plan.devices, strict=True):
        if planned.power_kw[peak] > TOLERANCE:
            available, spare_kw = device.available(horizon), device.reach_kw(horizon)[1] - planned.power_kw
            if (np.minimum(room_kw, spare_kw) * (True if available is None else available) > 0.01).any():
                movable.add(device.role)
    return movable
