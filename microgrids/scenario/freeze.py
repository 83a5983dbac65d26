"""From a scenario and its series to the solver's frozen day."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from microgrids.scenario.connection import next_month
from microgrids.scenario.one_day import horizon_of, scenario_for_plan, scenario_on
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.scenario.uses import series_uses
from microgrids.values.over_time import tariff_on
from microgrids.values.sampling import Curves, Sampler
from solver.community_day import CommunityDay
from solver.messages import Message, few_of
from solver.microgrid import Microgrid
from solver.tariff import PeakCharge, Tariff
from solver.trading.network import Link, Network


def freeze_day(scenario: Scenario, curves: Curves, date: dt.date) -> CommunityDay:
    """Freeze a day with its look-ahead, or raise `InputError` with every gap in the day's own series."""
    horizon, scenario = horizon_of(scenario, date), scenario_for_plan(scenario, date)
    every = series_uses(scenario)
    uses = series_uses(scenario_on(scenario, date)) if horizon.looks_ahead else every
    sampler = Sampler(horizon, curves, uses, every.keys() - uses.keys())
    specs = sorted(scenario.microgrids, key=lambda microgrid: microgrid.name)
    community = CommunityDay(
        horizon=horizon,
        microgrids=tuple(_microgrid(spec, scenario, sampler) for spec in specs),
        network=network_of(scenario, specs),
        sharing_fee=sampler.price(scenario.sharing_fee),
        uncertainty_kw=sampler.power(scenario.uncertainty),
        notices=(_repeat_notice(sampler.repeated),) if sampler.repeated else (),
    )
    connection = scenario.connection.frozen(sampler)
    return community.behind(connection) if connection.matters else community


def _repeat_notice(names: Sequence[str]) -> Message:
    return Message(
        "look_ahead.repeats",
        "The series {names} ends before the look-ahead does, so its last whole day is repeated. Such values "
        "only steer the plan.",
        "The series {names} end before the look-ahead does, so their last whole day is repeated. Such values "
        "only steer the plan.",
        names=few_of([f"'{name}'" for name in sorted(names)]),
        count=len(names),
    )


def network_of(scenario: Scenario, microgrids: Sequence[MicrogridSpec]) -> Network:
    """Give the network of these microgrids, in their order. The scenario's links must all be among them."""
    index = {microgrid.name: number for number, microgrid in enumerate(microgrids)}
    links = [
        Link((first, second), link.loss, _or_unlimited(link.limit_kw), link.connected)
        for link in scenario.links
        for first, second in [sorted(index[name] for name in link.between)]
    ]
    # A location is missing only where distance loses nothing, so the stand-in serves the map alone.
    stand_in = next((one.location for one in microgrids if one.location), (0, 0))
    return Network(
        locations=np.array([microgrid.location or stand_in for microgrid in microgrids], dtype=float),
        loss_factor=scenario.loss_factor,
        geographic=scenario.coordinates == "geographic",
        links=tuple(sorted(links, key=lambda link: link.between)),
    )


def tariff_of(microgrid: MicrogridSpec, scenario: Scenario, sampler: Sampler) -> Tariff:
    """Give the prices that apply to a microgrid. A later day that has none keeps those of the day before."""
    specs = (
        tariff_on(microgrid.tariff, day.date) or tariff_on(scenario.tariff, day.date)
        for day in sampler.slots.days
    )
    first = next(specs)
    assert first is not None
    prices, start = [sampler.price(first.buy), sampler.price(first.sell)], 0
    for before, spec in zip(sampler.slots.days, specs, strict=False):
        start += before.slots
        if spec is not None and spec is not first:
            own = [sampler.price(spec.buy), sampler.price(spec.sell)]
            later = np.arange(sampler.slots.slots) >= start
            prices = [
                np.where(later & ~np.isnan(new), new, old) for new, old in zip(own, prices, strict=True)
            ]
    interval_slots = max((first.peak_minutes or 0) // scenario.step_minutes, 1)
    peak = PeakCharge(first.peak_price, microgrid.peak_so_far_kw, interval_slots, next_month(sampler.slots))
    return Tariff(prices[0], prices[1], peak)


def _or_unlimited(limit_kw: float | None) -> float:
    return math.inf if limit_kw is None else limit_kw


def _microgrid(spec: MicrogridSpec, scenario: Scenario, sampler: Sampler) -> Microgrid:
    return Microgrid(
        name=spec.name,
        tariff=tariff_of(spec, scenario, sampler),
        load_kw=sampler.power(spec.load),
        pv_kw=sampler.power(spec.pv),
        load_uncertainty_kw=np.abs(sampler.power(spec.load_uncertainty)),
        pv_uncertainty_kw=np.abs(sampler.power(spec.pv_uncertainty)),
        pv_curtailable=spec.pv_curtailable,
        import_limit_kw=_or_unlimited(spec.import_limit_kw),
        export_limit_kw=_or_unlimited(spec.export_limit_kw),
        inverter_kw=_or_unlimited(spec.inverter_kw),
        fee_exempt=spec.sharing_fee_exempt,
        community_owned=spec.community_owned,
        devices=tuple(device.frozen(sampler) for device in spec.devices),
    )
