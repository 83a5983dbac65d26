"""A store that is always connected.

With slot length h and efficiency η, `fill` is the power into the cells and `drain` the power out of them,
each split over the wear blocks k:

    power[t]  = Σ fill[k,t] / η − η Σ drain[k,t]
    energy[t] = energy[t−1] + h Σ (fill[k,t] − drain[k,t]) − trip[t]
    wear      = h Σ cost[k] (fill[k,t] + drain[k,t])

With a `min_charge_kw`, a binary in each slot lets it either take at least that, or take nothing.

Only an outage may use the charge below `soc_reserve`. What is missing of it is put back at half the
charging power at the least, unless that would cost a target.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from solver.arrays import Floats, Mask
from solver.day import Horizon
from solver.devices import modes
from solver.devices.context import TOLERANCE, BuildContext, Formulation, Miss, Situation, Values, where_broken
from solver.devices.device import Band, Device, Simulator
from solver.devices.stocking import Stock, best_stock
from solver.devices.wear import WearBlock, declare_block_order, wear_curve
from solver.messages import Message
from solver.plan import DevicePlan, Role
from solver.program.assembly import Numbers, Part
from solver.program.template import Block, compile_block, constraints, decision, expression, parameter

# A share of the capacity that isn't worth solving again for.
_NEAR_ENOUGH = 0.02
# What a solver's tolerance for a binary can let through.
_TRICKLE_KW = 1e-3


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
class Battery(Device):
    kind: ClassVar[str] = "battery"
    role: ClassVar[Role] = Role.STORE
    starts_from: ClassVar[Mapping[str, str]] = {"soc": "soc_initial"}
    follows_meter: ClassVar[bool] = True
    behind_inverter: ClassVar[bool] = True

    capacity_kwh: float
    charge_kw: float
    discharge_kw: float
    efficiency: float
    soc_initial: float
    soc_min: float
    soc_max: float
    soc_final: float
    min_charge_kw: float = 0
    wear: tuple[WearBlock, ...] = ()
    charge_from_grid: bool = True
    export_to_grid: bool = True
    soc_reserve: float = 0
    outage: Mask | None = None
    stock: tuple[int, float] | None = None
    """A slot, and the energy that its hedging wants it to end that slot with."""

    def in_outage(self, outage: Mask) -> Self:
        return replace(self, outage=outage)

    @property
    def heeds_grid(self) -> bool:
        return not (self.charge_from_grid and self.export_to_grid)

    def duties(self, slots: int) -> Duties:
        target_kwh = np.zeros(slots)
        target_kwh[-1] = max(self.soc_final, self.soc_reserve) * self.capacity_kwh
        return Duties(np.ones(slots, dtype=bool), np.zeros(slots), target_kwh)

    def reach_kw(self, horizon: Horizon) -> tuple[Numbers, Numbers]:
        connected = self.duties(horizon.slots).connected
        return connected * (self.efficiency * self.discharge_kw), connected * self.charge_kw

    def parts(self, context: BuildContext, past: DevicePlan | None) -> Sequence[Part]:
        horizon, ahead, start, wear = context.horizon, context.ahead, self._start(past), wear_curve(self.wear)
        duties = self.duties(horizon.slots)
        trip_kwh, target_kwh = duties.trip_kwh * ahead, duties.target_kwh * ahead
        fill_kw, drain_kw = self._cell_limits_kw(context, duties.connected & ahead, start)
        room_kw = np.array([wear.split(fill_kw), wear.split(drain_kw)])
        change_kwh = -trip_kwh
        change_kwh[0] += start.energy_kwh
        least_kwh = self._least_kwh(horizon, start, refilled=not context.form.soft)
        least_kwh = least_kwh if context.form.soft else np.maximum(target_kwh, least_kwh)
        most_kwh = np.full(horizon.slots, start.ceiling_kwh)
        if self.stock:
            least_kwh[self.stock[0]] = most_kwh[self.stock[0]] = self.stock[1]
        shape = _Shape(
            blocks=len(wear.cost_per_kwh),
            wear_falls=wear.falls,
            charge_from_grid=self.charge_from_grid,
            export_to_grid=self.export_to_grid,
            has_minimum=self.min_charge_kw > 0,
            shares_inverter=self.behind_inverter and math.isfinite(context.inverter_kw),
            form=context.form,
        )
        data: dict[str, Numbers] = {
            "taken_per_kw": 1 / self.efficiency,
            "delivered_per_kw": self.efficiency,
            "wear_per_kwh": wear.cost_per_kwh,
            "change_kwh": change_kwh,
            "fill_kw": fill_kw,
            "least_fill_kw": self.efficiency * self.min_charge_kw,
            "drain_kw": drain_kw,
            "room_kw": room_kw,
            "late_fill": np.where(self._waits_to_fill(context), 1 - context.lateness, context.lateness),
            "late_drain": context.lateness,
            "at_midnight": context.at_midnight,
            "urgency": context.urgency,
            "trip_kwh": trip_kwh,
            "target_kwh": target_kwh,
            "ceiling_kwh": start.ceiling_kwh,
            "range_kwh": start.ceiling_kwh - start.floor_kwh,
        }
        surely_filling = (drain_kw == 0) & (not self.min_charge_kw)
        bounds: dict[str, tuple[Numbers, Numbers]] = {
            "fill": (0, room_kw[0]),
            "drain": (0, room_kw[1]),
            "energy": (least_kwh, most_kwh),
            "filling": (surely_filling, (fill_kw > 0) | surely_filling),
            "full": (0, room_kw[:, 1:] > 0),
            "lacking": (0, trip_kwh),
            "emptied": (0, trip_kwh > 0),
            "short": (0, target_kwh),
        }
        return [Part(compile_block(_declare, horizon.slots, horizon.slot_hours, shape), data, bounds)]

    def _waits_to_fill(self, context: BuildContext) -> Mask:
        """Tell where it would charge from the grid. That is best left late, since the sun may yet do it."""
        return (context.fixed_kw >= 0) & self.follows_meter

    def _start(self, past: DevicePlan | None) -> _Start:
        """Give where planning starts. A charge outside the range, at midnight or since, widens the range."""
        slot, now = (len(past.power_kw), past.states["soc"][-1]) if past else (0, self.soc_initial)
        floor, ceiling = min(self.soc_min, self.soc_initial, now), max(self.soc_max, self.soc_initial, now)
        return _Start(slot, *(float(soc * self.capacity_kwh) for soc in (now, floor, ceiling)))

    def _least_kwh(self, horizon: Horizon, start: _Start, *, refilled: bool) -> Floats:
        """Give the least energy at each slot's end: its floor, or what there is of its reserve."""
        least_kwh = np.full(horizon.slots, start.floor_kwh)
        if (reserve_kwh := self.soc_reserve * self.capacity_kwh) > start.floor_kwh:
            held_kwh, refills = start.energy_kwh, refilled and self.charge_from_grid
            refill_kwh = refills * self.efficiency * self.charge_kw / 2 * horizon.slot_hours
            for slot in range(start.slot, horizon.slots):
                used = self.outage is not None and self.outage[slot]
                held_kwh = least_kwh[slot] = (
                    start.floor_kwh if used else min(held_kwh + refill_kwh, reserve_kwh)
                )
        return least_kwh

    def _cell_limits_kw(self, context: BuildContext, connected: Mask, start: _Start) -> tuple[Floats, Floats]:
        whole_range_kw = (start.ceiling_kwh - start.floor_kwh) / context.horizon.slot_hours
        fill_kw = np.where(connected, min(self.efficiency * self.charge_kw, whole_range_kw), 0.0)
        drain_kw = np.where(connected, min(self.discharge_kw, whole_range_kw), 0.0)
        # These two follow from the binaries, but settle most slots before the search begins.
        if not self.charge_from_grid:
            spare_kw = -context.lowest_kw - self.efficiency * self.discharge_kw
            fill_kw = np.clip(spare_kw * self.efficiency, 0, fill_kw)
        if not self.export_to_grid:
            drain_kw = np.clip((context.highest_kw - self.charge_kw) / self.efficiency, 0, drain_kw)
        return fill_kw * (fill_kw > self.efficiency * self.min_charge_kw - TOLERANCE / 100), drain_kw

    def wastes(self, values: Sequence[Values]) -> bool:
        """Whether a solution burns energy by charging and discharging in one slot."""
        both_kw = np.minimum(values[0]["fill"].sum(axis=0), values[0]["drain"].sum(axis=0))
        return self.efficiency < 1 and both_kw.max() > TOLERANCE / 100

    def read(self, values: Sequence[Values], horizon: Horizon, past: DevicePlan | None) -> DevicePlan:
        cell_kw = (values[0]["fill"] - values[0]["drain"]).sum(axis=0)
        power_kw = np.where(cell_kw > 0, cell_kw / self.efficiency, cell_kw * self.efficiency)
        return self.plan_of(power_kw, {"soc": np.clip(values[0]["energy"] / self.capacity_kwh, 0, 1)}, past)

    def running_cost(self, plan: DevicePlan, horizon: Horizon) -> float:
        if not self.wear:
            return 0.0
        return wear_curve(self.wear).cost(np.abs(self._cell_kw(plan.power_kw)), horizon.slot_hours)

    def stored_kwh(self, plan: DevicePlan, horizon: Horizon) -> float:
        return float(plan.states["soc"][horizon.day.slots - 1]) * self.capacity_kwh

    def owed_kwh(self, states: Mapping[str, float]) -> float:
        kwh = (self.soc_final - states["soc"]) * self.capacity_kwh
        return kwh / self.efficiency if kwh > 0 else kwh * self.efficiency

    def band(self, state: str, horizon: Horizon) -> Band:
        target = self.duties(horizon.slots).target_kwh / self.capacity_kwh
        low, high = (
            np.full(horizon.slots, soc) for soc in (max(self.soc_min, self.soc_reserve), self.soc_max)
        )
        return Band(low, high, np.where(target > 0, target, np.nan))

    def hedged(self, plan: DevicePlan, past: DevicePlan | None, situation: Situation) -> Self:
        if not self.follows_meter or self.heeds_grid or self.outage is not None:
            return self
        start = self._start(past)
        stock = Stock(
            start_kwh=start.energy_kwh,
            floor_kwh=max(start.floor_kwh, self.soc_reserve * self.capacity_kwh),
            ceiling_kwh=start.ceiling_kwh,
            least_kw=-min(self.efficiency * self.discharge_kw, situation.inverter_kw),
            most_kw=self.charge_kw,
            efficiency=self.efficiency,
            wear_per_kwh=float(wear_curve(self.wear).cost_per_kwh[0]),
            power_kw=plan.power_kw,
        )
        best = best_stock(stock, situation)
        if best is None or abs(best[1] / self.capacity_kwh - plan.states["soc"][best[0]]) < _NEAR_ENOUGH:
            return self
        return replace(self, stock=best)

    def instruction(self, plan: DevicePlan, situation: Situation) -> Mapping[str, np.ndarray]:
        soc = plan.states["soc"]
        store = modes.PlannedStore(
            power_kw=plan.power_kw,
            full=soc > self.soc_max - TOLERANCE,
            empty=soc < self.soc_min + TOLERANCE,
            least_kw=-min(self.efficiency * self.discharge_kw, situation.inverter_kw),
            most_kw=self.charge_kw,
        )
        return modes.following_the_meter(store, situation)

    def simulator(self, horizon: Horizon) -> Simulator:
        return StoreSimulator(self, horizon)

    def misses(self, plan: DevicePlan, horizon: Horizon, past: DevicePlan | None) -> Iterator[Miss]:
        start = self._start(past)
        energy_kwh, unexplained_kwh = self._energy_kwh(plan, horizon, start)
        duties = self.duties(horizon.slots)
        lacking_kwh = unexplained_kwh * (duties.trip_kwh[start.slot :] > 0)
        for at in np.flatnonzero(lacking_kwh > TOLERANCE).tolist():
            kwh, time = float(lacking_kwh[at]), horizon.clock(start.slot + at)
            words = Message(
                "store.lacks_for_trip", "It lacks {kwh:.3g} kWh for its trip at {time}.", kwh=kwh, time=time
            )
            yield Miss(words, kwh)
        target_kwh = duties.target_kwh[start.slot :]
        for at in np.flatnonzero(target_kwh - energy_kwh > TOLERANCE).tolist():
            held, wanted = (float(kwh[at]) / self.capacity_kwh for kwh in (energy_kwh, target_kwh))
            kwh = float(target_kwh[at] - energy_kwh[at])
            yield Miss(_short_of_target(horizon, start.slot + at + 1, held=held, wanted=wanted, kwh=kwh), kwh)

    def faults(
        self, plan: DevicePlan, horizon: Horizon, past: DevicePlan | None, net_kw: Floats
    ) -> Iterator[str]:
        start = self._start(past)
        energy_kwh, unexplained_kwh = self._energy_kwh(plan, horizon, start)
        duties = self.duties(horizon.slots)
        connected, trip_kwh = duties.connected[start.slot :], duties.trip_kwh[start.slot :]
        power_kw, net_kw = plan.power_kw[start.slot :], net_kw[start.slot :]
        kept_kwh = self._least_kwh(horizon, start, refilled=False)[start.slot :] * (self.soc_reserve > 0)
        # A trip takes less than it should only when nothing more is left.
        may_lack_kwh = trip_kwh * (energy_kwh < start.floor_kwh + TOLERANCE)
        rules = {
            "charges above its limit": power_kw > self.charge_kw + TOLERANCE,
            "charges below its least power": (power_kw > _TRICKLE_KW)
            & (power_kw < self.min_charge_kw - _TRICKLE_KW),
            "discharges above its limit": -power_kw > self.efficiency * self.discharge_kw + TOLERANCE,
            "runs while it is away": ~connected & (np.abs(power_kw) > TOLERANCE),
            "is below its range of charge": energy_kwh < start.floor_kwh - TOLERANCE,
            "uses its reserve": energy_kwh < kept_kwh - TOLERANCE,
            "is above its range of charge": energy_kwh > start.ceiling_kwh + TOLERANCE,
            "loses charge that its power doesn't explain": unexplained_kwh < -TOLERANCE,
            "gains charge that its power doesn't explain": unexplained_kwh > may_lack_kwh + TOLERANCE,
        }
        if not self.charge_from_grid:
            rules["charges from the grid"] = np.minimum(power_kw, net_kw) > TOLERANCE
        if not self.export_to_grid:
            rules["delivers to the grid"] = np.maximum(power_kw, net_kw) < -TOLERANCE
        return where_broken(horizon, start.slot, rules)

    def _cell_kw(self, power_kw: Floats) -> Floats:
        return np.where(power_kw > 0, power_kw * self.efficiency, power_kw / self.efficiency)

    def _energy_kwh(self, plan: DevicePlan, horizon: Horizon, start: _Start) -> tuple[Floats, Floats]:
        """For the slots ahead: the energy held, and how much more that is than power and trips explain."""
        energy_kwh = plan.states["soc"][start.slot :] * self.capacity_kwh
        change_kwh = self._cell_kw(plan.power_kw) * horizon.slot_hours - self.duties(horizon.slots).trip_kwh
        before_kwh = np.concatenate([[start.energy_kwh], energy_kwh[:-1]])
        return energy_kwh, energy_kwh - before_kwh - change_kwh[start.slot :]


def _short_of_target(horizon: Horizon, end: int, *, held: float, wanted: float, kwh: float) -> Message:
    if end == horizon.day.slots:
        return Message(
            "store.ends_short",
            "It ends the day with {held:.0%} charge, {kwh:.3g} kWh short of {wanted:.0%}.",
            held=held,
            wanted=wanted,
            kwh=kwh,
        )
    if end == horizon.slots:
        return Message(
            "store.look_ahead_ends_short",
            "By {time} it can have only {held:.0%} charge, {kwh:.3g} kWh short of {wanted:.0%}.",
            time=horizon.clock(end),
            held=held,
            wanted=wanted,
            kwh=kwh,
        )
    return Message(
        "store.leaves_short",
        "It leaves at {time} with {held:.0%} charge, {kwh:.3g} kWh short of {wanted:.0%}.",
        time=horizon.clock(end),
        held=held,
        wanted=wanted,
        kwh=kwh,
    )


class StoreSimulator(Simulator):
    """Simulates a store of electricity.

    With no plan, it does what a battery does out of the box: store the surplus and cover the deficit.
    """

    def __init__(self, store: Battery, horizon: Horizon) -> None:
        super().__init__(store, horizon)
        self.store, self.duties = store, store.duties(horizon.slots)
        self.dead_band_kw = 0, store.min_charge_kw
        self.own_range_kw = (
            -math.inf if store.export_to_grid else 0,
            math.inf if store.charge_from_grid else 0,
        )
        self.floor, self.ceiling = (
            min(store.soc_min, store.soc_initial),
            max(store.soc_max, store.soc_initial),
        )

    def power_to_reach(self, soc: float) -> float:
        cell_kw = (soc - self.states["soc"]) * self.store.capacity_kwh / self.horizon.slot_hours
        return cell_kw / self.store.efficiency if cell_kw > 0 else cell_kw * self.store.efficiency

    def begin(self, slot: int) -> tuple[float, float]:
        store = self.store
        if not self.duties.connected[slot]:
            return 0, 0
        in_outage = store.outage is not None and store.outage[slot]
        floor = self.floor if in_outage else max(self.floor, min(store.soc_reserve, self.states["soc"]))
        least_kw = max(self.power_to_reach(floor), -store.efficiency * store.discharge_kw)
        return least_kw, min(self.power_to_reach(self.ceiling), store.charge_kw)

    def unplanned_kw(self, slot: int, net_kw: float) -> float:
        return -net_kw

    def instructed_kw(self, slot: int, net_kw: float, plan: DevicePlan) -> float:
        return modes.instructed_kw(plan, slot, net_kw)

    def end(self, slot: int, power_kw: float) -> None:
        store = self.store
        cell_kw = power_kw * store.efficiency if power_kw > 0 else power_kw / store.efficiency
        soc = self.states["soc"] + cell_kw * self.horizon.slot_hours / store.capacity_kwh
        self.states["soc"] = min(max(soc, self.floor), self.ceiling)

    def correct(self, state: str, value: float) -> None:
        """Take a measured charge. One outside the range widens the range."""
        super().correct(state, value)
        self.floor, self.ceiling = min(self.floor, value), max(self.ceiling, value)


class _Shape(NamedTuple):
    blocks: int
    wear_falls: bool
    charge_from_grid: bool
    export_to_grid: bool
    has_minimum: bool
    shares_inverter: bool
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

    b.power = expression(power)
    if shape.shares_inverter:
        b.dc_power = expression(power)
    b.cost = expression(sum(hours * b.wear_per_kwh[k] * (b.fill[k, t] + b.drain[k, t]) for k, t in b.fill))
    b.late_fill, b.late_drain, b.at_midnight = parameter(slots), parameter(slots), parameter(slots)
    b.cycling = expression(hours * sum(fill[t] + drain[t] for t in slots))
    b.lateness = expression(hours * sum(b.late_fill[t] * fill[t] + b.late_drain[t] * drain[t] for t in slots))
    b.stored = expression(sum(b.at_midnight[t] * b.energy[t] for t in slots))
    b.carried = constraints(b.energy[t] == (b.energy[t - 1] if t else 0) + gain[t] for t in slots)
    if shape.form.strict or shape.has_minimum:
        b.filling = decision(slots, integer=True)
        b.fills = constraints(fill[t] <= b.fill_kw[t] * b.filling[t] for t in slots)
        b.drains = constraints(drain[t] <= b.drain_kw[t] * (1 - b.filling[t]) for t in slots)
    if shape.has_minimum:
        b.least_fill_kw = parameter()
        b.fills_enough = constraints(fill[t] >= b.least_fill_kw * b.filling[t] for t in slots)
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
    b.urgency = parameter(slots)
    b.trip_shortfall = expression(sum(b.urgency[t] * b.lacking[t] for t in slots))
    b.shortfall = expression(sum(b.urgency[t] * b.short[t] for t in slots))
