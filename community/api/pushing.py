"""Stores what callers push. A push with a mistake is refused whole, and implausible values are held back."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone

from community.api import limits
from community.api.callers import Caller
from microgrids.devices.registry import SHOWN_STATES
from microgrids.models import DEVICE_MODELS, ChargeReport, Community, Microgrid, Series
from microgrids.models.devices import Device
from microgrids.plausibility.expectations import of_device, of_meter
from microgrids.plausibility.scenarios import series_place
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED, MEASURED, Layers
from microgrids.series_store.layers import lock_series, series_named
from microgrids.stored.expectations import own_spec
from microgrids.stored.screening import store_screened
from microgrids.values.fields import suggestion
from solver.day import epoch_ms, from_epoch_ms, midnight
from solver.errors import InputError
from solver.messages import Message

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


class Pushed(NamedTuple):
    """Whether a push changed anything, and why some of its values were held back."""

    changed: bool
    held: Sequence[Message] = ()


@transaction.atomic
def push_series(caller: Caller, community: Community, pushed: Sequence[PushedSeries]) -> Pushed:
    lock_series(community)
    _refuse(_series_problems(dict(community.series.values_list("name", "quantity")), pushed))
    layers: dict[str, dict[str, Curve]] = {}
    for one in pushed:
        layers.setdefault(one.name, {})[one.kind] = one.curve
    return _store(
        caller, community, layers, quantities={one.name: one.quantity for one in pushed if one.quantity}
    )


def _series_problems(known: Mapping[str, str], pushed: Sequence[PushedSeries]) -> Iterator[Message]:
    for (name, kind), times in Counter((one.name, one.kind) for one in pushed).items():
        if times > 1:
            yield Message(
                "push.series_twice", "its {kind} values are given {times} times", kind=kind, times=times
            ).at(series_place(name))
    unknown = [one.name for one in pushed if one.name not in known and not one.quantity]
    for number, name in enumerate(unknown):
        # Looking for a near name is slow among thousands, so only the first few get one.
        hint = suggestion(name, known) if number < 5 else ""
        yield Message(
            "push.no_series", "there is none of that name, and creating it takes a quantity{hint}", hint=hint
        ).at(series_place(name))
    quantities = dict(known)
    for one in pushed:
        if one.quantity and quantities.setdefault(one.name, one.quantity) not in ("", one.quantity):
            yield Message(
                "push.quantity", "it holds {held}, not {given}", held=quantities[one.name], given=one.quantity
            ).at(series_place(one.name))
        starts_ms = one.curve.intervals()[0]
        if len(starts_ms):
            yield from (
                problem.at(series_place(one.name))
                for problem in _too_old(starts_ms[0], limits.OPERATOR_YEARS_BACK)
            )


@transaction.atomic
def push_readings(caller: Caller, microgrid: Microgrid, readings: Mapping[str, Curve]) -> Pushed:
    """Store readings by keys of `METERS`. A member's count as estimates, so nobody writes their own bill."""
    lock_series(microgrid.community)
    microgrid.refresh_from_db()
    _refuse(_reading_problems(caller, microgrid, readings))
    kind = ESTIMATED if caller.member else MEASURED
    layers, expected, spec = {}, {}, own_spec(microgrid)
    for key, curve in readings.items():
        wish = f"{microgrid.name} {key.removesuffix('_kw')}"
        name = _series_of(caller, microgrid, microgrid, METERS[key], wish).name
        layers[name], expected[name] = {kind: curve}, of_meter(spec, METERS[key])
    return _store(caller, microgrid.community, layers, expected=expected)


def _reading_problems(
    caller: Caller, microgrid: Microgrid, readings: Mapping[str, Curve]
) -> Iterator[Message]:
    for key, curve in readings.items():
        yield from _curve_problems(caller, microgrid, key, curve)
        if key == "net_kw" and (microgrid.meter_import_id or microgrid.meter_export_id):
            yield Message(
                "push.registers", "this microgrid's meter has two registers; send import_kw and export_kw"
            ).at(key)
        if key != "net_kw" and microgrid.meter_net_id:
            yield Message("push.net_meter", "this microgrid's meter gives net power; send net_kw").at(key)
        if key != "net_kw" and (curve.values < 0).any():
            yield Message("push.negative", "a register's power can't be negative").at(key)


@transaction.atomic
def push_states(caller: Caller, microgrid: Microgrid, states: Sequence[PushedState]) -> Pushed:
    lock_series(microgrid.community)
    rows = (caller.member or microgrid).devices()
    devices = {one.name: one for row in rows for one in (*row.units(), row)}
    _refuse(_state_problems(caller, microgrid, devices, states))
    layers, expected, reported = {}, {}, False
    for state in states:
        device = devices[state.name]
        for name, value in state.values.items():
            reported |= _report(device, state.time, name, value)
        if state.power_kw:
            series = _series_of(caller, microgrid, device, "measured_power", f"{microgrid} {device} power")
            layers[series.name] = {MEASURED: state.power_kw}
            expected[series.name] = of_device(device.as_spec())
    pushed = _store(caller, microgrid.community, layers, expected=expected)
    return pushed._replace(changed=pushed.changed or reported)


def _state_problems(
    caller: Caller, microgrid: Microgrid, devices: Mapping[str, Device], states: Sequence[PushedState]
) -> Iterator[Message]:
    for name, times in Counter(state.name for state in states if state.power_kw).items():
        if times > 1:
            yield Message(
                "push.power_twice", "the power of '{name}' is given {times} times", name=name, times=times
            ).at("devices")
    for number, state in enumerate(states):
        place = f"devices[{number}]"
        if state.name not in devices:
            yield Message(
                "push.no_device",
                "{microgrid} has no device '{name}'{hint}",
                microgrid=microgrid.name,
                name=state.name,
                hint=suggestion(state.name, devices),
            ).at(f"{place}.name")
        else:
            yield from (
                problem.at(f"{place}.name") for problem in _fleet_problems(devices[state.name], state)
            )
        for name in state.values:
            if (device := devices.get(state.name)) and device.spec.shown_state() != SHOWN_STATES[name]:
                noun, label = device.spec.noun(), SHOWN_STATES[name].label
                yield Message(
                    "push.no_state",
                    "the {noun} '{name}' has no {state}",
                    noun=noun,
                    name=state.name,
                    state=label,
                ).at(f"{place}.{name}")
        if state.values:
            moment_ms = epoch_ms(state.time)
            yield from _time_problems(caller, microgrid, f"{place}.time", moment_ms, moment_ms)
        if state.power_kw:
            yield from _curve_problems(caller, microgrid, f"{place}.power_kw", state.power_kw)


def _fleet_problems(device: Device, state: PushedState) -> Iterator[Message]:
    """Refuse a state of a whole fleet, and a power of one of its units: they share one meter."""
    if len(units := [one.name for one in device.units()]) == 1:
        return
    if state.values and not device.fleet_name:
        yield Message(
            "push.state_of_fleet", "is a fleet; report each by its name, such as '{name}'", name=units[0]
        )
    if state.power_kw and device.fleet_name:
        yield Message(
            "push.power_of_unit",
            "is one of a fleet; send the power of them all as '{name}'",
            name=device.fleet_name,
        )


def _report(device: Device, time: dt.datetime, state: str, value: float) -> bool:
    report, is_new = ChargeReport.objects.get_or_create(
        **{device.kind: device}, unit=device.unit, time=time, defaults={state: value}
    )
    if report.value == value:
        return is_new
    setattr(report, state, value)
    report.save()
    return True


def _curve_problems(caller: Caller, microgrid: Microgrid, place: str, curve: Curve) -> Iterator[Message]:
    starts_ms, ends_ms, _ = curve.intervals()
    if len(starts_ms):
        yield from _time_problems(caller, microgrid, place, starts_ms[0], ends_ms[-1])


def _time_problems(
    caller: Caller, microgrid: Microgrid, place: str, first_ms: int, end_ms: int
) -> Iterator[Message]:
    zone, member = microgrid.community.zone, caller.member
    years = limits.MEMBER_YEARS_BACK if member else limits.OPERATOR_YEARS_BACK
    yield from (problem.at(place) for problem in _too_old(first_ms, years))
    if end_ms > epoch_ms(timezone.now() + CLOCK_LEEWAY):
        yield Message(
            "push.future", "{time} lies in the future", time=from_epoch_ms(end_ms, zone).isoformat()
        ).at(place)
    if member and member.last_day and end_ms > epoch_ms(midnight(member.last_day + _DAY, zone)):
        yield Message("push.after_leaving", "it ends after your last day, {date}", date=member.last_day).at(
            place
        )
    if member and member.first_day and first_ms < epoch_ms(midnight(member.first_day, zone)):
        yield Message(
            "push.before_joining", "it begins before your first day, {date}", date=member.first_day
        ).at(place)


def _too_old(first_ms: int, years: int) -> Iterator[Message]:
    if first_ms < epoch_ms(timezone.now() - years * dt.timedelta(days=366)):
        yield Message(
            "push.too_old",
            "{date} is more than {years} years ago; check the sender's clock",
            date=from_epoch_ms(first_ms).date(),
            years=years,
        )


def _series_of(
    caller: Caller, microgrid: Microgrid, owner: Microgrid | Device, field: str, name: str
) -> Series:
    """Give the series that `owner` has in that field. If it has none, it gets a new one."""
    if series := getattr(owner, field):
        if caller.member and _is_shared(series, microgrid):
            raise InputError(
                Message(
                    "push.shared_series", "its series also serves others, so only an operator may write to it"
                ).at(owner.name)
            )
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
    """Tell whether it is more than one meter of this microgrid, or another's load or PV."""
    meters: list[Any] = [Microgrid.objects.filter(**{field: series}) for field in Microgrid.METERS]
    meters += [model._default_manager.filter(measured_power=series) for model in DEVICE_MODELS.values()]
    others = Microgrid.objects.exclude(pk=microgrid.pk)
    inputs = others.filter(load_series=series) | others.filter(pv_series=series)
    return sum(rows.count() for rows in meters) > 1 or inputs.exists()


def _refuse(problems: Iterator[Message]) -> None:
    if found := list(problems):
        raise InputError(*found)


def _store(caller: Caller, community: Community, layers: Layers, **known: Any) -> Pushed:
    if not layers:
        return Pushed(changed=False)
    source = f"API: {caller.token.name}"
    screened = store_screened(community, layers, source=source, user=caller.user, pushes=1, **known)
    return Pushed(screened.arrival is not None, screened.objections)
