"""Judges the figures that people enter: prices, loads, sizes, hours and locations.

It walks any part of a scenario. Of a device it knows only the `usual_most` that its kind declares.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

from microgrids.devices.kind import DeviceSpec
from microgrids.plausibility.currencies import units_per_euro
from microgrids.plausibility.findings import figure
from microgrids.plausibility.locations import Point, centre_of, looks_swapped
from microgrids.plausibility.prices import MOST_USUAL_EUR
from microgrids.scenario.checking import Path, Problem
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.values.clock_times import clock_lookalike, read_as_clock, shown_as_clock
from microgrids.values.fields import Spec
from microgrids.values.over_time import PriceValue
from solver.errors import InputError
from solver.messages import Message
from solver.windows import parse_windows

_MOST_USUAL_LOAD_KW = 100
_MOST_USUAL_KWP = 2000
_LEAST_YEARLY_KWH = 100
_HOURS_A_YEAR = 8760


@dataclass(frozen=True)
class Context:
    """What the judge knows of the community around a part. A microgrid's limits vouch for its size."""

    currency: str
    time_zone: str
    geographic: bool = False
    centre: Point | None = None
    limit_kw: float = 0

    @classmethod
    def of(cls, currency: str, time_zone: str, coordinates: str, locations: Sequence[Point | None]) -> Self:
        geographic = coordinates == "geographic"
        return cls(
            currency, time_zone, geographic, centre_of([*filter(None, locations)]) if geographic else None
        )


def scenario_objections(scenario: Scenario) -> list[Problem]:
    locations = [microgrid.location for microgrid in scenario.microgrids]
    return objections_to(
        scenario, Context.of(scenario.currency, scenario.time_zone, scenario.coordinates, locations)
    )


def objections_to(spec: Spec, context: Context) -> list[Problem]:
    """List what the schema allows in a checked part, but can hardly be meant."""
    return list(_walk(spec, (), context))


def _walk(spec: Spec, path: Path, context: Context) -> Iterator[Problem]:
    if isinstance(spec, MicrogridSpec):
        context = replace(context, limit_kw=max(spec.import_limit_kw or 0, spec.export_limit_kw or 0))
    for key, message in _own(spec, context):
        yield Problem((*path, *key), message)
    # A key that wasn't given has its default, which is sound.
    for name in sorted(spec.model_fields_set):
        value = getattr(spec, name)
        if isinstance(value, Spec):
            yield from _walk(value, (*path, name), context)
        elif isinstance(value, tuple):
            for index, part in enumerate(value):
                if isinstance(part, Spec):
                    yield from _walk(part, (*path, name, index), context)
        elif isinstance(value, str) and "." in value and (of_hours := _of_hours(value)):
            yield Problem((*path, name), of_hours)


def _own(spec: Spec, context: Context) -> Iterator[tuple[Path, Message]]:
    match spec:
        case PriceValue():
            yield from _of_price(spec, context.currency)
        case DeviceSpec():
            yield from _of_device(spec, context)
        case MicrogridSpec():
            yield from _of_microgrid(spec, context)
        case Scenario() if spec.place and looks_swapped(spec.place, context.time_zone, None):
            yield ("place",), _swapped(spec.place)


def _of_price(price: PriceValue, currency: str) -> Iterator[tuple[Path, Message]]:
    per_euro = units_per_euro(currency)
    figures: list[tuple[Path, float]] = [((), price.add)]
    figures += [(("periods", index, "price"), period.price) for index, period in enumerate(price.periods)]
    for path, value in figures:
        if per_euro and abs(value) > MOST_USUAL_EUR * per_euro:
            message = Message(
                "plausibility.price",
                "{price} {currency} per kWh is far more than electricity costs; "
                "if those are cents, write {cents}",
                price=figure(value),
                currency=currency,
                cents=figure(value / 100),
            )
            yield path, message


def _of_device(device: DeviceSpec, context: Context) -> Iterator[tuple[Path, Message]]:
    for key, most in device.usual_most.items():
        given = getattr(device, key)
        value = getattr(given, "add", given)
        # A store may hold some hours of what its connection carries.
        if value and value > max(most, context.limit_kw * (12 if key.endswith("_kwh") else 3)):
            yield (key,), _too_large(value, "kWh" if key.endswith("_kwh") else "kW")


def _of_microgrid(microgrid: MicrogridSpec, context: Context) -> Iterator[tuple[Path, Message]]:
    yearly_kwh = microgrid.yearly_kwh or 0
    vouched_kw = max(2 * context.limit_kw, 2 * yearly_kwh / _HOURS_A_YEAR)
    for key in ("load", "pv"):
        if (kw := getattr(microgrid, key).add) > max(_MOST_USUAL_LOAD_KW, vouched_kw):
            yield (key,), _too_large(kw, "kW")
    if microgrid.pv_system and microgrid.pv_system.kwp > max(_MOST_USUAL_KWP, vouched_kw):
        yield ("pv_system", "kwp"), _too_large(microgrid.pv_system.kwp, "kWp")
    if 0 < yearly_kwh < _LEAST_YEARLY_KWH or (yearly_kwh < 1000 and yearly_kwh % 1):
        message = Message(
            "plausibility.yearly_use",
            "{kwh:g} kWh is very little for a year; if the point marks thousands, write {meant:.0f}",
            kwh=yearly_kwh,
            meant=1000 * yearly_kwh,
        )
        yield ("yearly_kwh",), message
    location = microgrid.location
    if location and context.geographic and looks_swapped(location, context.time_zone, context.centre):
        yield ("location",), _swapped(location)


def _too_large(value: float, unit: str) -> Message:
    return Message(
        "plausibility.size",
        "{value} {unit} is far more than is usual; if that is in {small_unit}, write {meant}, and for a site "
        "this large give its import or export limit",
        value=figure(value),
        unit=unit,
        small_unit=unit.removeprefix("k"),
        meant=figure(value / 1000),
    )


def _swapped(point: Point) -> Message:
    return Message(
        "plausibility.swapped",
        "{first:g}, {second:g} lies far away, and {second:g}, {first:g} nearby; the latitude comes first",
        first=point[0],
        second=point[1],
    )


def _of_hours(text: str) -> Message | None:
    if time := clock_lookalike(text):
        try:
            parse_windows(text)
        except InputError:
            return None
        return Message(
            "plausibility.decimal_hours",
            "{time} is read as decimal hours, which is {read}; for the clock time write {clock}",
            time=time,
            read=shown_as_clock(time),
            clock=read_as_clock(time),
        )
    return None
