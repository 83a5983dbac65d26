"""A thermal store: a heated room, a cooled one, or a tank of hot water.

With slot length h, and T the temperature at a slot's end:

    T[t] = T[t−1] + h (±cop[t] power[t] + gains[t] − loss (T[t−1] − outside[t])) / capacity

The sign is minus when cooling. The code works on the `level` ±T, which power always raises. Its floor is
then the side of the band that the device defends, and its ceiling the side that it never pushes past.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from solver.arrays import Floats, Mask
from solver.day import Horizon
from solver.devices.context import TOLERANCE, BuildContext, Miss, Situation, Values, where_broken
from solver.devices.device import Band, Device, Simulator
from solver.devices.modes import BLOCKED, FORCED, NORMAL, RAISED
from solver.messages import Message
from solver.plan import DevicePlan, Role
from solver.program.assembly import Numbers, Part
from solver.program.template import Block, compile_block, constraints, decision, expression, parameter
from solver.windows import stretches

TEMPERATURE = "temperature_c"
"""SG Ready's states 1 to 4."""

NOTICEABLE_C = 0.1
_LONGEST_BLOCK_HOURS = 2
# Being short of heat for this long counts as much as another device's missing that energy for good.
_SHORTFALL_HOURS = 4
# Keeps a bound that only full power or none can meet from being infeasible by rounding.
_SLACK_C = 1e-7
_CARNOT_SHARE, _ZERO_C_IN_K = 0.4, 273.15


def carnot_cop(supply_c: float, outdoor_c: Floats, *, cooling: bool = False) -> Floats:
    """Estimate a heat pump's coefficient of performance from the temperatures that it works between."""
    lift_c = outdoor_c - supply_c if cooling else supply_c - outdoor_c
    return np.clip(_CARNOT_SHARE * (supply_c + _ZERO_C_IN_K) / np.maximum(lift_c, 1e-9), 1, 7)


class _Dynamics(NamedTuple):
    """`level[t] = kept · level[t−1] + drift[t] + rise_per_kw[t] · power[t]`."""

    kept: float
    drift: Floats
    rise_per_kw: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class ThermalStore(Device):
    """`gains_kw` is net of the heat that is drawn, and `setback_c` lowers the floor while nobody needs it."""

    role: ClassVar[Role] = Role.HEAT
    starts_from: ClassVar[Mapping[str, str]] = {TEMPERATURE: "initial_c"}
    has_thermostat: ClassVar[bool] = True

    power_kw: float
    capacity_kwh_per_c: float
    loss_kw_per_c: float
    cop: Floats
    outside_c: Floats
    gains_kw: Floats
    min_c: Floats
    max_c: Floats
    initial_c: float
    final_c: float
    setback_c: Floats | float = 0
    cooling: bool = False

    @property
    def sign(self) -> int:
        return -1 if self.cooling else 1

    @cached_property
    def floor(self) -> Floats:
        return (-self.max_c if self.cooling else self.min_c) - self.setback_c

    @cached_property
    def ceiling(self) -> Floats:
        """Where the band's two series cross, the floor counts."""
        return np.maximum(-self.min_c if self.cooling else self.max_c, self.floor)

    @cached_property
    def middle(self) -> Floats:
        """The level that its thermostat holds with no plan. It follows a setback."""
        return np.maximum((self.floor + self.ceiling - self.setback_c) / 2, self.floor)

    @cached_property
    def _targets(self) -> Floats:
        """The least level at each slot's end: the floor, and at last the final temperature."""
        targets = self.floor.copy()
        targets[-1] = np.clip(self.sign * self.final_c, self.floor[-1], self.ceiling[-1])
        return targets

    def dynamics(self, horizon: Horizon) -> _Dynamics:
        c_per_kw = horizon.slot_hours / self.capacity_kwh_per_c
        drift = self.sign * c_per_kw * (self.gains_kw + self.loss_kw_per_c * self.outside_c)
        return _Dynamics(1 - c_per_kw * self.loss_kw_per_c, drift, c_per_kw * self.cop)

    def _start(self, past: DevicePlan | None) -> tuple[int, float]:
        """Give the first slot to be planned, and the level before it."""
        now_c = past.states[TEMPERATURE][-1] if past else self.initial_c
        return len(past.power_kw) if past else 0, self.sign * float(now_c)

    def _reachable(self, horizon: Horizon, past: DevicePlan | None) -> tuple[Floats, Floats]:
        """Give the bounds on the level, widened just where no power could keep them.

        They are widened to the course that runs as little and as late as meets each target, or comes
        nearest to it. A pump that is too small and a hot day thus need no solve of their own.
        """
        (first, level), (kept, drift, rise_per_kw) = self._start(past), self.dynamics(horizon)
        drifts, rises = drift.tolist(), (rise_per_kw * self.power_kw).tolist()
        needed, ceiling = self._targets.tolist(), self.ceiling.tolist()
        for slot in range(horizon.slots - 1, first, -1) if kept > 0 else ():
            before = (needed[slot] - drifts[slot] - rises[slot]) / kept
            needed[slot - 1] = max(needed[slot - 1], min(before, ceiling[slot - 1]))
        course = np.zeros(horizon.slots)
        for slot in range(first, horizon.slots):
            idle = kept * level + drifts[slot]
            level = course[slot] = min(max(needed[slot], idle), idle + rises[slot])
        return (
            np.where(course < self._targets, course - _SLACK_C, self._targets),
            np.where(course > self.ceiling, course + _SLACK_C, self.ceiling),
        )

    def _kwh_per_level(self, slot: int | slice) -> Numbers:
        return self.capacity_kwh_per_c / self.cop[slot]

    def reach_kw(self, horizon: Horizon) -> tuple[Numbers, Numbers]:
        return 0, self.power_kw

    def parts(self, context: BuildContext, past: DevicePlan | None) -> Sequence[Part]:
        horizon, ahead, soft = context.horizon, context.ahead, context.form.soft
        (first, level), (kept, drift, rise_per_kw) = self._start(past), self.dynamics(horizon)
        # The variable is 0 in the slots that are past.
        least, most = (bound * ahead for bound in self._reachable(horizon, past))
        change = drift * ahead
        change[first] += kept * level
        kwh_per_level = self._kwh_per_level(slice(None))
        weights = np.append(np.full(horizon.slots - 1, horizon.slot_hours / _SHORTFALL_HOURS), 1)
        data: dict[str, Numbers] = {
            "kept": kept,
            "change": change,
            "rise_per_kw": rise_per_kw,
            "least": least,
            "late": context.lateness,
            "stored_per_level": context.at_midnight * kwh_per_level,
            "missed_per_level": context.urgency * weights * kwh_per_level,
        }
        bounds: dict[str, tuple[Numbers, Numbers]] = {
            "running": (0, self.power_kw * ahead),
            "level": (-np.inf if soft else least, most),
            "short": (0, np.where(ahead, np.inf, 0)),
        }
        return [Part(compile_block(_declare, horizon.slots, horizon.slot_hours, soft), data, bounds)]

    def read(self, values: Sequence[Values], horizon: Horizon, past: DevicePlan | None) -> DevicePlan:
        power_kw = np.clip(values[0]["running"], 0, self.power_kw)
        return self.plan_of(power_kw, {TEMPERATURE: self.sign * values[0]["level"]}, past)

    def stored_kwh(self, plan: DevicePlan, horizon: Horizon) -> float:
        last = horizon.day.slots - 1
        return float(self.sign * plan.states[TEMPERATURE][last] * self._kwh_per_level(last))

    def owed_kwh(self, states: Mapping[str, float]) -> float:
        short = self._targets[-1] - self.sign * states[TEMPERATURE]
        return float(short * self.capacity_kwh_per_c / self.cop.mean())

    def band(self, state: str, horizon: Horizon) -> Band:
        low, high = (-self.ceiling, -self.floor) if self.cooling else (self.floor, self.ceiling)
        return Band(low, high, np.where(self._targets > self.floor, self.sign * self._targets, np.nan))

    def instruction(self, plan: DevicePlan, situation: Situation) -> Mapping[str, np.ndarray]:
        """Give its thermostat's target, and the nearest SG Ready state.

        While it is to rest, the target is the floor, so that only comfort makes it run.
        """
        level, runs = self.sign * plan.states[TEMPERATURE], plan.power_kw > TOLERANCE
        target = np.where(runs, np.clip(level, self.floor, self.ceiling), self.floor)
        rises = np.diff(level, prepend=self.sign * self.initial_c) > TOLERANCE
        ahead = runs & (level > np.where(rises, self.floor, self.middle) + NOTICEABLE_C)
        flat_out = plan.power_kw > self.power_kw - TOLERANCE
        blocked = _blocked(~runs & (level < self.middle) & (level > self.floor - TOLERANCE), situation)
        states = np.select([ahead & flat_out, ahead, blocked], [FORCED, RAISED, BLOCKED], NORMAL)
        return {"target_c": self.sign * target, "sg_ready": states}

    def simulator(self, horizon: Horizon) -> Simulator:
        return _Thermostat(self, horizon)

    def misses(self, plan: DevicePlan, horizon: Horizon, past: DevicePlan | None) -> Iterator[Miss]:
        """Name the worst miss of the day, and that of the look-ahead.

        The shortfall is the further energy that would have kept the targets.
        """
        first, (kept, _, rise_per_kw) = self._start(past)[0], self.dynamics(horizon)
        level = self.sign * plan.states[TEMPERATURE]
        for start, end in (first, horizon.day.slots), (horizon.day.slots, horizon.slots):
            short = (self._targets - level)[start:end]
            if short.max(initial=0) <= TOLERANCE:
                continue
            made_up = kwh = 0.0
            for by, rise in zip(short.tolist(), rise_per_kw[start:end].tolist(), strict=True):
                kwh += max(by - kept * made_up, 0) / rise * horizon.slot_hours
                made_up = max(by, kept * made_up)
            worst = start + int(short.argmax())
            words = Message(
                "heat.misses",
                "At {time} it is at {reached:.1f} °C, and misses {wanted:.1f} °C by {by:.2g} °C.",
                time=horizon.clock(worst + 1),
                reached=float(plan.states[TEMPERATURE][worst]),
                wanted=float(self.sign * self._targets[worst]),
                by=float(short.max()),
            )
            yield Miss(words, kwh, steers_only=start >= horizon.day.slots)

    def faults(
        self, plan: DevicePlan, horizon: Horizon, past: DevicePlan | None, net_kw: Floats
    ) -> Iterator[str]:
        (first, start), (kept, drift, rise_per_kw) = self._start(past), self.dynamics(horizon)
        level, power_kw = self.sign * plan.states[TEMPERATURE][first:], plan.power_kw[first:]
        explained = kept * np.append(start, level[:-1]) + drift[first:] + rise_per_kw[first:] * power_kw
        rules = {
            "runs above its power": power_kw > self.power_kw + TOLERANCE,
            "delivers power": power_kw < -TOLERANCE,
            "has a temperature that its power doesn't explain": np.abs(level - explained) > 10 * TOLERANCE,
            "is driven past its band": level > self._reachable(horizon, past)[1][first:] + 10 * TOLERANCE,
        }
        return where_broken(horizon, first, rules)


class HeatPump(ThermalStore):
    kind: ClassVar[str] = "heat_pump"


class WaterHeater(ThermalStore):
    kind: ClassVar[str] = "water_heater"


def _blocked(held_back: Mask, situation: Situation) -> Mask:
    """Pick the dearest two hours of each stretch, since SG Ready allows no longer block."""
    blocked, longest = np.zeros_like(held_back), int(_LONGEST_BLOCK_HOURS / situation.horizon.slot_hours)
    for start, end in stretches(held_back):
        slots = min(end - start, longest)
        first = start + int(np.convolve(situation.buy[start:end], np.ones(slots), "valid").argmax())
        blocked[first : first + slots] = True
    return blocked


class _Thermostat(Simulator):
    """Simulates a store of heat.

    It holds its target, or with no plan the middle of the band. No plan can take it out of the band.
    """

    def __init__(self, store: ThermalStore, horizon: Horizon) -> None:
        super().__init__(store, horizon)
        self.store, self.dynamics, self._short = store, store.dynamics(horizon), 0.0

    def _idle_level(self, slot: int) -> float:
        return self.dynamics.kept * self.store.sign * self.states[TEMPERATURE] + self.dynamics.drift[slot]

    def _power_to_reach(self, slot: int, level: float) -> float:
        power_kw = (level - self._idle_level(slot)) / self.dynamics.rise_per_kw[slot]
        return float(min(max(power_kw, 0), self.store.power_kw))

    def begin(self, slot: int) -> tuple[float, float]:
        return 0, self._power_to_reach(slot, self.store.ceiling[slot])

    def unplanned_kw(self, slot: int, net_kw: float) -> float:
        return self._power_to_reach(slot, self.store.middle[slot])

    def instructed_kw(self, slot: int, net_kw: float, plan: DevicePlan) -> float:
        told_kw = float(plan.power_kw[slot])
        if "target_c" in plan.instruction:
            told_kw = self._power_to_reach(slot, self.store.sign * plan.instruction["target_c"][slot])
        return max(told_kw, self._power_to_reach(slot, self.store.floor[slot]))

    def end(self, slot: int, power_kw: float) -> None:
        (kept, _, rise_per_kw), hours = self.dynamics, self.horizon.slot_hours
        level = self._idle_level(slot) + rise_per_kw[slot] * power_kw
        self.states[TEMPERATURE] = float(self.store.sign * level)
        short = max(float(self.store.floor[slot] - level), 0)
        self.unmet_kwh += max(short - kept * self._short, 0) / rise_per_kw[slot] * hours
        self.hours_outside_band += hours * (short > NOTICEABLE_C)
        self._short = short


def _declare(b: Block, slot_count: int, hours: float, soft: bool) -> None:
    slots = range(slot_count)
    b.running, b.level = decision(slots), decision(slots)
    b.kept, b.change, b.rise_per_kw = parameter(), parameter(slots), parameter(slots)
    b.late, b.stored_per_level = parameter(slots), parameter(slots)
    b.power = expression([b.running[t] for t in slots])
    # Free power is no reason to heat, and of two equal slots the earlier leaves room for a colder day.
    b.cycling = expression(hours * sum(b.running[t] for t in slots))
    b.lateness = expression(hours * sum(b.late[t] * b.running[t] for t in slots))
    b.stored = expression(sum(b.stored_per_level[t] * b.level[t] for t in slots))
    b.carried = constraints(
        b.level[t] == (b.kept * b.level[t - 1] if t else 0) + b.change[t] + b.rise_per_kw[t] * b.running[t]
        for t in slots
    )
    if soft:
        b.short, b.least, b.missed_per_level = decision(slots), parameter(slots), parameter(slots)
        b.comfort = constraints(b.level[t] + b.short[t] >= b.least[t] for t in slots)
        b.shortfall = expression(sum(b.missed_per_level[t] * b.short[t] for t in slots))
