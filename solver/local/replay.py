"""Checks one microgrid's plan in plain arithmetic, with no solver."""

import math
from collections.abc import Iterator

import numpy as np

from solver.arrays import Floats
from solver.day import Day
from solver.devices.battery import Battery
from solver.devices.context import TOLERANCE
from solver.errors import PlanError
from solver.local.connection import connection_faults
from solver.local.model import missed_targets, wear_cost
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan


def replay_plan(microgrid: Microgrid, plan: MicrogridPlan, day: Day) -> None:
    faults = list(_form_faults(microgrid, plan, day)) or list(_faults(microgrid, plan, day))
    if faults:
        raise PlanError(f"{microgrid.name}: the plan fails its replay: {'; '.join(faults)}")


def _arrays(plan: MicrogridPlan) -> list[Floats]:
    charges = [device.soc for device in plan.devices if device.soc is not None]
    return [
        plan.load_kw,
        plan.pv_kw,
        plan.curtailed_kw,
        *(device.power_kw for device in plan.devices),
        *charges,
    ]


def _form_faults(microgrid: Microgrid, plan: MicrogridPlan, day: Day) -> Iterator[str]:
    expected = [(device.name, device.kind, isinstance(device, Battery)) for device in microgrid.devices]
    planned = [(device.name, device.kind, device.soc is not None) for device in plan.devices]
    arrays = _arrays(plan)
    if plan.name != microgrid.name or planned != expected:
        yield "it is for another microgrid or other devices"
    elif any(array.shape != (day.slots,) for array in arrays) or not np.isfinite(arrays).all():
        yield "it lacks a number for some slot"
    elif microgrid.past and not np.allclose(
        np.array(arrays)[:, : microgrid.first_slot], _arrays(microgrid.past), rtol=0, atol=TOLERANCE
    ):
        yield "it changes the past"


def _faults(microgrid: Microgrid, plan: MicrogridPlan, day: Day) -> Iterator[str]:
    yield from (f"it {fault}" for fault in connection_faults(microgrid, plan, day))
    for (device, past), planned in zip(microgrid.devices_with_past(), plan.devices, strict=True):
        yield from (f"{device.name} {fault}" for fault in device.faults(planned, day, past, plan.net_kw))
    if not math.isclose(plan.wear_cost, wear_cost(microgrid, plan, day), rel_tol=1e-6, abs_tol=1e-9):
        yield "its wear cost isn't that of its powers"
    missed_kwh = sum(warning.shortfall_kwh or 0 for warning in missed_targets(microgrid, plan, day))
    if abs(missed_kwh - sum(warning.shortfall_kwh or 0 for warning in plan.warnings)) > TOLERANCE:
        yield f"it misses its targets by {missed_kwh:.3g} kWh, which isn't what its warnings say"
