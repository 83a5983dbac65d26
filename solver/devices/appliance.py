"""A load that must run for a time each day, at hours that the plan may choose.

Each unit runs for n slots. Identical units share one integer per slot: how many are `on`, or, where a run
can't be interrupted, how many `start`.

    interruptible:  power[t] = unit_kw · on[t]                       Σ on[t]    = n · count
    in one piece:   power[t] = unit_kw · Σ start[t−n+1 … t]          Σ start[t] = count

Each day of the horizon has a block of its own. An overnight appliance's day runs on past midnight.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.day import Horizon
from solver.devices.context import TOLERANCE, BuildContext, Formulation, Miss, Values, where_broken
from solver.devices.device import Device, Simulator
from solver.messages import Message
from solver.plan import DevicePlan, Role
from solver.program.assembly import Numbers, Part
from solver.program.template import Block, compile_block, constraints, decision, expression, parameter
from solver.windows import stretches

STANDBY_SHARE = 0.1
"""An appliance that was measured below this share of its power was off."""


class DailyNeed(NamedTuple):
    """`allowed` has the slots of one civil day. Its last window goes on for `overrun` slots of the next.

    The day's first `last_night` slots are open to the night before.
    """

    hours: float
    allowed: Mask
    overrun: int = 0
    last_night: int = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Appliance(Device):
    """`needs` has an entry for each day of the horizon, with no hours where it skips the day.

    At midnight, `units_left` units of an overnight appliance still have `hours_left` to run between them.
    """

    kind: ClassVar[str] = "appliance"
    role: ClassVar[Role] = Role.LOAD
    starts_from: ClassVar[Mapping[str, str]] = {"hours_left": "hours_left", "units_left": "units_left"}

    power_kw: float
    needs: tuple[DailyNeed, ...]
    interruptible: bool = True
    count: int = 1
    overnight: bool = False
    hours_left: float = 0
    units_left: float = 0

    @property
    def initial_states(self) -> dict[str, float]:
        return super().initial_states if self.overnight else {}

    def reach_kw(self, horizon: Horizon) -> tuple[Numbers, Numbers]:
        return 0, self.count * max((job.unit_kw for job in _jobs(self, horizon)), default=0)

    def available(self, horizon: Horizon) -> Mask:
        return sum((job.placed(job.allowed) for job in _jobs(self, horizon)), np.zeros(horizon.slots)) > 0

    def parts(self, context: BuildContext, past: DevicePlan | None) -> Sequence[Part]:
        past_kw = past.power_kw if past else _NOTHING
        return [job.part(context, job.units_on(past_kw)) for job in _jobs(self, context.horizon)]

    def read(self, values: Sequence[Values], horizon: Horizon, past: DevicePlan | None) -> DevicePlan:
        power_kw = np.zeros(horizon.slots)
        for job, own in zip(_jobs(self, horizon), values, strict=True):
            on = own["on"] if "on" in own else _running(own["start"], job.length)
            power_kw += job.placed(np.rint(on) * job.unit_kw)
        if past:
            power_kw[: len(past.power_kw)] = past.power_kw
        return self.plan_of(power_kw, self.tracked(power_kw, horizon).states if self.overnight else {}, past)

    def stored_kwh(self, plan: DevicePlan, horizon: Horizon) -> float:
        """Give what a night's run takes before midnight, and thus spares the next day."""
        nights = (job for job in _jobs(self, horizon) if job.first < horizon.day.slots < job.end)
        return sum(job.energy_kwh(plan.power_kw[: horizon.day.slots]) for job in nights)

    def misses(self, plan: DevicePlan, horizon: Horizon, past: DevicePlan | None) -> Iterator[Miss]:
        for job in _jobs(self, horizon):
            needed, got = job.length * job.count, int(job.units_on(plan.power_kw).sum()) + job.room_beyond
            if (kwh := (needed - got) * job.unit_kw * horizon.slot_hours) > TOLERANCE:
                words = Message(
                    "appliance.runs_short",
                    "It runs for {hours:.3g} of its {wanted:.3g} hours, {kwh:.3g} kWh short.",
                    hours=job.count * job.hours * got / needed,
                    wanted=job.count * job.hours,
                    kwh=kwh,
                )
                yield Miss(words, kwh, steers_only=job.first >= horizon.day.slots)

    def faults(
        self, plan: DevicePlan, horizon: Horizon, past: DevicePlan | None, net_kw: Floats
    ) -> Iterator[str]:
        now, explained_kw = len(past.power_kw) if past else 0, np.zeros(horizon.slots)
        outside = np.zeros(horizon.slots)
        for job in _jobs(self, horizon):
            on = job.units_on(plan.power_kw)
            done = on[: max(now - job.first, 0)]
            stray = on * ~job.allowed[: len(on)]
            if job.in_one_piece:
                stray -= _running(job.progress(done)[0], job.length)[: len(on)]
                if sum(_fewest_starts(on, job.length)) > max(
                    job.count, sum(_fewest_starts(done, job.length))
                ):
                    yield "interrupts or repeats a run"
            too_long = on.sum() > job.length * job.count and on[len(done) :].any()
            if too_long and not (len(done) and job.in_one_piece):
                yield "runs for too long"
            explained_kw += job.placed(on * job.unit_kw)
            outside += job.placed(stray)
        rules = {
            "isn't at its power": np.abs(plan.power_kw - explained_kw)[now:] > TOLERANCE,
            "runs outside its windows": outside[now:] > 0,
        }
        yield from where_broken(horizon, now, rules)

    def simulator(self, horizon: Horizon) -> Simulator:
        return _ApplianceSimulator(self, horizon)


_NOTHING = np.zeros(0)
_KNOWN_JOBS: "WeakKeyDictionary[Appliance, tuple[Horizon, tuple[_Job, ...]]]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, kw_only=True)
class _Job:
    """One day's or night's running, in slots of its own that no other job of the appliance has.

    They are counted from the horizon's slot `first`. They may begin before the horizon, where `before` has
    the units that were on, and may end after it.
    """

    horizon: Horizon
    first: int
    allowed: Mask
    hours: float
    length: int
    unit_kw: float
    count: int
    in_one_piece: bool
    before: Ints

    @property
    def end(self) -> int:
        return self.first + len(self.allowed)

    @property
    def room_beyond(self) -> int:
        """How many slots its units could run for in all after the horizon's end."""
        return int(self.allowed[self.horizon.slots - self.first :].sum()) * self.count

    def placed(self, own: np.ndarray) -> Floats:
        """Move values from its own slots to the horizon's."""
        start, values = max(self.first, 0), np.zeros(self.horizon.slots)
        inside = own[start - self.first : self.horizon.slots - self.first]
        values[start : start + len(inside)] = inside
        return values

    def units_on(self, power_kw: Floats) -> Ints:
        """Count the units that are on in its own slots, as far as these powers from midnight reach."""
        units = power_kw[max(self.first, 0) : self.end] / (self.unit_kw or math.inf)
        on = np.minimum(np.maximum(np.rint(units), units > STANDBY_SHARE), self.count)
        return np.concatenate([self.before, on.astype(np.int64)])

    def energy_kwh(self, power_kw: Floats) -> float:
        return float(self.units_on(power_kw).sum()) * self.unit_kw * self.horizon.slot_hours

    def progress(self, done: Ints) -> tuple[Ints, int]:
        """Give the starts of the runs that are under way, and how many units have yet to start."""
        begun = np.zeros(len(self.allowed), dtype=np.int64)
        if not done.any():
            return begun, self.count
        now, starts = len(done), _fewest_starts(done, self.length)
        # Units that stopped early are taken to be those that started first.
        for slot in np.repeat(np.arange(now), starts)[::-1][: done[-1]]:
            begun[slot] += slot + self.length > now
        return begun, max(self.count - sum(starts), 0)

    def part(self, context: BuildContext, done: Ints) -> Part:
        slots, midnight = self.first + np.arange(len(self.allowed)), self.horizon.day.slots
        ahead, unit_kwh = slots >= context.first, self.unit_kw * self.horizon.slot_hours
        free = self.allowed & ahead
        shape = _Shape(self.first, len(slots), self.horizon.slots, context.form)
        data: dict[str, Numbers] = {
            "unit_kw": self.unit_kw * ahead,
            "unit_kwh": unit_kwh * context.urgency[max(self.first, 0)],
            "late_kwh": unit_kwh * np.maximum(slots, 0) / self.horizon.slots,
            "start_kw": self.unit_kw,
            "stored_kwh": unit_kwh * (slots < midnight) * (self.end > midnight),
        }
        if not self.in_one_piece:
            data["needed"] = min(
                max(self.length * self.count - int(done.sum()), 0), int(free.sum()) * self.count
            )
            data["on_before"] = np.where(slots == context.first, done[-1] if len(done) else 0, 0)
            return Part(compile_block(_declare_slots, shape), data, {"on": (0, free * self.count)})
        begun, waiting = self.progress(done)
        going = _running(begun, self.length)
        data |= {"runs": waiting + begun.sum(), "going": going}
        if context.form.soft:
            bounds: dict[str, tuple[Numbers, Numbers]] = {
                "start": (begun, begun + free * waiting),
                "on": (going * ~ahead, going + free * waiting),
            }
            return Part(compile_block(_declare_short_runs, shape, self.length), data, bounds)
        fits = np.convolve(free, np.ones(self.length, dtype=np.int64))[self.length - 1 :] == self.length
        template = compile_block(_declare_runs, shape, self.length)
        return Part(template, data, {"start": (begun, begun + fits * waiting)})


def _jobs(appliance: Appliance, horizon: Horizon) -> tuple[_Job, ...]:
    """Give the appliance's jobs, which are kept for as long as it lives."""
    known = _KNOWN_JOBS.get(appliance)
    if known is None or known[0] != horizon:
        known = _KNOWN_JOBS[appliance] = horizon, _find_jobs(appliance, horizon)
    return known[1]


def _find_jobs(appliance: Appliance, horizon: Horizon) -> tuple[_Job, ...]:
    def job(first: int, allowed: Mask, hours: float, count: int, before: Ints) -> _Job:
        length = slots_needed(hours, horizon.slot_hours)
        return _Job(
            horizon=horizon,
            first=first,
            allowed=allowed,
            hours=hours,
            length=length,
            # Lowered so that whole slots use the run's exact energy.
            unit_kw=appliance.power_kw * hours / (length * horizon.slot_hours),
            count=count,
            in_one_piece=not appliance.interruptible and length > 1,
            before=before,
        )

    jobs, midnight, taken = [], 0, 0
    if appliance.overnight and appliance.hours_left > TOLERANCE:
        hours, before, taken = _last_night(appliance, horizon)
        allowed = np.arange(len(before) + taken) >= len(before)
        jobs.append(job(-len(before), allowed, hours, _units_left(appliance), before))
    for need in appliance.needs:
        allowed, first = np.append(need.allowed, np.ones(need.overrun, dtype=bool))[taken:], midnight + taken
        if need.hours and first < horizon.slots:
            inside = allowed[: horizon.slots - first]
            length = slots_needed(need.hours, horizon.slot_hours)
            # Slots beyond the horizon are free, so tonight's run gets them only if it can't do without.
            if (
                not midnight
                and len(inside) < len(allowed)
                and slots_available(inside, appliance.interruptible) >= length
            ):
                allowed = inside
            jobs.append(job(first, allowed, need.hours, appliance.count, np.zeros(0, dtype=np.int64)))
        midnight, taken = midnight + len(need.allowed), need.overrun
    return tuple(jobs)


def _units_left(appliance: Appliance) -> int:
    return min(max(round(appliance.units_left), 1), appliance.count)


def _last_night(appliance: Appliance, horizon: Horizon) -> tuple[float, Ints, int]:
    """Give last night's hours, the units that were on before midnight, and the slots left for the rest.

    What is left is spread evenly over the units, which is exact for one of them.
    """
    today, units = appliance.needs[0], _units_left(appliance)
    hours = max(today.hours, appliance.hours_left / units) or appliance.hours_left
    length = slots_needed(hours, horizon.slot_hours)
    total = max(round(appliance.hours_left / hours * length), 1)
    left = (total + np.arange(units)) // units
    before = (np.arange(length)[:, None] >= left).sum(axis=1)
    return hours, before, max(today.last_night, int(left.max()))


class _ApplianceSimulator(Simulator):
    """Simulates an appliance. With no plan, it starts as soon as it may."""

    def __init__(self, appliance: Appliance, horizon: Horizon) -> None:
        super().__init__(appliance, horizon)
        self._jobs, self._power_kw = _jobs(appliance, horizon), np.zeros(horizon.slots)
        self._most_kw = float(np.max(appliance.reach_kw(horizon)[1]))
        self._at_once_kw = sum((job.placed(_at_once(job)) for job in self._jobs), np.zeros(horizon.slots))

    def begin(self, slot: int) -> tuple[float, float]:
        return 0, self._most_kw

    def unplanned_kw(self, slot: int, net_kw: float) -> float:
        return float(self._at_once_kw[slot])

    def end(self, slot: int, power_kw: float) -> None:
        self._power_kw[slot] = power_kw
        job = next((job for job in self._jobs if job.first <= slot < job.end), None)
        left_kwh = 0.0
        if job and slot + 1 == job.end:
            ran_kw = self._power_kw[max(job.first, 0) : job.end].sum() + job.before.sum() * job.unit_kw
            left_kwh = (job.length * job.count * job.unit_kw - ran_kw) * self.horizon.slot_hours
        self.unmet_kwh += max(left_kwh, 0)
        if self.states:
            self.states = self._left(job if job and slot + 1 < job.end else None, slot)

    def _left(self, job: _Job | None, slot: int) -> dict[str, float]:
        if job is None:
            return {"hours_left": 0, "units_left": 0}
        done = job.units_on(self._power_kw[: slot + 1])
        units, slots = job.count, max(job.length * job.count - int(done.sum()), 0)
        if job.in_one_piece:
            begun, waiting = job.progress(done)
            units = waiting + int(begun.sum())
            slots = waiting * job.length + int(begun @ (np.arange(len(begun)) + job.length - len(done)))
        return {"hours_left": slots * job.hours / job.length, "units_left": min(units, slots)}


def _at_once(job: _Job) -> Floats:
    """Give the power, in the job's own slots, of units that run as early as they can."""
    on = np.zeros(len(job.allowed))
    slots, left = np.flatnonzero(job.allowed), job.length * job.count - int(job.before.sum())
    if job.in_one_piece and len(slots) and not len(job.before):
        slots = np.arange(*max(stretches(job.allowed), key=lambda ends: min(ends[1] - ends[0], job.length)))
    on[slots] = np.clip(left - job.count * np.arange(len(slots)), 0, job.count)
    return on * job.unit_kw


def slots_needed(hours: float, slot_hours: float) -> int:
    # People type 100 minutes as 1.6667 hours, which is no reason for a sixth slot of 20.
    return max(1, math.ceil((hours - 1e-4) / slot_hours))


def slots_available(allowed: Mask, interruptible: bool) -> int:
    """Give the longest run that the allowed slots can hold."""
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


class _Shape(NamedTuple):
    """The block's `slots` begin at the horizon's slot `first`."""

    first: int
    slots: int
    horizon_slots: int
    form: Formulation


def _declare_power(b: Block, shape: _Shape, on: Sequence[Block]) -> None:
    slots = range(shape.slots)
    b.unit_kw, b.late_kwh, b.stored_kwh = parameter(slots), parameter(slots), parameter(slots)
    own = (t - shape.first for t in range(shape.horizon_slots))
    b.power = expression([b.unit_kw[t] * on[t] if t in slots else 0 for t in own])
    b.stored = expression(sum(b.stored_kwh[t] * on[t] for t in slots))
    b.lateness = expression(sum(b.late_kwh[t] * on[t] for t in slots))


def _declare_slots(b: Block, shape: _Shape) -> None:
    slots = range(shape.slots)
    b.on, b.needed = decision(slots, integer=True), parameter()
    _declare_power(b, shape, b.on)
    if shape.form.soft:
        b.skipped, b.unit_kwh = decision(), parameter()
        b.shortfall = expression(b.unit_kwh * b.skipped)
    b.whole = constraints([sum(b.on.values()) + (b.skipped if shape.form.soft else 0) == b.needed])
    if shape.form.calm:
        b.started, b.on_before, b.start_kw = decision(slots), parameter(slots), parameter()
        b.starts = constraints(
            b.on[t] <= (b.on[t - 1] if t else 0) + b.on_before[t] + b.started[t] for t in slots
        )
        b.restarts = expression(b.start_kw * sum(b.started.values()))


def _started_lately(b: Block, slot: int, length: int) -> Block:
    return sum(b.start[earlier] for earlier in range(max(slot - length + 1, 0), slot + 1))


def _declare_runs(b: Block, shape: _Shape, length: int) -> None:
    slots = range(shape.slots)
    b.start, b.runs = decision(slots, integer=True), parameter()
    _declare_power(b, shape, [_started_lately(b, t, length) for t in slots])
    b.whole = constraints([sum(b.start.values()) == b.runs])


def _declare_short_runs(b: Block, shape: _Shape, length: int) -> None:
    """Declare runs that may end early, but are still in one piece."""
    slots = range(shape.slots)
    b.start, b.on = decision(slots, integer=True), decision(slots, integer=True)
    b.skipped, b.stopped = decision(), decision(slots)
    b.unit_kwh, b.runs, b.going = parameter(), parameter(), parameter(slots)
    _declare_power(b, shape, b.on)
    b.once = constraints([sum(b.start.values()) <= b.runs])
    b.unbroken = constraints(b.on[t] <= (b.on[t - 1] if t else 0) + b.start[t] for t in slots)
    b.ends = constraints(b.on[t] <= _started_lately(b, t, length) for t in slots)
    b.whole = constraints([sum(b.on.values()) + b.skipped == length * b.runs])
    b.goes_on = constraints(b.on[t] + b.stopped[t] >= b.going[t] for t in slots)
    b.broken_cycles = expression(b.unit_kwh * sum(b.stopped.values()))
    b.shortfall = expression(b.unit_kwh * b.skipped)
