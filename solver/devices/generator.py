"""A source that can be turned down or off: an engine, or a turbine in the wind or a stream.

With n = ceil(min_hours / h), and `on` binary:

    min_kw · on[t] ≤ output[t] ≤ max_kw[t] · on[t]
    start[t] ≥ on[t] − on[t−1]                Σ start[t−n+1 … t] ≤ on[t]
    fuel = h Σ cost_per_kwh[t] · output[t] + start_cost Σ start[t]

One with no least power, starting cost or least running time needs no binaries. Its state `hours_on` is the
time for which it has been running, and is 0 while it is off.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from solver.arrays import Floats, Mask
from solver.day import Horizon
from solver.devices.context import TOLERANCE, BuildContext, Miss, Situation, Values, where_broken
from solver.devices.device import Device, Report, Simulator
from solver.messages import Message
from solver.plan import DevicePlan, Role
from solver.program.assembly import Numbers, Part
from solver.program.template import Block, compile_block, constraints, decision, expression, parameter
from solver.windows import stretches

SOURCES = ("wind", "hydro", "chp", "diesel", "other")
WEATHER_DRIVEN = ("wind", "hydro")
DISPATCH = OFF, SETPOINT, FULL = "off", "setpoint", "full"

# As a tie-break, free power is generated even where the grid pays nothing, since a neighbour may want it.
_EAGERNESS = 0.1


def instructed_output_kw(plan: DevicePlan, offered_kw: Floats) -> Floats:
    """Give the output by a plan's instruction, for as many slots as `offered_kw` says what it could give."""
    slots = len(offered_kw)
    at_full = plan.instruction["dispatch"][:slots] == FULL if plan.instruction else False
    return np.where(at_full, offered_kw, np.minimum(-plan.power_kw[:slots], offered_kw))


@dataclass(frozen=True, eq=False, kw_only=True)
class Generator(Device):
    """`max_kw` is 0 outside its windows."""

    kind: ClassVar[str] = "generator"
    role: ClassVar[Role] = Role.SOURCE
    starts_from: ClassVar[Mapping[str, str]] = {"hours_on": "hours_on"}

    max_kw: Floats
    source: str = "other"
    min_kw: float = 0
    cost_per_kwh: Floats | float = 0
    start_cost: float = 0
    min_hours: float = 0
    hours_on: float = 0

    @property
    def supply(self) -> str:
        return self.source

    @property
    def is_switched(self) -> bool:
        """Whether it matters when it is on."""
        return bool(self.min_kw or self.start_cost or self.min_hours)

    @property
    def offered_kw(self) -> Floats:
        """The most that it can deliver in each slot."""
        return np.where(self.max_kw >= max(self.min_kw, TOLERANCE), self.max_kw, 0.0)

    @property
    def unplanned_output_kw(self) -> Floats:
        """The output with no plan: what the weather brings or what costs nothing, and else none."""
        return self.offered_kw * ((self.source in WEATHER_DRIVEN) | (np.asarray(self.cost_per_kwh) <= 0))

    def reach_kw(self, horizon: Horizon) -> tuple[Numbers, Numbers]:
        return self.offered_kw, 0

    def available(self, horizon: Horizon) -> Mask:
        return self.offered_kw > 0

    def slots_owed(self, hours_on: float, slot_hours: float) -> int:
        """Count the slots for which it must go on, after running for so long."""
        return max(math.ceil((self.min_hours - hours_on) / slot_hours - 1e-9), 0)

    def _start(self, past: DevicePlan | None) -> tuple[int, float]:
        return (len(past.power_kw), float(past.states["hours_on"][-1])) if past else (0, self.hours_on)

    def _must_run(self, horizon: Horizon, past: DevicePlan | None) -> Mask:
        """Mark what is left of a run that began before planning starts, as far as it can go on."""
        (first, hours_on), must = self._start(past), np.zeros(horizon.slots, dtype=bool)
        if hours_on > 0:
            left = slice(first, first + self.slots_owed(hours_on, horizon.slot_hours))
            must[left] = np.logical_and.accumulate(self.available(horizon)[left])
        return must

    def parts(self, context: BuildContext, past: DevicePlan | None) -> Sequence[Part]:
        horizon, (first, hours_on) = context.horizon, self._start(past)
        offered_kw, must = self.offered_kw * context.ahead, self._must_run(horizon, past)
        # A run under way is cut short only where nothing can take its power.
        may_stop = context.form.soft and self.min_kw > 0
        data: dict[str, Numbers] = {
            "price": self.cost_per_kwh,
            "eagerness": _EAGERNESS * (np.asarray(self.cost_per_kwh) == 0),
            "max_kw": offered_kw,
            "min_kw": self.min_kw,
            "start_cost": self.start_cost,
            "was_on": 1.0 * (np.arange(horizon.slots) == first) * (hours_on > 0),
            "must_run": 1.0 * must,
        }
        bounds: dict[str, tuple[Numbers, Numbers]] = {
            "output": (0, offered_kw),
            "on": (must & (not may_stop), offered_kw > 0),
            "start": (0, offered_kw > 0),
            "cut": (0, must),
        }
        run_slots = int(np.clip(self.slots_owed(0, horizon.slot_hours), 1, horizon.slots))
        shape = run_slots * self.is_switched, may_stop
        return [Part(compile_block(_declare, horizon.slots, horizon.slot_hours, *shape), data, bounds)]

    def read(self, values: Sequence[Values], horizon: Horizon, past: DevicePlan | None) -> DevicePlan:
        output_kw, (first, hours) = values[0]["output"], self._start(past)
        on = values[0]["on"] > 0.5 if self.is_switched else output_kw > TOLERANCE
        hours_on = np.zeros(horizon.slots)
        for slot in range(first, horizon.slots):
            hours = hours_on[slot] = (hours + horizon.slot_hours) * on[slot]
        return self.plan_of(0.0 - output_kw, {"hours_on": hours_on}, past)

    def running_cost(self, plan: DevicePlan, horizon: Horizon) -> float:
        on = np.append(self.hours_on, plan.states["hours_on"]) > 0
        price = np.broadcast_to(self.cost_per_kwh, horizon.slots)[: len(plan.power_kw)]
        starts = np.count_nonzero(on[1:] & ~on[:-1])
        return float(self.start_cost * starts - price @ plan.power_kw * horizon.slot_hours)

    def misses(self, plan: DevicePlan, horizon: Horizon, past: DevicePlan | None) -> Iterator[Miss]:
        cut = self._must_run(horizon, past) & (plan.states["hours_on"] == 0)
        if cut.any():
            words = Message(
                "generator.stops_early",
                "It stops at {time}, before its least running time is over, as nothing can take its power.",
                time=horizon.clock(int(cut.argmax())),
            )
            yield Miss(words, float(cut.sum()) * self.min_kw * horizon.slot_hours)

    def faults(
        self, plan: DevicePlan, horizon: Horizon, past: DevicePlan | None, net_kw: Floats
    ) -> Iterator[str]:
        first, hours_on = self._start(past)
        output_kw, on = -plan.power_kw[first:], plan.states["hours_on"][first:] > 0
        too_short, run_slots = np.zeros(len(on), dtype=bool), self.slots_owed(0, horizon.slot_hours)
        for start, end in stretches(on):
            if end < len(on) and (start or not hours_on):
                too_short[end] = end - start < run_slots
        # A solver's tolerance for a binary lets a share of the most power through.
        slack_kw = TOLERANCE * np.maximum(self.offered_kw[first:], 1)
        rules = {
            "is above its most power": output_kw > self.offered_kw[first:] * on + slack_kw,
            "is below its least power": output_kw < self.min_kw * on - slack_kw,
            "stops before its least running time is over": too_short,
        }
        return where_broken(horizon, first, rules)

    def instruction(self, plan: DevicePlan, situation: Situation) -> Mapping[str, np.ndarray]:
        """Let it give all that the weather brings, unless the plan turns it down."""
        unlimited = (self.source in WEATHER_DRIVEN) & (-plan.power_kw > self.offered_kw - TOLERANCE)
        on = plan.states["hours_on"] > 0
        return {"dispatch": np.select([unlimited & (on | (not self.is_switched)), on], [FULL, SETPOINT], OFF)}

    def simulator(self, horizon: Horizon) -> Simulator:
        return _GeneratorSimulator(self, horizon)

    def tracked(
        self,
        known_kw: Floats,
        horizon: Horizon,
        reports: Sequence[Report] = (),
        told: DevicePlan | None = None,
        net_kw: Floats | None = None,
        room_kw: Floats | None = None,
    ) -> DevicePlan:
        """Take it to have given what the weather brought, where it was told to or was told nothing."""
        offered_kw = self.offered_kw[: len(known_kw)]
        output_kw = instructed_output_kw(told, offered_kw) if told else self.unplanned_output_kw
        power_kw = np.where(np.isnan(known_kw), 0.0 - output_kw[: len(known_kw)], known_kw)
        return super().tracked(power_kw, horizon, reports)


class _GeneratorSimulator(Simulator):
    """A run that has begun goes on for its least time, whatever the plan says."""

    def __init__(self, generator: Generator, horizon: Horizon) -> None:
        super().__init__(generator, horizon)
        self._generator, self._offered_kw = generator, generator.offered_kw
        self._unplanned_kw = generator.unplanned_output_kw
        self.dead_band_kw = -generator.min_kw, 0
        self._idles = False
        self._reported_on: bool | None = None

    def begin(self, slot: int) -> tuple[float, float]:
        generator, hours_on, offered_kw = self._generator, self.states["hours_on"], self._offered_kw[slot]
        must_run = hours_on > 0 and generator.slots_owed(hours_on, self.horizon.slot_hours) > 0
        self._idles, self._reported_on = False, None
        return -offered_kw, -min(generator.min_kw * must_run, offered_kw)

    def unplanned_kw(self, slot: int, net_kw: float) -> float:
        return -self._unplanned_kw[slot]

    def instructed_kw(self, slot: int, net_kw: float, plan: DevicePlan) -> float:
        dispatch = plan.instruction["dispatch"][slot] if plan.instruction else None
        self._idles = dispatch == SETPOINT and not self._generator.min_kw
        return -self._offered_kw[slot] if dispatch == FULL else float(plan.power_kw[slot])

    def end(self, slot: int, power_kw: float) -> None:
        on = (power_kw < -TOLERANCE or self._idles) if self._reported_on is None else self._reported_on
        self.states["hours_on"] = (self.states["hours_on"] + self.horizon.slot_hours) * on

    def correct(self, state: str, value: float) -> None:
        """Take a reported running time, which also says whether it is on for the rest of the slot."""
        super().correct(state, value)
        self._reported_on = value > 0


def _declare(b: Block, slot_count: int, hours: float, run_slots: int, may_stop: bool) -> None:
    """Declare a generator's variables and constraints. With no `run_slots`, it has no binaries."""
    slots = range(slot_count)
    b.output, b.price, b.eagerness = decision(slots), parameter(slots), parameter(slots)
    b.power = expression([-b.output[t] for t in slots])
    b.cycling = expression(-hours * sum(b.eagerness[t] * b.output[t] for t in slots))
    cost = hours * sum(b.price[t] * b.output[t] for t in slots)
    if run_slots:
        b.on, b.start = decision(slots, integer=True), decision(slots)
        b.max_kw, b.was_on = parameter(slots), parameter(slots)
        b.min_kw, b.start_cost = parameter(), parameter()
        b.at_most = constraints(b.output[t] <= b.max_kw[t] * b.on[t] for t in slots)
        b.at_least = constraints(b.output[t] >= b.min_kw * b.on[t] for t in slots)
        b.starts = constraints(b.start[t] >= b.on[t] - (b.on[t - 1] if t else 0) - b.was_on[t] for t in slots)
        b.goes_on = constraints(
            sum(b.start[k] for k in range(max(t - run_slots + 1, 0), t + 1)) <= b.on[t] for t in slots
        )
        cost += b.start_cost * sum(b.start.values())
    if may_stop:
        b.cut, b.must_run = decision(slots), parameter(slots)
        b.finishes = constraints(b.on[t] + b.cut[t] >= b.must_run[t] for t in slots)
        b.broken_cycles = expression(hours * b.min_kw * sum(b.cut.values()))
    b.cost = expression(cost)
