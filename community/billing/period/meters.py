"""From meters' series to a day's readings. A gap is an error, or a marked estimate, and never a zero."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from community.billing.period.terms import METER_KEYS, SHARED_KEYS, Period, accounts_at
from microgrids import limits
from microgrids.readers.times.steps import usual_ms
from microgrids.readers.times.zones import MINUTE_MS
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.series.curve import Curve, overlay
from microgrids.series.gaps import estimates
from microgrids.series.kinds import ESTIMATED, MEASURED, Layers, kinds_in_use
from microgrids.values.moments import time_of_day
from solver.arrays import Floats, Ints, Mask
from solver.billing.metered_day import MeteredDay, Readings
from solver.day import Day, epoch_ms, from_epoch_ms, midnight
from solver.errors import InputError
from solver.messages import Message, Words, few_of
from solver.windows import stretches

_REGISTER_WORDS = {
    "meter_net": Message("reading.net", "reading"),
    "meter_import": Message("reading.import", "import reading"),
    "meter_export": Message("reading.export", "export reading"),
    "meter_shared_import": Message("reading.shared_import", "shared import reading"),
    "meter_shared_export": Message("reading.shared_export", "shared export reading"),
}


class MissingReadingsError(InputError):
    """Readings are missing or held back, and accepting estimates may get past that."""


@dataclass(frozen=True)
class Register:
    """One series of a meter, under its scenario key. `best` has the accepted estimates too."""

    key: str
    measured: Curve
    best: Curve
    uses_stored_estimates: bool = False

    @property
    def is_shared(self) -> bool:
        return self.key in SHARED_KEYS

    @property
    def is_export(self) -> bool:
        return self.key.endswith("_export")


# By microgrid.
Meters = dict[str, list[Register]]


def series_by_key(microgrid: MicrogridSpec) -> dict[str, str]:
    return {key: name for key in (*METER_KEYS, *SHARED_KEYS) if (name := getattr(microgrid, key))}


def meter_series(microgrids: Sequence[MicrogridSpec]) -> list[str]:
    return [name for microgrid in microgrids for name in series_by_key(microgrid).values()]


def unmetered(terms: Scenario, *, allocated: bool) -> list[str]:
    """Name the microgrids that have no series to bill. Under `allocated`, the shared energy alone will do."""
    keys = (*METER_KEYS, *SHARED_KEYS) if allocated else METER_KEYS
    return [one.name for one in terms.microgrids if not any(getattr(one, key) for key in keys)]


def allocation_problems(terms: Scenario) -> list[Message]:
    if any(getattr(microgrid, key) for microgrid in terms.microgrids for key in SHARED_KEYS):
        return []
    return [
        Message(
            "settlement.no_allocation",
            "the rule allocated needs the grid operator's shared energy, and no microgrid has a series for "
            "meter_shared_import or meter_shared_export",
        )
    ]


def span_of(period: Period, time_zone: str) -> tuple[dt.datetime, dt.datetime]:
    zone = ZoneInfo(time_zone)
    return midnight(period.first, zone), midnight(period.last + dt.timedelta(days=1), zone)


def read_meters(terms: Scenario, layers: Layers, period: Period, *, estimate: bool) -> Meters:
    """Gather each microgrid's registers. A forecast never counts as a reading."""
    start_ms, end_ms = map(epoch_ms, span_of(period, terms.time_zone))

    def register(key: str, series: str) -> Register:
        by_kind = layers.get(series, {})
        measured = by_kind.get(MEASURED, Curve.empty())
        best = measured.between(start_ms, end_ms)
        if not estimate or not np.isnan(best.values).any():
            return Register(key, measured, best)
        made = estimates(measured, start_ms, end_ms, ZoneInfo(terms.time_zone))
        stored = by_kind.get(ESTIMATED, Curve.empty()).between(start_ms, end_ms)
        in_use = kinds_in_use({MEASURED: best, ESTIMATED: stored})
        return Register(key, measured, overlay([made, stored, best]), ESTIMATED in in_use)

    return {
        microgrid.name: [register(key, series) for key, series in series_by_key(microgrid).items()]
        for microgrid in terms.microgrids
    }


def check_meters(terms: Scenario, meters: Meters, period: Period, *, estimate: bool, allocated: bool) -> None:
    """Raise `InputError` with every gap and impossible value on the days when somebody holds the meter.

    The shared energy is checked only if it is to be billed, as `allocated` says.
    """
    zone, gaps, faults = ZoneInfo(terms.time_zone), [], []
    for name, register, curve in held_stretches(terms, meters, period):
        if register.is_shared and not allocated:
            continue
        facts: dict[str, Words] = {"name": name, "reading": _REGISTER_WORDS[register.key]}
        if times := _times(curve, np.isnan(curve.values), zone):
            gaps.append(_gap(estimate, **facts, times=times))
        if times := _times(curve, np.abs(curve.values) > limits.MAGNITUDE, zone):
            faults.append(
                Message(
                    "readings.too_large",
                    "{name} has an impossibly large {reading} {times}",
                    **facts,
                    times=times,
                )
            )
        if register.key != "meter_net" and (times := _times(curve, curve.values < 0, zone)):
            faults.append(
                Message(
                    "readings.negative",
                    "{name} has a negative {reading} {times}, though a register only counts up",
                    **facts,
                    times=times,
                )
            )
    if faults or gaps:
        raise (InputError if faults or estimate else MissingReadingsError)(*faults, *gaps)


def _gap(estimate: bool, **facts: Words) -> Message:
    if estimate:
        return Message(
            "readings.no_basis",
            "{name} has no {reading} {times}, and none on similar days to estimate from",
            **facts,
        )
    return Message("readings.gap", "{name} has no {reading} {times}", **facts)


def held_stretches(terms: Scenario, meters: Meters, period: Period) -> Iterator[tuple[str, Register, Curve]]:
    """Give each account's name with each of its registers, and that register's values on its days."""
    for microgrid in terms.microgrids:
        for account in accounts_at(microgrid, period):
            start_ms, end_ms = map(epoch_ms, span_of(account.period, terms.time_zone))
            for register in meters[microgrid.name]:
                yield str(account), register, register.best.between(start_ms, end_ms)


def _times(curve: Curve, chosen: Mask, zone: ZoneInfo) -> Message | None:
    """Say when the chosen intervals are, such as `from 2025-06-10 14:00 to 15:00`."""

    def stretch(start: dt.datetime, end: dt.datetime) -> Message:
        facts = {"first": start.date(), "start": time_of_day(start), "end": time_of_day(end)}
        if end.date() == start.date():
            return Message("readings.within_a_day", "from {first} {start} to {end}", **facts)
        return Message("span.days", "from {first} {start} to {last} {end}", **facts, last=end.date())

    if not chosen.any():
        return None
    edges = [(curve.edges_ms[start], curve.edges_ms[end]) for start, end in stretches(chosen)]
    return few_of([stretch(from_epoch_ms(start, zone), from_epoch_ms(end, zone)) for start, end in edges], 5)


def slots_of(terms: Scenario, meters: Meters, date: dt.date) -> Day:
    """Give the day at the step that most of its meters have. Of two that are as common, the shorter wins."""
    start_ms, end_ms = map(epoch_ms, span_of(Period(date, date), terms.time_zone))
    found = Counter(_step_minutes(meters[microgrid.name], start_ms, end_ms) for microgrid in terms.microgrids)
    step = min(found, key=lambda step: (not step, -found[step], step)) or terms.step_minutes
    return Day(date, terms.time_zone, math.gcd(step, (end_ms - start_ms) // MINUTE_MS))


def _step_minutes(registers: Sequence[Register], start_ms: int, end_ms: int) -> int:
    """Find a step on whose slots the meter's intervals begin and end, or give 0 if they are uneven."""
    curve = registers[0].best if registers else Curve.empty()
    starts_ms, ends_ms, _ = curve.between(start_ms, end_ms).intervals()
    if not len(starts_ms):
        return 0
    length_ms = usual_ms(ends_ms - starts_ms)
    step_ms = math.gcd(length_ms, int(starts_ms[(ends_ms - starts_ms == length_ms).argmax()]) - start_ms)
    return 0 if step_ms % MINUTE_MS else step_ms // MINUTE_MS


def _whole(registers: Sequence[Register]) -> list[Register]:
    """Pick the registers of all energy. Where only the shared energy is known, it stands for all."""
    return [one for one in registers if not one.is_shared] or list(registers)


def _shared(registers: Sequence[Register]) -> list[Register]:
    return [one for one in registers if one.is_shared]


def readings_on(day: Day, meters: Sequence[Sequence[Register]]) -> Readings:
    return _in_slots(day, [_whole(registers) for registers in meters])


def allocation_on(day: Day, meters: Sequence[Sequence[Register]]) -> Readings | None:
    """Give the shared energy that the grid operator reports, or None if there is none or it has a gap."""
    shared = [_shared(registers) for registers in meters]
    if not any(shared):
        return None
    allocation = _in_slots(day, shared)
    return None if np.isnan(allocation.net_kw).any() else allocation


def _in_slots(day: Day, meters: Sequence[Sequence[Register]]) -> Readings:
    """Spread a longer interval evenly over its slots, and add shorter ones up, import and export apart."""
    edges_ms = day.edges_ms
    powers_kw = np.array([_import_and_export_kw(registers, edges_ms) for registers in meters])
    steps = [_step_minutes(registers, int(edges_ms[0]), int(edges_ms[-1])) for registers in meters]
    return Readings(
        import_kw=powers_kw[:, 0].copy(),
        export_kw=powers_kw[:, 1].copy(),
        estimated=np.array([_unread(registers, edges_ms).any(axis=0) for registers in meters]),
        step_minutes=np.array([step or day.step_minutes for step in steps], dtype=np.int64),
    )


def _unread(registers: Sequence[Register], edges_ms: Ints) -> Mask:
    """Mark the slots that lack a reading, in a row for import and one for export."""
    unread = np.zeros((2, len(edges_ms) - 1), dtype=bool)
    for register in registers:
        rows = slice(None) if register.key == "meter_net" else int(register.is_export)
        unread[rows] = np.isnan(register.measured.means(edges_ms))
    return unread


def _import_and_export_kw(registers: Sequence[Register], edges_ms: Ints) -> Floats:
    powers_kw = np.zeros((2, len(edges_ms) - 1))
    for register in registers:
        curve = register.best.between(edges_ms[0], edges_ms[-1])
        if register.key == "meter_net":
            for row, sign in enumerate((1, -1)):
                powers_kw[row] = Curve(curve.edges_ms, np.maximum(sign * curve.values, 0)).means(edges_ms)
        else:
            powers_kw[int(register.is_export)] = curve.means(edges_ms)
    return powers_kw


def read_again(metered: MeteredDay, meters: Meters) -> MeteredDay:
    """Give the day the readings that these meters now have. An estimate stays until a reading replaces it."""
    read = {row: meters[name] for row, name in enumerate(metered.market.names) if name in meters}
    readings = _renewed(metered.day, metered.readings, {row: _whole(own) for row, own in read.items()})
    shared = {row: _shared(own) for row, own in read.items()}
    allocation = metered.allocation and _renewed(metered.day, metered.allocation, shared)
    if allocation and np.isnan(allocation.net_kw).any():
        allocation = None
    return replace(metered, readings=readings, allocation=allocation)


def _renewed(day: Day, before: Readings, registers_by_row: Mapping[int, Sequence[Register]]) -> Readings:
    if not registers_by_row:
        return before
    rows, read = list(registers_by_row), list(registers_by_row.values())
    new = vars(_in_slots(day, read))
    merged = {name: array.copy() for name, array in vars(before).items()}
    unread = np.array([_unread(registers, day.edges_ms) for registers in read])
    for side, name in enumerate(("import_kw", "export_kw")):
        still_estimated = unread[:, side] & merged["estimated"][rows]
        new[name] = np.where(still_estimated, merged[name][rows], new[name])
    for name, array in merged.items():
        array[rows] = new[name]
    return Readings(**merged)
