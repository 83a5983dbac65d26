"""From meters' series to a day's readings. A gap is an error, or a marked estimate, and never a zero."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from community.billing.period.terms import METER_KEYS, Period, accounts_at
from microgrids import limits
from microgrids.readers.times.steps import usual_ms
from microgrids.readers.times.zones import MINUTE_MS
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.series.curve import Curve, overlay
from microgrids.series.gaps import estimates
from microgrids.series.kinds import ESTIMATED, MEASURED, Layers, kinds_in_use
from solver.arrays import Floats, Ints, Mask
from solver.billing.metered_day import MeteredDay, Readings
from solver.day import Day, epoch_ms, from_epoch_ms, midnight
from solver.errors import InputError
from solver.messages import few_of
from solver.windows import stretches

_REGISTER_WORDS = {"meter_net": "reading", "meter_import": "import reading", "meter_export": "export reading"}


class MissingReadingsError(InputError):
    """Accepting estimates may get past this."""


@dataclass(frozen=True)
class Register:
    """`key` is one of `METER_KEYS`. `best` has the estimates too, where those are accepted."""

    key: str
    measured: Curve
    best: Curve
    uses_stored_estimates: bool = False


# By microgrid.
Meters = dict[str, list[Register]]


def meter_series(microgrids: Sequence[MicrogridSpec]) -> list[str]:
    return [name for microgrid in microgrids for key in METER_KEYS if (name := getattr(microgrid, key))]


def span_of(period: Period, time_zone: str) -> tuple[dt.datetime, dt.datetime]:
    zone = ZoneInfo(time_zone)
    return midnight(period.first, zone), midnight(period.last + dt.timedelta(days=1), zone)


def read_meters(terms: Scenario, layers: Layers, period: Period, *, estimate: bool) -> Meters:
    """A forecast never counts as a reading."""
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
        microgrid.name: [register(key, series) for key in METER_KEYS if (series := getattr(microgrid, key))]
        for microgrid in terms.microgrids
    }


def check_meters(terms: Scenario, meters: Meters, period: Period, *, estimate: bool) -> None:
    """Raises `InputError` with every gap and impossible value on the days when somebody holds the meter."""
    zone, gaps, faults = ZoneInfo(terms.time_zone), [], []
    for name, register, curve in _held_stretches(terms, meters, period):
        word = _REGISTER_WORDS[register.key]
        if times := _times(curve, np.isnan(curve.values), zone):
            basis = ", and none on similar days to estimate from" if estimate else ""
            gaps.append(f"{name} has no {word} {times}{basis}")
        if times := _times(curve, np.abs(curve.values) > limits.MAGNITUDE, zone):
            faults.append(f"{name} has an impossibly large {word} {times}")
        if register.key != "meter_net" and (times := _times(curve, curve.values < 0, zone)):
            faults.append(f"{name} has a negative {word} {times}, though a register only counts up")
    if faults or gaps:
        raise (InputError if faults or estimate else MissingReadingsError)(*faults, *gaps)


def _held_stretches(terms: Scenario, meters: Meters, period: Period) -> Iterator[tuple[str, Register, Curve]]:
    for microgrid in terms.microgrids:
        for account in accounts_at(microgrid, period):
            first, last = max(account.period.first, period.first), min(account.period.last, period.last)
            for register in meters[microgrid.name] if first <= last else ():
                span = span_of(Period(first, last), terms.time_zone)
                yield str(account), register, register.best.between(*map(epoch_ms, span))


def _times(curve: Curve, chosen: np.ndarray, zone: ZoneInfo) -> str:
    """Such as `from 2025-06-10 14:00 to 15:00`."""

    def stretch(start: dt.datetime, end: dt.datetime) -> str:
        day = "" if end.date() == start.date() else f"{end.date()} "
        return f"from {start.date()} {_clock(start)} to {day}{_clock(end)}"

    if not chosen.any():
        return ""
    edges = [(curve.edges_ms[start], curve.edges_ms[end]) for start, end in stretches(chosen)]
    return str(
        few_of([stretch(from_epoch_ms(start, zone), from_epoch_ms(end, zone)) for start, end in edges], 5)
    )


def _clock(moment: dt.datetime) -> str:
    comes_twice = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return moment.strftime("%H:%M %Z" if comes_twice else "%H:%M")


def register_notes(terms: Scenario) -> list[str]:
    notes = []
    for has, lacks in (("import", "export"), ("export", "import")):
        names = [
            one.name
            for one in terms.microgrids
            if getattr(one, f"meter_{has}") and not getattr(one, f"meter_{lacks}")
        ]
        if names:
            notes.append(f"With only an {has} register, no {lacks} is billed: {few_of(names, 5)}.")
    return notes


def slots_of(terms: Scenario, meters: Meters, date: dt.date) -> Day:
    """The day at the step that most of its meters have. Of two that are as common, the shorter wins."""
    start_ms, end_ms = map(epoch_ms, span_of(Period(date, date), terms.time_zone))
    found = Counter(_step_minutes(meters[microgrid.name], start_ms, end_ms) for microgrid in terms.microgrids)
    step = min(found, key=lambda step: (not step, -found[step], step)) or terms.step_minutes
    return Day(date, terms.time_zone, math.gcd(step, (end_ms - start_ms) // MINUTE_MS))


def _step_minutes(registers: Sequence[Register], start_ms: int, end_ms: int) -> int:
    """A step on whose slots the meter's intervals begin and end, or 0 if they are uneven."""
    starts_ms, ends_ms, _ = registers[0].best.between(start_ms, end_ms).intervals()
    if not len(starts_ms):
        return 0
    length_ms = usual_ms(ends_ms - starts_ms)
    step_ms = math.gcd(length_ms, int(starts_ms[(ends_ms - starts_ms == length_ms).argmax()]) - start_ms)
    return 0 if step_ms % MINUTE_MS else step_ms // MINUTE_MS


def readings_on(day: Day, meters: Sequence[Sequence[Register]]) -> Readings:
    """A longer interval is spread evenly over its slots. Shorter ones add up, import and export apart."""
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
    """The slots that lack a reading, in a row for import and one for export."""
    unread = np.zeros((2, len(edges_ms) - 1), dtype=bool)
    for register in registers:
        rows = slice(None) if register.key == "meter_net" else int(register.key == "meter_export")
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
            powers_kw[int(register.key == "meter_export")] = curve.means(edges_ms)
    return powers_kw


def read_again(metered: MeteredDay, meters: Meters) -> MeteredDay:
    """The day with the readings that these meters now have. An estimate stays until a reading replaces it."""
    rows = [row for row, name in enumerate(metered.market.names) if name in meters]
    if not rows:
        return metered
    read = [meters[metered.market.names[row]] for row in rows]
    new = vars(readings_on(metered.day, read))
    merged = {name: array.copy() for name, array in vars(metered.readings).items()}
    unread = np.array([_unread(registers, metered.day.edges_ms) for registers in read])
    for side, name in enumerate(("import_kw", "export_kw")):
        still_estimated = unread[:, side] & merged["estimated"][rows]
        new[name] = np.where(still_estimated, merged[name][rows], new[name])
    for name, array in merged.items():
        array[rows] = new[name]
    return replace(metered, readings=Readings(**merged))
