"""A store that is always connected.

With slot length h and efficiency η, `fill` is the power into the cells and `drain` the power out of them,
each split over the wear blocks k:

    power[t]  = Σ fill[k,t] / η − η Σ drain[k,t]
    energy[t] = energy[t−1] + h Σ (fill[k,t] − drain[k,t]) − trip[t]
    wear      = h Σ cost[k] (fill[k,t] + drain[k,t])
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from solver.arrays import Floats, Mask
from solver.day import Day
from solver.devices.context import TOLERANCE, BuildContext, Formulation, Miss, clock, where_broken
from solver.devices.wear import WearBlock, declare_block_order, wear_curve
from solver.plan import DevicePlan
from solver.program.assembly import Numbers, Part
from solver.program.template import Block, compile_block, constraints, decision, expression, parameter


class Duties(NamedTuple):
    """By slot: whether the store is there, what a trip takes, and the least that it should end with."""

    connected: Mask
    trip_kwh: Floats
    target_kwh: Floats


class _Start(NamedTuple):
    slot: int
    energy_kwh: float
    floor_kwh: float
    ceiling_kwh: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Battery:
    kind: ClassVar[str] = "battery"

    name: str
    capacity_kwh: float
    charge_kw: float
    discharge_kw: float
    efficiency: float
    soc_initial: float
    soc_min: float
    soc_max: float
    soc_final: float
    wear: tuple[WearBlock, ...] = ()
    charge_from_grid: bool = True
    export_to_grid: bool = True

    @cached_property
    def heeds_grid(self) -> bool:
        """Whether what it may do depends on the direction of the connection's power."""
        return not (self.charge_from_grid and self.export_to_grid)

    def duties(self, slots: int) -> Duties:
        target_kwh = np.zeros(slots)
        target_kwh[-1] = self.soc_final * self.capacity_kwh
        return Duties(np.ones(slots, dtype=bool), np.zeros(slots), target_kwh)

    def reach_kw(self, day: Day) -> tuple[Numbers, Numbers]:
        """The most that it can deliver and take in each slot."""
        connected = self.duties(day.slots).connected
        return connected * (self.efficiency * self.discharge_kw), connected * self.charge_kw

    def part(self, context: BuildContext, past: DevicePlan | None) -> Part:
        day, ahead, start, wear = context.day, context.ahead, self._start(past), wear_curve(self.wear)
        duties = self.duties(day.slots)
        trip_kwh, target_kwh = duties.trip_kwh * ahead, duties.target_kwh * ahead
        fill_kw, drain_kw = self._cell_limits_kw(context, duties.connected & ahead, start)
        room_kw = np.array([wear.split(fill_kw), wear.split(drain_kw)])
        change_kwh = -trip_kwh
        change_kwh[0] += start.energy_kwh
        least_kwh = start.floor_kwh if context.form.soft else np.maximum(target_kwh, start.floor_kwh)
        shape = _Shape(
            len(wear.cost_per_kwh), wear.falls, self.charge_from_grid, self.export_to_grid, context.form
        )
        data: dict[str, Numbers] = {
            "taken_per_kw": 1 / self.efficiency,
            "delivered_per_kw": self.efficiency,
            "wear_per_kwh": wear.cost_per_kwh,
            "change_kwh": change_kwh,
            "fill_kw": fill_kw,
            "drain_kw": drain_kw,
            "room_kw": room_kw,
            "forced_surplus": context.forced_surplus,
            "trip_kwh": trip_kwh,
            "target_kwh": target_kwh,
            "ceiling_kwh": start.ceiling_kwh,
            "range_kwh": start.ceiling_kwh - start.floor_kwh,
        }
        bounds: dict[str, tuple[Numbers, Numbers]] = {
            "fill": (0, room_kw[0]),
            "drain": (0, room_kw[1]),
            "energy": (least_kwh, start.ceiling_kwh),
            "filling": (drain_kw == 0, (fill_kw > 0) | (drain_kw == 0)),
            "full": (0, room_kw[:, 1:] > 0),
            "lacking": (0, trip_kwh),
            "emptied": (0, trip_kwh > 0),
            "short": (0, target_kwh),
        }
        return Part(compile_block(_declare, day.slots, day.slot_hours, shape), data, bounds)

    def _start(self, past: DevicePlan | None) -> _Start:
        """A charge outside the range, at midnight or measured since, widens the range."""
        slot, now = (
            (0, self.soc_initial) if past is None or past.soc is None else (len(past.soc), past.soc[-1])
        )
        floor, ceiling = min(self.soc_min, self.soc_initial, now), max(self.soc_max, self.soc_initial, now)
        return _Start(slot, *(float(soc * self.capacity_kwh) for soc in (now, floor, ceiling)))

    def _cell_limits_kw(self, context: BuildContext, connected: Mask, start: _Start) -> tuple[Floats, Floats]:
        whole_range_kw = (start.ceiling_kwh - start.floor_kwh) / context.day.slot_hours
        fill_kw = np.where(connected, min(self.efficiency * self.charge_kw, whole_range_kw), 0.0)
        drain_kw = np.where(connected, min(self.discharge_kw, whole_range_kw), 0.0)
        # These two follow from the binaries, but settle most slots before the search begins.
        if not self.charge_from_grid:
            spare_kw = -context.lowest_kw - self.efficiency * self.discharge_kw
            fill_kw = np.clip(spare_kw * self.efficiency, 0, fill_kw)
        if not self.export_to_grid:
            drain_kw = np.clip((context.highest_kw - self.charge_kw) / self.efficiency, 0, drain_kw)
        return fill_kw, drain_kw

    def wastes(self, values: Mapping[str, Floats]) -> bool:
        """Whether a solution burns energy by charging and discharging in one slot."""
        both_kw = np.minimum(values["fill"].sum(axis=0), values["drain"].sum(axis=0))
        return self.efficiency < 1 and both_kw.max() > TOLERANCE / 100

    def read(self, values: Mapping[str, Floats], day: Day, past: DevicePlan | None) -> DevicePlan:
        cell_kw = (values["fill"] - values["drain"]).sum(axis=0)
        power_kw = np.where(cell_kw > 0, cell_kw / self.efficiency, cell_kw * self.efficiency)
        soc = np.clip(values["energy"] / self.capacity_kwh, 0, 1)
        if past is not None:
            power_kw[: len(past.power_kw)], soc[: len(past.power_kw)] = past.power_kw, past.soc
        return DevicePlan(name=self.name, kind=self.kind, power_kw=power_kw, soc=soc)

    def soc_after(self, power_kw: Floats, slots: int, slot_hours: float) -> Floats:
        """The charge that these powers, from midnight on, leave at the end of each of their slots."""
        change_kwh = self._cell_kw(power_kw) * slot_hours - self.duties(slots).trip_kwh[: len(power_kw)]
        return np.clip(self.soc_initial + np.cumsum(change_kwh) / self.capacity_kwh, 0, 1)

    def wear_cost(self, power_kw: Floats, day: Day) -> float:
        return (
            wear_curve(self.wear).cost(np.abs(self._cell_kw(power_kw)), day.slot_hours) if self.wear else 0.0
        )

    def misses(self, plan: DevicePlan, day: Day, past: DevicePlan | None) -> Iterator[Miss]:
        start = self._start(past)
        energy_kwh, unexplained_kwh = self._energy_kwh(plan, day, start)
        duties = self.duties(day.slots)
        lacking_kwh = unexplained_kwh * (duties.trip_kwh[start.slot :] > 0)
        for at in np.flatnonzero(lacking_kwh > TOLERANCE).tolist():
            kwh = float(lacking_kwh[at])
            yield Miss(f"It lacks {kwh:.3g} kWh for its trip at {clock(day, start.slot + at)}.", kwh)
        target_kwh = duties.target_kwh[start.slot :]
        for at in np.flatnonzero(target_kwh - energy_kwh > TOLERANCE).tolist():
            held, wanted = energy_kwh[at] / self.capacity_kwh, target_kwh[at] / self.capacity_kwh
            kwh, end = float(target_kwh[at] - energy_kwh[at]), start.slot + at + 1
            when = "ends the day" if end == day.slots else f"leaves at {clock(day, end)}"
            yield Miss(f"It {when} with {held:.0%} charge, {kwh:.3g} kWh short of {wanted:.0%}.", kwh)

    def faults(self, plan: DevicePlan, day: Day, past: DevicePlan | None, net_kw: Floats) -> Iterator[str]:
        start = self._start(past)
        energy_kwh, unexplained_kwh = self._energy_kwh(plan, day, start)
        duties = self.duties(day.slots)
        connected, trip_kwh = duties.connected[start.slot :], duties.trip_kwh[start.slot :]
        power_kw, net_kw = plan.power_kw[start.slot :], net_kw[start.slot :]
        # A trip takes less than it should only when nothing more is left.
        may_lack_kwh = trip_kwh * (energy_kwh < start.floor_kwh + TOLERANCE)
        rules = {
            "charges above its limit": power_kw > self.charge_kw + TOLERANCE,
            "discharges above its limit": -power_kw > self.efficiency * self.discharge_kw + TOLERANCE,
            "runs while it is away": ~connected & (np.abs(power_kw) > TOLERANCE),
            "is below its range of charge": energy_kwh < start.floor_kwh - TOLERANCE,
            "is above its range of charge": energy_kwh > start.ceiling_kwh + TOLERANCE,
            "loses charge that its power doesn't explain": unexplained_kwh < -TOLERANCE,
            "gains charge that its power doesn't explain": unexplained_kwh > may_lack_kwh + TOLERANCE,
        }
        if not self.charge_from_grid:
            rules["charges from the grid"] = np.minimum(power_kw, net_kw) > TOLERANCE
        if not self.export_to_grid:
            rules["delivers to the grid"] = np.maximum(power_kw, net_kw) < -TOLERANCE
        return where_broken(day, start.slot, rules)

    def _cell_kw(self, power_kw: Floats) -> Floats:
        return np.where(power_kw > 0, power_kw * self.efficiency, power_kw / self.efficiency)

    def _energy_kwh(self, plan: DevicePlan, day: Day, start: _Start) -> tuple[Floats, Floats]:
        """For the slots ahead: the energy held, and how much more that is than power and trips explain."""
        assert plan.soc is not None
        energy_kwh = plan.soc[start.slot :] * self.capacity_kwh
        change_kwh = self._cell_kw(plan.power_kw) * day.slot_hours - self.duties(day.slots).trip_kwh
        before_kwh = np.concatenate([[start.energy_kwh], energy_kwh[:-1]])
        return energy_kwh, energy_kwh - before_kwh - change_kwh[start.slot :]


class _Shape(NamedTuple):
    blocks: int
    wear_falls: bool
    charge_from_grid: bool
    export_to_grid: bool
    form: Formulation


def _declare(b: Block, slot_count: int, hours: float, shape: _Shape) -> None:
    slots, blocks = range(slot_count), range(shape.blocks)
    b.fill, b.drain, b.energy = decision(blocks, slots), decision(blocks, slots), decision(slots)
    b.taken_per_kw, b.delivered_per_kw, b.wear_per_kwh = parameter(), parameter(), parameter(blocks)
    b.change_kwh, b.fill_kw, b.drain_kw = parameter(slots), parameter(slots), parameter(slots)
    fill = [sum(b.fill[k, t] for k in blocks) for t in slots]
    drain = [sum(b.drain[k, t] for k in blocks) for t in slots]
    power = [b.taken_per_kw * fill[t] - b.delivered_per_kw * drain[t] for t in slots]
    gain = [hours * (fill[t] - drain[t]) + b.change_kwh[t] for t in slots]
    if shape.form.soft:
        _declare_misses(b, slots)
        gain = [gain[t] + b.lacking[t] for t in slots]
        b.losses = expression(hours * sum(power[t] - fill[t] + drain[t] for t in slots))
        b.forced_surplus = parameter(slots)
        b.drained_in_surplus = expression(hours * sum(b.forced_surplus[t] * drain[t] for t in slots))

    b.power = expression(power)
    b.cost = expression(sum(hours * b.wear_per_kwh[k] * (b.fill[k, t] + b.drain[k, t]) for k, t in b.fill))
    b.carried = constraints(b.energy[t] == (b.energy[t - 1] if t else 0) + gain[t] for t in slots)
    if shape.form.strict:
        b.filling = decision(slots, integer=True)
        b.fills = constraints(fill[t] <= b.fill_kw[t] * b.filling[t] for t in slots)
        b.drains = constraints(drain[t] <= b.drain_kw[t] * (1 - b.filling[t]) for t in slots)
    if not shape.charge_from_grid:
        b.importing = decision(slots, integer=True)
        b.own_power = constraints(fill[t] <= b.fill_kw[t] * (1 - b.importing[t]) for t in slots)
    if not shape.export_to_grid:
        b.exporting = decision(slots, integer=True)
        b.own_use = constraints(drain[t] <= b.drain_kw[t] * (1 - b.exporting[t]) for t in slots)
    # Where costs rise, the cheaper block fills first of its own accord.
    if shape.wear_falls:
        declare_block_order(b, (b.fill, b.drain), slots, blocks)


def _declare_misses(b: Block, slots: range) -> None:
    b.short, b.lacking, b.emptied = decision(slots), decision(slots), decision(slots, integer=True)
    b.target_kwh, b.trip_kwh, b.ceiling_kwh, b.range_kwh = (
        parameter(slots),
        parameter(slots),
        parameter(),
        parameter(),
    )
    b.target = constraints(b.energy[t] + b.short[t] >= b.target_kwh[t] for t in slots)
    # Without these two, a car could come home with energy that it never had.
    b.lacks = constraints(b.lacking[t] <= b.trip_kwh[t] * b.emptied[t] for t in slots)
    b.is_empty = constraints(b.energy[t] <= b.ceiling_kwh - b.range_kwh * b.emptied[t] for t in slots)
    b.trip_shortfall = expression(sum(b.lacking.values()))
    b.shortfall = expression(sum(b.short.values()))
