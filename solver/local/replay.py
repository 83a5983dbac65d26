"""Checks one microgrid's plan in plain arithmetic, with no solver."""

import math
from collections.abc import Iterator

import numpy as np

from solver.arrays import Floats
from solver.day import Horizon
from solver.devices.context import TOLERANCE
from solver.errors import PlanError
from solver.local.connection import connection_faults
from solver.local.model import missed_targets
from solver.messages import Message
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan


def replay_plan(microgrid: Microgrid, plan: MicrogridPlan, horizon: Horizon) -> None:
    faults = list(_form_faults(microgrid, plan, horizon)) or list(_faults(microgrid, plan, horizon))
    if faults:
        problem = Message(
            "plan.fails_replay", "the plan fails its replay: {faults}", faults="; ".join(faults)
        )
        raise PlanError(problem.at(microgrid.name))


def _arrays(plan: MicrogridPlan) -> list[Floats]:
    devices = [array for one in plan.devices for array in (one.power_kw, *one.states.values())]
    return [plan.load_kw, plan.pv_kw, plan.curtailed_kw, *devices]


def _form_faults(microgrid: Microgrid, plan: MicrogridPlan, horizon: Horizon) -> Iterator[str]:
    expected = [(device.name, device.kind, *device.initial_states) for device in microgrid.devices]
    planned = [(device.name, device.kind, *device.states) for device in plan.devices]
    arrays = _arrays(plan)
    if plan.name != microgrid.name or planned != expected:
        yield "it is for another microgrid or other devices"
    elif any(array.shape != (horizon.slots,) for array in arrays) or not np.isfinite(arrays).all():
        yield "it lacks a number for some slot"
    elif microgrid.past and not np.allclose(
        np.array(arrays)[:, : microgrid.first_slot], _arrays(microgrid.past), rtol=0, atol=TOLERANCE
    ):
        yield "it changes the past"


def _faults(microgrid: Microgrid, plan: MicrogridPlan, horizon: Horizon) -> Iterator[str]:
    yield from (f"it {fault}" for fault in connection_faults(microgrid, plan, horizon))
    for (device, past), planned in zip(microgrid.devices_with_past(), plan.devices, strict=True):
        yield from (f"{device.name} {fault}" for fault in device.faults(planned, horizon, past, plan.net_kw))
    costed = microgrid.costed(plan, horizon)
    for cost in "wear", "fuel", "peak":
        if not math.isclose(
            *(getattr(one, f"{cost}_cost") for one in (plan, costed)), rel_tol=1e-6, abs_tol=1e-9
        ):
            yield f"its {cost} cost isn't that of its powers"
    missed_kwh = sum(warning.shortfall_kwh or 0 for warning in missed_targets(microgrid, plan, horizon))
    if abs(missed_kwh - sum(warning.shortfall_kwh or 0 for warning in plan.warnings)) > TOLERANCE:
        yield f"it misses its targets by {missed_kwh:.3g} kWh, which isn't what its warnings say"
