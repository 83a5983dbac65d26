"""A turbine below a pond: a source with a state of its own.

water[t] = water[t−1] + h (inflow[t] − output[t] − overflow[t])
"""

from dataclasses import dataclass

import numpy as np

from solver.devices.context import TOLERANCE, where_broken
from solver.devices.device import Device, Simulator
from solver.plan import Role
from solver.program.assembly import Part
from solver.program.template import compile_block, constraints, decision, expression, parameter


@dataclass(frozen=True, eq=False, kw_only=True)
class MillPond(Device):
    kind = "mill_pond"
    role = Role.SOURCE
    starts_from = {"water_kwh": "initial_kwh"}

    turbine_kw: float
    pond_kwh: float
    initial_kwh: float
    cost_per_kwh: float
    inflow_kw: np.ndarray
    allowed: np.ndarray

    def reach_kw(self, horizon):
        return self.turbine_kw * self.allowed, 0

    def available(self, horizon):
        return self.allowed

    def parts(self, context, past):
        horizon = context.horizon
        change_kwh = self.inflow_kw * context.ahead * horizon.slot_hours
        change_kwh[0] += past.states["water_kwh"][-1] if past else self.initial_kwh
        data = {"change_kwh": change_kwh, "price": self.cost_per_kwh, "at_midnight": context.at_midnight}
        bounds = {"output": (0, self.turbine_kw * self.allowed * context.ahead), "water": (0, self.pond_kwh)}
        return [Part(compile_block(_declare, horizon.slots, horizon.slot_hours), data, bounds)]

    def read(self, values, horizon, past):
        return self.plan_of(-values[0]["output"], {"water_kwh": values[0]["water"].copy()}, past)

    def running_cost(self, plan, horizon):
        return -self.cost_per_kwh * float(plan.power_kw.sum()) * horizon.slot_hours

    def stored_kwh(self, plan, horizon):
        return plan.states["water_kwh"][horizon.day.slots - 1]

    def faults(self, plan, horizon, past, net_kw):
        now = len(past.power_kw) if past else 0
        above = -plan.power_kw > self.turbine_kw * self.allowed + TOLERANCE
        return where_broken(horizon, now, {"is above its power": above[now:]})

    def simulator(self, horizon):
        return _Pond(self, horizon)


class _Pond(Simulator):
    """With no plan, the turbine passes what flows in."""

    def __init__(self, pond, horizon):
        super().__init__(pond, horizon)
        self.pond = pond

    def begin(self, slot):
        at_hand_kw = self.states["water_kwh"] / self.horizon.slot_hours + self.pond.inflow_kw[slot]
        return -min(self.pond.turbine_kw * self.pond.allowed[slot], at_hand_kw), 0

    def unplanned_kw(self, slot, net_kw):
        return -self.pond.inflow_kw[slot]

    def end(self, slot, power_kw):
        kwh = self.states["water_kwh"] + (self.pond.inflow_kw[slot] + power_kw) * self.horizon.slot_hours
        self.states["water_kwh"] = min(max(kwh, 0), self.pond.pond_kwh)


def _declare(b, slot_count, hours):
    slots = range(slot_count)
    b.output, b.overflow, b.water = decision(slots), decision(slots), decision(slots)
    b.change_kwh, b.at_midnight, b.price = parameter(slots), parameter(slots), parameter()
    b.power = expression([-b.output[t] for t in slots])
    b.cost = expression(hours * b.price * sum(b.output.values()))
    b.cycling = expression(hours * sum(b.overflow.values()))
    b.stored = expression(sum(b.at_midnight[t] * b.water[t] for t in slots))
    b.kept = constraints(
        b.water[t] == (b.water[t - 1] if t else 0) + b.change_kwh[t] - hours * (b.output[t] + b.overflow[t])
        for t in slots
    )
