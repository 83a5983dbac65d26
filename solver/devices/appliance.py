"""A load that must run for a time, at hours that the plan may choose.

Each unit runs for n slots. Identical units share one integer per slot: how many are `on`, or, where a run
can't be interrupted, how many `start`.

    interruptible:  power[t] = unit_kw · on[t]                       Σ on[t]    = n · count
    in one piece:   power[t] = unit_kw · Σ start[t−n+1 … t]          Σ start[t] = count
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.day import Day
from solver.devices.context import TOLERANCE, BuildContext, Miss, where_broken
from solver.plan import DevicePlan
from solver.program.assembly import Numbers, Part
from solver.program.template import Block, compile_block, constraints, decision, expression, parameter
from solver.windows import stretches

STANDBY_SHARE = 0.1
"""An appliance that was measured below this share of its power was off."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Appliance:
    kind: ClassVar[str] = "appliance"
    heeds_grid: ClassVar[bool] = False

    name: str
    power_kw: float
    hours: float
    allowed: Mask
    interruptible: bool = True
    count: int = 1

    def run_slots(self, day: Day) -> int:
        return slots_needed(self.hours, day.slot_hours)

    def unit_kw(self, day: Day) -> float:
        """One unit's power, lowered so that whole slots use the run's exact energy."""
        return self.power_kw * self.hours / (self.run_slots(day) * day.slot_hours)

    def reach_kw(self, day: Day) -> tuple[Numbers, Numbers]:
        """The most that it can deliver and take in a slot."""
        return 0, self.count * self.unit_kw(day)

    def part(self, context: BuildContext, past: DevicePlan | None) -> Part:
        day, soft, length = context.day, context.form.soft, self.run_slots(context.day)
        free = self.allowed & context.ahead if context.first else self.allowed
        done = self._units_on(past.power_kw, day) if past else _NOTHING
        if self._in_one_piece(day):
            return self._run_part(context, free, done)
        needed = min(max(length * self.count - int(done.sum()), 0), int(free.sum()) * self.count)
        data = {
            "unit_kw": self.unit_kw(day),
            "needed": needed,
            "unit_kwh": self.unit_kw(day) * day.slot_hours,
        }
        return Part(compile_block(_declare_slots, day.slots, soft), data, {"on": (0, free * self.count)})

    def _run_part(self, context: BuildContext, free: Mask, done: Ints) -> Part:
        day, length = context.day, self.run_slots(context.day)
        begun, waiting = self._progress(done, day)
        going = _running(begun, length)
        data: dict[str, Numbers] = {
            "unit_kw": self.unit_kw(day) * context.ahead,
            "unit_kwh": self.unit_kw(day) * day.slot_hours,
            "runs": waiting + begun.sum(),
            "going": going,
        }
        if context.form.soft:
            bounds: dict[str, tuple[Numbers, Numbers]] = {
                "start": (begun, begun + free * waiting),
                "on": (going * ~context.ahead, going + free * waiting),
            }
            return Part(compile_block(_declare_short_runs, day.slots, length), data, bounds)
        fits = np.convolve(free, np.ones(length, dtype=np.int64))[length - 1 :] == length
        template = compile_block(_declare_runs, day.slots, length)
        return Part(template, data, {"start": (begun, begun + fits * waiting)})

    def _in_one_piece(self, day: Day) -> bool:
        return not self.interruptible and self.run_slots(day) > 1

    def _units_on(self, power_kw: Floats, day: Day) -> Ints:
        units = power_kw / (self.unit_kw(day) or math.inf)
        return np.minimum(np.maximum(np.rint(units), units > STANDBY_SHARE), self.count).astype(np.int64)

    def _progress(self, done: Ints, day: Day) -> tuple[Ints, int]:
        """The starts of the runs that are under way, and how many units have yet to start."""
        begun = np.zeros(day.slots, dtype=np.int64)
        if not done.any():
            return begun, self.count
        length, now = self.run_slots(day), len(done)
        starts = _fewest_starts(done, length)
        # Units that stopped early are taken to be those that started first.
        for slot in np.repeat(np.arange(now), starts)[::-1][: done[-1]]:
            begun[slot] += slot + length > now
        return begun, max(self.count - sum(starts), 0)

    def wastes(self, values: Mapping[str, Floats]) -> bool:
        return False

    def read(self, values: Mapping[str, Floats], day: Day, past: DevicePlan | None) -> DevicePlan:
        on = values["on"] if "on" in values else _running(values["start"], self.run_slots(day))
        power_kw = np.rint(on) * self.unit_kw(day)
        if past is not None:
            power_kw[: len(past.power_kw)] = past.power_kw
        return DevicePlan(name=self.name, kind=self.kind, power_kw=power_kw)

    def wear_cost(self, power_kw: Floats, day: Day) -> float:
        return 0.0

    def misses(self, plan: DevicePlan, day: Day, past: DevicePlan | None) -> Iterator[Miss]:
        needed, got = self.run_slots(day) * self.count, int(self._units_on(plan.power_kw, day).sum())
        kwh = (needed - got) * self.unit_kw(day) * day.slot_hours
        if kwh > TOLERANCE:
            hours, wanted = self.count * self.hours * got / needed, self.count * self.hours
            yield Miss(f"It runs for {hours:.3g} of its {wanted:.3g} hours, {kwh:.3g} kWh short.", kwh)

    def faults(self, plan: DevicePlan, day: Day, past: DevicePlan | None, net_kw: Floats) -> Iterator[str]:
        first, length = len(past.power_kw) if past else 0, self.run_slots(day)
        on = self._units_on(plan.power_kw, day)
        outside = on * ~self.allowed
        if self._in_one_piece(day):
            if first:
                outside -= _running(self._progress(on[:first], day)[0], length)
            if sum(_fewest_starts(on, length)) > max(self.count, sum(_fewest_starts(on[:first], length))):
                yield "interrupts or repeats a run"
        if on.sum() > length * self.count and on[first:].any() and not (first and self._in_one_piece(day)):
            yield "runs for too long"
        rules = {
            "isn't at its power": np.abs(plan.power_kw - on * self.unit_kw(day))[first:] > TOLERANCE,
            "runs outside its windows": outside[first:] > 0,
        }
        yield from where_broken(day, first, rules)


_NOTHING = np.zeros(0, dtype=np.int64)


def slots_needed(hours: float, slot_hours: float) -> int:
    # People type 100 minutes as 1.6667 hours, which is no reason for a sixth slot of 20.
    return max(1, math.ceil((hours - 1e-4) / slot_hours))


def slots_available(allowed: Mask, interruptible: bool) -> int:
    """The longest run that the allowed slots can hold."""
    lengths = [end - start for start, end in stretches(allowed)]
    return sum(lengths) if interruptible else max(lengths, default=0)


def _running(starts: np.ndarray, length: int) -> np.ndarray:
    return np.convolve(starts, np.ones(length, dtype=np.int64))[: len(starts)]


def _fewest_starts(on: Ints, length: int) -> list[int]:
    """Explain how many units are on by unbroken runs of at most `length` slots, each as late as can be."""
    starts, before = [0] * len(on), 0
    for slot, units in enumerate(on.tolist()):
        if units:
            starts[slot] = max(units - min(before, sum(starts[max(slot - length + 1, 0) : slot])), 0)
        before = units
    return starts


def _declare_slots(b: Block, slot_count: int, soft: bool) -> None:
    slots = range(slot_count)
    b.on, b.unit_kw, b.needed = decision(slots, integer=True), parameter(), parameter()
    b.power = expression([b.unit_kw * b.on[t] for t in slots])
    if soft:
        b.skipped, b.unit_kwh = decision(), parameter()
        b.shortfall = expression(b.unit_kwh * b.skipped)
    b.whole = constraints([sum(b.on.values()) + (b.skipped if soft else 0) == b.needed])


def _started_lately(b: Block, slot: int, length: int) -> Block:
    return sum(b.start[earlier] for earlier in range(max(slot - length + 1, 0), slot + 1))


def _declare_runs(b: Block, slot_count: int, length: int) -> None:
    slots = range(slot_count)
    b.start, b.unit_kw, b.runs = decision(slots, integer=True), parameter(slots), parameter()
    b.power = expression([b.unit_kw[t] * _started_lately(b, t, length) for t in slots])
    b.whole = constraints([sum(b.start.values()) == b.runs])


def _declare_short_runs(b: Block, slot_count: int, length: int) -> None:
    """Runs that may end early, but are still in one piece."""
    slots = range(slot_count)
    b.start, b.on = decision(slots, integer=True), decision(slots, integer=True)
    b.skipped, b.stopped = decision(), decision(slots)
    b.unit_kw, b.unit_kwh, b.runs, b.going = parameter(slots), parameter(), parameter(), parameter(slots)
    b.power = expression([b.unit_kw[t] * b.on[t] for t in slots])
    b.once = constraints([sum(b.start.values()) <= b.runs])
    b.unbroken = constraints(b.on[t] <= (b.on[t - 1] if t else 0) + b.start[t] for t in slots)
    b.ends = constraints(b.on[t] <= _started_lately(b, t, length) for t in slots)
    b.whole = constraints([sum(b.on.values()) + b.skipped == length * b.runs])
    b.goes_on = constraints(b.on[t] + b.stopped[t] >= b.going[t] for t in slots)
    b.broken_cycles = expression(b.unit_kwh * sum(b.stopped.values()))
    b.shortfall = expression(b.unit_kwh * b.skipped)
