"""Stores what callers push, whole or not at all. What is there already is not stored again."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from django.db import transaction
from django.utils import timezone

from community.api.callers import Caller
from microgrids.devices.registry import SHOWN_STATES
from microgrids.models import DEVICE_MODELS, ChargeReport, Community, Microgrid, Series
from microgrids.models.devices import Device
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED, MEASURED, Layers
from microgrids.series_store.layers import lock_series, series_named, store_changes
from microgrids.values.fields import suggestion
from solver.day import epoch_ms, from_epoch_ms, midnight
from solver.errors import InputError

# A device's clock may run fast, and a meter may report a slot that is still under way.
CLOCK_LEEWAY = dt.timedelta(hours=1)
_DAY = dt.timedelta(days=1)
METERS = {"net_kw": "meter_net", "import_kw": "meter_import", "export_kw": "meter_export"}


@dataclass(frozen=True)
class PushedSeries:
    name: str
    quantity: str | None
    kind: str
    curve: Curve


@dataclass(frozen=True)
class PushedState:
    name: str
    time: dt.datetime
    values: Mapping[str, float]
    power_kw: Curve | None


@transaction.atomic
def push_series(caller: Caller, community: Community, pushed: Sequence[PushedSeries]) -> bool:
    """Like the other two, returns whether anything changed."""
    lock_series(community)
    _refuse(_series_problems(dict(community.series.values_list("name", "quantity")), pushed))
    layers: dict[str, dict[str, Curve]] = {}
    for one in pushed:
        layers.setdefault(one.name, {})[one.kind] = one.curve
    return _store(caller, community, layers, {one.name: one.quantity for one in pushed if one.quantity})


def _series_problems(known: Mapping[str, str], pushed: Sequence[PushedSeries]) -> Iterator[str]:
    for (name, kind), times in Counter((one.name, one.kind) for one in pushed).items():
        if times > 1:
            yield f"series '{name}': its {kind} values are given {times} times"
    unknown = [one.name for one in pushed if one.name not in known and not one.quantity]
    for number, name in enumerate(unknown):
        # Looking for a near name is slow among thousands, so only the first few get one.
        hint = suggestion(name, known) if number < 5 else ""
        yield f"series '{name}': there is none of that name, and creating it takes a quantity{hint}"
    quantities = dict(known)
    for one in pushed:
        if one.quantity and quantities.setdefault(one.name, one.quantity) not in ("", one.quantity):
            yield f"series '{one.name}': it holds {quantities[one.name]}, not {one.quantity}"


@transaction.atomic
def push_readings(caller: Caller, microgrid: Microgrid, readings: Mapping[str, Curve]) -> bool:
    """`readings` has keys of `METERS`. A member's count as estimates, as nobody may write their own bill."""
    lock_series(microgrid.community)
    microgrid.refresh_from_db()
    _refuse(_reading_problems(caller, microgrid, readings))
    kind = ESTIMATED if caller.member else MEASURED
    layers = {}
    for key, curve in readings.items():
        name = f"{microgrid.name} {key.removesuffix('_kw')}"
        layers[_series_of(caller, microgrid, microgrid, METERS[key], name).name] = {kind: curve}
    return _store(caller, microgrid.community, layers, {})


def _reading_problems(caller: Caller, microgrid: Microgrid, readings: Mapping[str, Curve]) -> Iterator[str]:
    for key, curve in readings.items():
        yield from _curve_problems(caller, microgrid, key, curve)
        if key == "net_kw" and (microgrid.meter_import_id or microgrid.meter_export_id):
            yield f"{key}: this microgrid's meter has two registers; send import_kw and export_kw"
        if key != "net_kw" and microgrid.meter_net_id:
            yield f"{key}: this microgrid's meter gives net power; send net_kw"
        if key != "net_kw" and (curve.values < 0).any():
            yield f"{key}: a register's power can't be negative"


@transaction.atomic
def push_states(caller: Caller, microgrid: Microgrid, states: Sequence[PushedState]) -> bool:
    lock_series(microgrid.community)
    devices = {device.name: device for device in microgrid.devices()}
    _refuse(_state_problems(caller, microgrid, devices, states))
    layers, reported = {}, False
    for state in states:
        device = devices[state.name]
        for name, value in state.values.items():
            reported |= _report(device, state.time, name, value)
        if state.power_kw:
            series = _series_of(caller, microgrid, device, "measured_power", f"{microgrid} {device} power")
            layers[series.name] = {MEASURED: state.power_kw}
    return _store(caller, microgrid.community, layers, {}) or reported


def _state_problems(
    caller: Caller, microgrid: Microgrid, devices: Mapping[str, Device], states: Sequence[PushedState]
) -> Iterator[str]:
    for name, times in Counter(state.name for state in states if state.power_kw).items():
        if times > 1:
            yield f"devices: the power of '{name}' is given {times} times"
    for number, state in enumerate(states):
        place = f"devices[{number}]"
        if state.name not in devices:
            yield f"{place}.name: {microgrid} has no device '{state.name}'{suggestion(state.name, devices)}"
        for name in state.values:
            if (device := devices.get(state.name)) and device.spec.shown_state() != SHOWN_STATES[name]:
                noun, label = device.spec.noun(), SHOWN_STATES[name].label
                yield f"{place}.{name}: the {noun} '{state.name}' has no {label}"
        if state.values:
            moment_ms = epoch_ms(state.time)
            yield from _time_problems(caller, microgrid, f"{place}.time", moment_ms, moment_ms)
        if state.power_kw:
            yield from _curve_problems(caller, microgrid, f"{place}.power_kw", state.power_kw)


def _report(device: Device, time: dt.datetime, state: str, value: float) -> bool:
    report, is_new = ChargeReport.objects.get_or_create(
        **{device.kind: device}, time=time, defaults={state: value}
    )
    if report.value == value:
        return is_new
    setattr(report, state, value)
    report.save()
    return True


def _curve_problems(caller: Caller, microgrid: Microgrid, place: str, curve: Curve) -> Iterator[str]:
    starts_ms, ends_ms, _ = curve.intervals()
    if len(starts_ms):
        yield from _time_problems(caller, microgrid, place, starts_ms[0], ends_ms[-1])


def _time_problems(
    caller: Caller, microgrid: Microgrid, place: str, first_ms: int, end_ms: int
) -> Iterator[str]:
    zone, member = microgrid.community.zone, caller.member
    if end_ms > epoch_ms(timezone.now() + CLOCK_LEEWAY):
        yield f"{place}: {from_epoch_ms(end_ms, zone).isoformat()} lies in the future"
    if member and member.last_day and end_ms > epoch_ms(midnight(member.last_day + _DAY, zone)):
        yield f"{place}: it ends after your last day, {member.last_day}"
    if member and member.first_day and first_ms < epoch_ms(midnight(member.first_day, zone)):
        yield f"{place}: it begins before your first day, {member.first_day}"


def _series_of(
    caller: Caller, microgrid: Microgrid, owner: Microgrid | Device, field: str, name: str
) -> Series:
    """The series that `owner` has in that field. If it has none, it gets a new one."""
    if series := getattr(owner, field):
        if caller.member and _is_shared(series, microgrid):
            raise InputError(f"{owner}: its series also serves others, so only an operator may write to it")
        return series
    taken = set(microgrid.community.series.filter(name__startswith=name).values_list("name", flat=True))
    free = next(
        one for number in count(1) if (one := f"{name} {number}" if number > 1 else name) not in taken
    )
    series = series_named(microgrid.community, [free], caller.user, {free: Series.POWER})[free]
    setattr(owner, field, series)
    owner.save(update_fields=[field])
    return series


def _is_shared(series: Series, microgrid: Microgrid) -> bool:
    """Whether it is more than one meter of this microgrid, or another's load or PV."""
    meters: list[Any] = [Microgrid.objects.filter(**{field: series}) for field in Microgrid.METERS]
    meters += [model._default_manager.filter(measured_power=series) for model in DEVICE_MODELS.values()]
    others = Microgrid.objects.exclude(pk=microgrid.pk)
    inputs = others.filter(load_series=series) | others.filter(pv_series=series)
    return sum(rows.count() for rows in meters) > 1 or inputs.exists()


def _refuse(problems: Iterator[str]) -> None:
    if found := list(problems):
        raise InputError(*found)


def _store(caller: Caller, community: Community, layers: Layers, quantities: Mapping[str, str]) -> bool:
    source = f"API: {caller.token.name}"
    return bool(
        layers and store_changes(community, layers, source=source, user=caller.user, quantities=quantities)
    )
