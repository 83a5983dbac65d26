"""A day with no plan at all.

Appliances start as soon as they may. A car charges on arrival, up to what its trips and targets need.
A battery does what it does out of the box: it stores the home's surplus and covers its deficit.
"""

import numpy as np

from solver.arrays import Floats
from solver.backtest.simulation import Store, play
from solver.day import Day
from solver.devices.appliance import Appliance
from solver.devices.vehicle import Vehicle
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan
from solver.windows import stretches


def unscheduled(actual: Microgrid, day: Day) -> MicrogridPlan:
    appliances_kw = {one.name: _at_once(one, day) for one in actual.devices if isinstance(one, Appliance)}
    return play(actual, day, appliances_kw, _by_habit, np.full(day.slots, -np.inf))


def _at_once(appliance: Appliance, day: Day) -> Floats:
    length, slots = appliance.run_slots(day), np.flatnonzero(appliance.allowed)
    if not appliance.interruptible and len(slots):
        slots = np.arange(*max(stretches(appliance.allowed), key=lambda ends: min(ends[1] - ends[0], length)))
    power_kw = np.zeros(day.slots)
    power_kw[slots[:length]] = appliance.count * appliance.unit_kw(day)
    return power_kw


def _by_habit(store: Store, slot: int, net_kw: float) -> float:
    if not isinstance(store.device, Vehicle):
        return -net_kw
    needed_kwh = max(store.duties.target_kwh.max(), store.floor_kwh + store.duties.trip_kwh.sum())
    return max(store.power_to_reach(needed_kwh), 0)
