"""The fixed load behind a meter.

    load = net power + PV − the devices' power

PV and each device count as measured, or else as the day's published plan had them. With neither, PV is as
forecast or modelled, and a device's daily energy is taken off the load's peaks in the hours when it may run.
A battery gives back what it takes, so it then stays in. One that was told to follow the meter is taken to
have done that. One with a thermostat is taken to have held the middle of its band, in that day's weather.
"""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from community.forecasts.cold_start import is_metered, modelled_pv
from community.forecasts.forecaster import readings_of
from microgrids.devices.kind import DeviceSpec
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.scenario.uses import price_uses
from microgrids.series.curve import Curve, overlay
from microgrids.series.kinds import ESTIMATED, FORECAST, MEASURED, Layers, best_known
from microgrids.values.sampling import Curves, Sampler
from solver.arrays import Floats, Ints
from solver.day import Day
from solver.devices.context import TOLERANCE
from solver.devices.modes import inferred_kw
from solver.errors import InputError
from solver.plan import MicrogridPlan

# By day, then by the name of the load series.
Loads = dict[Day, dict[str, Floats]]


class Published(NamedTuple):
    """A day's plans by the microgrids' names. Its slots need not be those that the community has now."""

    edges_ms: Ints
    plans: Mapping[str, MicrogridPlan]

    def plan_on(self, day: Day, name: str) -> MicrogridPlan | None:
        """Give a microgrid's plan, with the powers of its PV and devices in that day's slots."""
        plan = self.plans.get(name)
        if plan is None or np.array_equal(self.edges_ms, day.edges_ms):
            return plan

        def moved(kw: Floats) -> Floats:
            return Curve(self.edges_ms, kw).means(day.edges_ms)

        devices = tuple(
            replace(device, power_kw=moved(device.power_kw), instruction={}) for device in plan.devices
        )
        return replace(
            plan,
            load_kw=moved(plan.load_kw),
            pv_kw=moved(plan.pv_kw),
            curtailed_kw=moved(plan.curtailed_kw),
            devices=devices,
        )


def derivable(scenario: Scenario) -> list[MicrogridSpec]:
    """The metered microgrids whose load is a series that serves nothing else."""
    uses = Counter(
        [*price_uses(scenario), *(name for one in scenario.microgrids for name in sources_of(one))]
    )
    return [
        one
        for one in scenario.microgrids
        if is_metered(one) and one.load.series and one.load.scale and uses[one.load.series] == 1
    ]


def sources_of(microgrid: MicrogridSpec) -> list[str]:
    names = [microgrid.load.series, microgrid.pv.series, microgrid.meter_net]
    names += [microgrid.meter_import, microgrid.meter_export]
    names += [value.series for device in microgrid.devices if (value := device.weather_power)]
    names += [
        name for device in microgrid.devices if device.device.has_thermostat for name in _series_of(device)
    ]
    return [name for name in names + [device.measured_power for device in microgrid.devices] if name]


def _series_of(device: DeviceSpec) -> list[str]:
    return [value.series for _, value in device.values_over_time if value.series]


def series_assignment_of(microgrid: MicrogridSpec) -> list[object]:
    """All of its keys that matter on a day with a published plan."""
    meters = [microgrid.meter_net, microgrid.meter_import, microgrid.meter_export]
    measured = [(one.name, one.measured_power) for one in microgrid.devices if one.measured_power]
    values = [(one.series, one.scale, one.add) for one in (microgrid.load, microgrid.pv)]
    values += [(one.series, one.scale, one.add) for own in microgrid.devices if (one := own.weather_power)]
    return [microgrid.name, meters, measured, values]


def with_loads(layers: Layers, loads: Loads) -> Layers:
    """Derived loads go in as estimates, over any that were there."""
    pieces = defaultdict(list)
    for day, by_name in loads.items():
        for name, values in by_name.items():
            pieces[name].append(Curve(day.edges_ms, values))
    changed = {name: dict(layers.get(name, {})) for name in pieces}
    for name, by_kind in changed.items():
        by_kind[ESTIMATED] = overlay([by_kind.get(ESTIMATED, Curve.empty()), *pieces[name]])
    return {**layers, **changed}


def with_derived_loads(scenario: Scenario, layers: Layers, days: Sequence[Day]) -> Layers:
    """Add the fixed loads derived from a scenario file's meters. A file knows of no published plans."""
    return with_loads(layers, Derivation(scenario, days, layers, {}).loads(derivable(scenario), days))


class Derivation:
    """`days` follow one another, and `layers` has the series of `sources_of` for all of them."""

    def __init__(
        self, scenario: Scenario, days: Sequence[Day], layers: Layers, published: Mapping[dt.date, Published]
    ) -> None:
        self._scenario, self._layers, self._published = scenario, layers, published
        self._readings = readings_of(layers)
        self._edges_ms = np.concatenate([day.edges_ms[:-1] for day in days] + [days[-1].edges_ms[-1:]])
        firsts = np.cumsum([0, *(day.slots for day in days)]).tolist()
        self._slots = {day: slice(*ends) for day, ends in zip(days, pairwise(firsts), strict=True)}
        self._best_known: dict[str, Curve] = {}
        self._sampled: dict[str | None, Floats] = {}

    def loads(self, microgrids: Sequence[MicrogridSpec], days: Sequence[Day]) -> Loads:
        """Values for their load series, with NaN where the load is measured or the meter has no reading."""
        loads: Loads = {day: {} for day in days}
        for microgrid in microgrids:
            net_kw, value = self._net_kw(microgrid), microgrid.load
            for day in days:
                if np.isnan(net_kw[self._slots[day]]).all():
                    continue
                load_kw = self._load_kw(microgrid, day, net_kw[self._slots[day]])
                if not np.isnan(load_kw).all():
                    loads[day][str(value.series)] = (load_kw - value.add) / value.scale
        return loads

    def _net_kw(self, microgrid: MicrogridSpec) -> Floats:
        net_kw = self._read(microgrid.meter_net or microgrid.meter_import)
        if microgrid.meter_export:
            net_kw = net_kw - self._read(microgrid.meter_export)
        return np.where(np.isnan(self._layer(microgrid.load.series, MEASURED)), net_kw, np.nan)

    def _load_kw(self, microgrid: MicrogridSpec, day: Day, net_kw: Floats) -> Floats:
        published = self._published.get(day.date)
        plan = published.plan_on(day, microgrid.name) if published else None
        plan = plan and _with_fleets_summed(plan, microgrid)
        measured_kw = {one.name: self._known_kw(one, day, plan) for one in microgrid.devices}
        pv_kw = self._pv_kw(microgrid, day, plan)
        devices_kw = _devices_kw(microgrid, measured_kw, plan, net_kw, pv_kw)
        pv_kw, devices_kw = self._as_the_meter_sees(microgrid, day, [pv_kw, devices_kw])
        # A device that didn't run as planned must not make the home look like a generator.
        load_kw = np.maximum(net_kw + pv_kw - devices_kw, np.minimum(net_kw + pv_kw, 0))
        for device in [] if plan else microgrid.devices:
            held = device.held_by(microgrid.holder_on(day.date))
            if held and held.device.has_thermostat:
                heat_kw = np.where(np.isnan(measured_kw[device.name]), self._thermostat_kw(held, day), 0)
                load_kw = _without_heat(heat_kw, load_kw)
            elif held:
                load_kw = _without(held, measured_kw[device.name], load_kw, day)
        return load_kw

    def _known_kw(self, device: DeviceSpec, day: Day, plan: MicrogridPlan | None) -> Floats:
        """Give a device's power by its own meter, or else by the readings of its wind or water."""
        measured_kw = self._read(device.measured_power)[self._slots[day]]
        if (value := device.weather_power) is None:
            return measured_kw
        read = self._read(value.series)[self._slots[day]] if value.series else np.zeros(day.slots)
        own = next((one for one in plan.devices if one.name == device.name), None) if plan else None
        offered_kw = np.maximum(read * value.scale + value.add, 0)
        return _or_else(measured_kw, -device.weather_output_kw(offered_kw, own, day))

    def _thermostat_kw(self, device: DeviceSpec, day: Day) -> Floats:
        for name in set(_series_of(device)) - self._best_known.keys():
            self._best_known |= best_known({name: self._layers.get(name, {})})
        return thermostat_kw(device, day, self._best_known)

    def _pv_kw(self, microgrid: MicrogridSpec, day: Day, plan: MicrogridPlan | None) -> Floats:
        value, slots = microgrid.pv, self._slots[day]
        pv_kw = (
            self._read(value.series)[slots] * value.scale if value.series else np.zeros(day.slots)
        ) + value.add
        if plan:
            # A series may be a reference roof's, which knows nothing of this one being turned down.
            turned_down = plan.curtailed_kw > TOLERANCE
            pv_kw = np.where(turned_down, np.fmin(pv_kw, plan.pv_kw), _or_else(pv_kw, plan.pv_kw))
        if np.isnan(pv_kw).any():
            pv_kw = _or_else(pv_kw, self._layer(value.series, FORECAST)[slots] * value.scale + value.add)
        if np.isnan(pv_kw).any() and (modelled := modelled_pv(microgrid, self._scenario, day)):
            pv_kw = _or_else(pv_kw, modelled.mean)
        return pv_kw

    def _as_the_meter_sees(self, microgrid: MicrogridSpec, day: Day, powers_kw: list[Floats]) -> list[Floats]:
        """An hourly reading shows half an hour's charging as an hour's at half the power."""
        meter = self._readings[microgrid.meter_net or microgrid.meter_import or ""]
        first, end = np.searchsorted(meter.edges_ms, day.edges_ms[[0, -1]])
        if end - first >= day.slots:
            return powers_kw
        edges_ms = meter.between(*day.edges_ms[[0, -1]]).edges_ms
        return [
            Curve(edges_ms, Curve(day.edges_ms, kw).means(edges_ms)).means(day.edges_ms) for kw in powers_kw
        ]

    def _read(self, name: str | None) -> Floats:
        if name not in self._sampled:
            self._sampled[name] = self._readings.get(name or "", Curve.empty()).means(self._edges_ms)
        return self._sampled[name]

    def _layer(self, name: str | None, kind: str) -> Floats:
        return self._layers.get(name or "", {}).get(kind, Curve.empty()).means(self._edges_ms)


def _or_else(values: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isnan(values), fallback, values)


def _with_fleets_summed(plan: MicrogridPlan, microgrid: MicrogridSpec) -> MicrogridPlan:
    """Give the plan with the units of each fleet as one device, since they have one meter."""
    devices = {one.name: one for one in plan.devices}
    for fleet in (one for one in microgrid.devices if len(one.units()) > 1):
        if units := [devices.pop(one.name) for one in fleet.units() if one.name in devices]:
            power_kw = np.sum([one.power_kw for one in units], axis=0)
            devices[fleet.name] = replace(units[0], name=fleet.name, power_kw=power_kw, instruction={})
    return replace(plan, devices=tuple(devices.values()))


def _devices_kw(
    microgrid: MicrogridSpec,
    measured_kw: Mapping[str, Floats],
    plan: MicrogridPlan | None,
    net_kw: Floats,
    pv_kw: Floats,
) -> Floats:
    """Sum the devices' power. The plan says which there were; one with no namesake in it may be renamed."""
    planned = {device.name: device for device in plan.devices} if plan else {}
    gone, read_kw = [name for name in planned if name not in measured_kw], {}
    for device in microgrid.devices:
        if device.measured_power or device.weather_power:
            read_kw[device.name if device.name in planned or not gone else gone.pop(0)] = measured_kw[
                device.name
            ]
    powers_kw = {name: _or_else(kw, 0) for name, kw in read_kw.items()}
    powers_kw |= {
        name: _or_else(read_kw[name], own.power_kw) if name in read_kw else own.power_kw
        for name, own in planned.items()
    }
    for name, own in planned.items():
        assert plan is not None
        expected_kw = sum((kw for other, kw in powers_kw.items() if other != name), plan.load_kw - pv_kw)
        inferred = inferred_kw(own, net_kw, expected_kw)
        powers_kw[name] = _or_else(read_kw[name], inferred) if name in read_kw else inferred
    return sum(powers_kw.values(), np.zeros(len(net_kw)))


def _without(device: DeviceSpec, measured_kw: Floats, load_kw: Floats, day: Day) -> Floats:
    """The load less the part of a device's daily energy that wasn't measured."""
    gaps, explained_kwh = np.isnan(measured_kw), float(np.nansum(measured_kw)) * day.slot_hours
    if not (use := (own := device.on(day.date)) and own.usual_use(day)):
        return load_kw
    allowed, most_kw, energy_kwh = use
    slots = allowed & gaps & ~np.isnan(load_kw)
    if not slots.any() or energy_kwh <= explained_kwh:
        return load_kw
    # On a day that is only partly read, the rest of the energy lies in the slots that aren't.
    share = slots.sum() / (allowed & gaps).sum()
    floor_kw = max(float(np.nanmin(load_kw)), 0)
    load_kw = load_kw.copy()
    load_kw[slots] -= _peaks(
        load_kw[slots], share * (energy_kwh - explained_kwh) / day.slot_hours, most_kw, floor_kw
    )
    return load_kw


def thermostat_kw(device: DeviceSpec, day: Day, curves: Curves) -> Floats:
    """Estimate a device's power on a day with no plan. It is 0 if that day's weather is unknown."""
    horizon, unknown_kw = day.with_look_ahead(), np.full(day.slots, np.nan)
    own = device.over([day.date]) or device
    try:
        frozen = own.frozen(Sampler(horizon, curves, {name: [] for name in _series_of(own)}))
    except InputError:
        return np.zeros(day.slots)
    # The day before ended much as this one does.
    frozen = frozen.started(frozen.tracked(unknown_kw, horizon).states_at(-1))
    return frozen.tracked(unknown_kw, horizon).power_kw


def _without_heat(heat_kw: Floats, load_kw: Floats) -> Floats:
    """The load less an estimate of heat. A thermostat runs in bursts, so the rest comes off the peaks."""
    slots, load_kw = (heat_kw > 0).any() & (load_kw > 0), load_kw.copy()
    taken_kw = np.minimum(heat_kw[slots], load_kw[slots])
    load_kw[slots] -= taken_kw
    if left_kw := float((heat_kw[slots] - taken_kw).sum()):
        load_kw[slots] -= _peaks(load_kw[slots], left_kw, float(load_kw[slots].max()), 0)
    return load_kw


def _peaks(load_kw: Floats, total_kw: float, most_kw: float, floor_kw: float) -> Floats:
    """Cuts of up to `most_kw` that sum to the total, from the top down, but never below `floor_kw`."""
    levels = np.sort(np.concatenate([load_kw, load_kw - most_kw]))[::-1]
    sums = np.clip(load_kw - levels[:, None], 0, most_kw).sum(axis=1)
    return np.clip(load_kw - max(float(np.interp(total_kw, sums, levels)), floor_kw), 0, most_kw)
