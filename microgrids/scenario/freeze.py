"""From a scenario and its series to the solver's frozen day."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from microgrids.scenario.devices import ApplianceSpec, BatterySpec, VehicleSpec
from microgrids.scenario.one_day import scenario_on
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.scenario.uses import series_uses
from microgrids.values.sampling import Curves, Sampler
from solver.arrays import Mask
from solver.community_day import CommunityDay
from solver.day import Day
from solver.devices.appliance import Appliance
from solver.devices.battery import Battery
from solver.devices.vehicle import Vehicle
from solver.devices.wear import WearBlock
from solver.microgrid import Microgrid
from solver.tariff import Tariff
from solver.trading.network import Link, Network
from solver.windows import parse_windows


def day_of(scenario: Scenario, date: dt.date) -> Day:
    return Day(date, scenario.time_zone, scenario.step_minutes)


def freeze_day(scenario: Scenario, curves: Curves, date: dt.date) -> CommunityDay:
    """Raises `InputError` with every gap in the series that the day needs."""
    day = day_of(scenario, date)
    scenario = scenario_on(scenario, date)
    sampler = Sampler(day, curves, series_uses(scenario))
    specs = sorted(scenario.microgrids, key=lambda microgrid: microgrid.name)
    return CommunityDay(
        day=day,
        microgrids=tuple(_microgrid(spec, scenario, day, sampler) for spec in specs),
        network=network_of(scenario, specs),
        sharing_fee=sampler.price(scenario.sharing_fee),
        uncertainty_kw=sampler.power(scenario.uncertainty),
    )


def network_of(scenario: Scenario, microgrids: Sequence[MicrogridSpec]) -> Network:
    """The network of the given microgrids, in their order. The scenario's links must all be among them."""
    index = {microgrid.name: number for number, microgrid in enumerate(microgrids)}
    links = [
        Link((first, second), link.loss, _or_unlimited(link.limit_kw), link.connected)
        for link in scenario.links
        for first, second in [sorted(index[name] for name in link.between)]
    ]
    return Network(
        locations=np.array([microgrid.location for microgrid in microgrids], dtype=float),
        loss_factor=scenario.loss_factor,
        geographic=scenario.coordinates == "geographic",
        links=tuple(sorted(links, key=lambda link: link.between)),
    )


def tariff_of(microgrid: MicrogridSpec, scenario: Scenario, sampler: Sampler) -> Tariff:
    """The prices that apply to a microgrid of a one-day scenario."""
    (tariff,) = microgrid.tariff or scenario.tariff
    return Tariff(buy=sampler.price(tariff.buy), sell=sampler.price(tariff.sell))


def _or_unlimited(limit_kw: float | None) -> float:
    return math.inf if limit_kw is None else limit_kw


def _microgrid(spec: MicrogridSpec, scenario: Scenario, day: Day, sampler: Sampler) -> Microgrid:
    return Microgrid(
        name=spec.name,
        tariff=tariff_of(spec, scenario, sampler),
        load_kw=sampler.power(spec.load),
        pv_kw=sampler.power(spec.pv),
        pv_curtailable=spec.pv_curtailable,
        import_limit_kw=_or_unlimited(spec.import_limit_kw),
        export_limit_kw=_or_unlimited(spec.export_limit_kw),
        devices=(
            *(Battery(**_store_keys(battery)) for battery in spec.batteries),
            *(_vehicle(vehicle, day) for vehicle in spec.vehicles),
            *(_appliance(appliance, day) for appliance in spec.appliances),
        ),
    )


def _store_keys(spec: BatterySpec) -> dict[str, Any]:
    return {
        "name": spec.name,
        "capacity_kwh": spec.capacity_kwh,
        "charge_kw": spec.charge_kw,
        "discharge_kw": spec.discharge_kw,
        "efficiency": spec.efficiency,
        "soc_initial": spec.soc_initial,
        "soc_min": spec.soc_min,
        "soc_max": spec.soc_max,
        "soc_final": spec.soc_target,
        "wear": tuple(WearBlock(block.up_to_kw, block.cost_per_kwh) for block in spec.wear),
        "charge_from_grid": spec.charge_from_grid,
        "export_to_grid": spec.export_to_grid,
    }


def _vehicle(spec: VehicleSpec, day: Day) -> Vehicle:
    return Vehicle(
        **_store_keys(spec),
        parked=_mask(spec.parked, day),
        soc_departure=spec.soc_departure,
        trip_kwh=spec.trip_kwh,
    )


def _appliance(spec: ApplianceSpec, day: Day) -> Appliance:
    return Appliance(
        name=spec.name,
        power_kw=spec.power_kw,
        hours=spec.hours,
        allowed=_mask(spec.windows, day),
        interruptible=spec.interruptible,
        count=spec.count,
    )


def _mask(windows: str, day: Day) -> Mask:
    return parse_windows(windows).mask(day.clock_minutes, day.step_minutes)
