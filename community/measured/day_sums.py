"""Works a day's readings up into each microgrid's energy and money, by the rules that a settlement uses.

Unlike a settlement, it goes on where readings are missing: such a slot counts as nothing, and as unread.
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from community.billing.period.meters import Meters, Register, series_by_key
from community.billing.period.settling import freeze_metered_day
from community.billing.period.terms import Period, among, terms_of
from community.measured.planning_gain import PlannedDay, planned_day, without_planning
from community.runs.models import Run
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.series.curve import Curve
from microgrids.series.kinds import MEASURED, Layers
from microgrids.values.over_time import PriceValue, TariffSpec
from microgrids.values.sampling import Curves, Sampler
from solver.arrays import Floats, Mask
from solver.billing.ledger import Ledger, ledger_of
from solver.billing.metered_day import MeteredDay
from solver.billing.rules import BY_TERMS, PAIRING, PRO_RATA, can_settle
from solver.day import Day
from solver.errors import InputError
from solver.messages import Message
from solver.plan import Role

# The flows of energy. `own` is what a microgrid generates and uses itself, in the same slot or later.
FLOWS = ("own", "received", "grid_import", "sent", "grid_export")
CURVES = (*FLOWS, "planned_net")
FIGURES = (
    *(f"{flow}_kwh" for flow in FLOWS),
    *("generation_kwh", "peak_kw", "read_hours", "estimated_hours", "unread_pv_hours"),
    *("cost", "saved_by_sharing"),
    # These count only the slots that have both a reading and a plan.
    *("planned_import_kwh", "metered_import_kwh", "deviation_kwh", "compared_kwh"),
    *("planned_saving", "metered_saving", "saved_by_planning"),
)
_COST_PARTS = ("grid_purchases", "grid_sales", "sharing_fee", "community_purchases", "community_sales")


@dataclass(frozen=True, eq=False, kw_only=True)
class DaySums:
    """`figures` and `curves_kw` have a row for each of `ids`. What is unknown is NaN.

    `limit_kw` is the shared connection's import limit by slot.
    """

    day: Day
    limit_kw: Floats
    ids: list[int]
    figures: dict[str, Floats]
    curves_kw: dict[str, Floats]
    problems: Sequence[Message]


def sum_day(
    scenario: Scenario,
    ids: Mapping[str, int],
    layers: Layers,
    readings: Curves,
    date: dt.date,
    in_force: Run | None,
) -> DaySums | None:
    """Sum up one day, or give None if no meter was read on it. `readings` has estimates, but no forecasts."""
    day = Day(date, scenario.time_zone, scenario.step_minutes)
    meters = _meters_read_on(day, scenario, layers, readings)
    if not meters:
        return None
    terms = terms_of(scenario, Period(date, date))
    terms = among(terms, [microgrid for microgrid in terms.microgrids if microgrid.name in meters])
    metered, rule, problems = _priced_day(terms, readings, meters, date)
    metered, is_read = _without_gaps(metered)
    specs, names = {one.name: one for one in scenario.microgrids}, metered.market.names
    made_kw = np.array(
        [
            _with_generators(specs[name], readings, metered.day, export_kw)
            for name, export_kw in zip(names, metered.readings.export_kw, strict=True)
        ]
    )
    plan = planned_day(in_force, metered.day, [ids[name] for name in names])
    ledger = ledger_of(metered, rule)
    curves_kw = _curves_kw(metered, ledger, made_kw, is_read) | {"planned_net": plan.net_kw}
    only_stores = np.array([_only_stores(specs[name]) for name in names])
    figures = _energy(metered, curves_kw, made_kw, is_read, only_stores)
    figures |= _against_the_plan(metered, plan, is_read)
    money = _money(metered, rule, ledger, plan, is_read)
    return DaySums(
        day=metered.day,
        limit_kw=_import_limit_kw(scenario, readings, metered.day),
        ids=[ids[name] for name in names],
        figures=figures | {name: amounts * (np.nan if problems else 1) for name, amounts in money.items()},
        curves_kw=curves_kw,
        problems=problems,
    )


def _meters_read_on(day: Day, scenario: Scenario, layers: Layers, readings: Curves) -> Meters:
    span, meters = day.edges_ms[[0, -1]].tolist(), {}
    for microgrid in scenario.microgrids:
        registers = [
            Register(
                key,
                layers.get(name, {}).get(MEASURED, Curve.empty()),
                readings.get(name, Curve.empty()).between(*span),
            )
            for key, name in series_by_key(microgrid).items()
        ]
        if microgrid.takes_part_on(day.date) and any(np.isfinite(one.best.values).any() for one in registers):
            meters[microgrid.name] = registers
    return meters


def _priced_day(
    terms: Scenario, prices: Curves, meters: Meters, date: dt.date
) -> tuple[MeteredDay, str, Sequence[Message]]:
    """Freeze the day, and choose its rule. Without prices, energy is shared pro rata and money is unknown."""
    problems: Sequence[Message] = ()
    try:
        metered = freeze_metered_day(terms, prices, meters, date)
    except InputError as error:
        metered, problems = freeze_metered_day(_unpriced(terms), {}, meters, date), error.problems
    assert metered
    return metered, PRO_RATA if problems else BY_TERMS if can_settle(metered, BY_TERMS) else PAIRING, problems


def _unpriced(terms: Scenario) -> Scenario:
    nothing = PriceValue.model_construct()
    free = (TariffSpec.model_construct(buy=nothing, sell=nothing),)
    microgrids = tuple(one.model_copy(update={"tariff": free}) for one in terms.microgrids)
    prices = {"tariff": free, "sharing_fee": nothing, "community_price": None, "billing": ()}
    return terms.model_copy(update={"microgrids": microgrids, **prices})


def _without_gaps(metered: MeteredDay) -> tuple[MeteredDay, Mask]:
    readings = metered.readings
    is_read = np.isfinite(readings.net_kw)
    powers_kw = {name: np.where(is_read, getattr(readings, name), 0) for name in ("import_kw", "export_kw")}
    return replace(metered, readings=replace(readings, **powers_kw)), is_read


def _pv_kw(microgrid: MicrogridSpec, readings: Curves, day: Day) -> Floats:
    """Read a microgrid's PV, with NaN where it has some and that isn't read."""
    pv = microgrid.pv
    if pv.series is None:
        return np.full(day.slots, np.nan if microgrid.pv_system and not pv.add else pv.add, dtype=float)
    return readings.get(pv.series, Curve.empty()).means(day.edges_ms) * pv.scale + pv.add


def _with_generators(microgrid: MicrogridSpec, readings: Curves, day: Day, export_kw: Floats) -> Floats:
    """Add its generators' output to its PV. Where one isn't read, they make at least what is exported."""
    generation_kw = _pv_kw(microgrid, readings, day)
    sources = [one for one in microgrid.devices if one.device.role is Role.SOURCE]
    if not sources:
        return generation_kw
    taken_kw = np.array(
        [readings.get(one.measured_power or "", Curve.empty()).means(day.edges_ms) for one in sources]
    )
    generation_kw = generation_kw - np.nansum(taken_kw, axis=0)
    return np.where(np.isnan(taken_kw).any(axis=0), np.maximum(generation_kw, export_kw), generation_kw)


def generation_series(scenario: Scenario) -> set[str]:
    names = {one.pv.series for one in scenario.microgrids}
    devices = (device for one in scenario.microgrids for device in one.devices)
    return {*filter(None, names | {one.measured_power for one in devices if one.device.role is Role.SOURCE})}


def _only_stores(microgrid: MicrogridSpec) -> bool:
    """Tell whether it has a store and nothing that generates, so that its export was imported before."""
    roles = {device.device.role for device in microgrid.devices}
    has_pv = bool(microgrid.pv.series or microgrid.pv.add or microgrid.pv_system)
    return Role.STORE in roles and Role.SOURCE not in roles and not has_pv


def _import_limit_kw(scenario: Scenario, readings: Curves, day: Day) -> Floats:
    series = limit_series(scenario)
    limit_kw = scenario.connection.frozen(Sampler(day, readings, {}, series)).import_limit_kw
    return np.where(np.isfinite(limit_kw), limit_kw, np.nan)


def limit_series(scenario: Scenario) -> set[str]:
    limits = scenario.connection.import_limit_kw, scenario.connection.export_limit_kw
    return {limit.series for limit in limits if limit and limit.series}


def _curves_kw(metered: MeteredDay, ledger: Ledger, made_kw: Floats, is_read: Mask) -> dict[str, Floats]:
    columns = {
        "received": "community_import_kwh",
        "sent": "community_export_kwh",
        "grid_import": "grid_import_kwh",
        "grid_export": "grid_export_kwh",
    }
    own_kw = np.maximum(np.nan_to_num(made_kw) - metered.readings.export_kw, 0) * is_read
    return {"own": own_kw} | {
        flow: ledger[column] / metered.day.slot_hours for flow, column in columns.items()
    }


def _energy(
    metered: MeteredDay, curves_kw: Mapping[str, Floats], made_kw: Floats, is_read: Mask, only_stores: Mask
) -> dict[str, Floats]:
    """Sum the flows. Where a microgrid has no PV that is read, its export counts as its generation."""
    hours, readings = metered.day.slot_hours, metered.readings
    is_generation_read = (np.nan_to_num(made_kw) > 0).any(axis=1, keepdims=True) & np.isfinite(made_kw)
    generation_kw = np.where(is_generation_read, made_kw, readings.export_kw * ~only_stores[:, None])
    generation_kwh = (generation_kw * is_read).sum(axis=1) * hours
    return {f"{flow}_kwh": curves_kw[flow].sum(axis=1) * hours for flow in FLOWS} | {
        # What a store sends out at night was generated by day, and isn't used at home after all.
        "own_kwh": np.maximum(generation_kwh - readings.export_kw.sum(axis=1) * hours, 0),
        "generation_kwh": generation_kwh,
        "peak_kw": readings.net_kw.max(axis=1).clip(0),
        "read_hours": is_read.sum(axis=1) * hours,
        "estimated_hours": (is_read & readings.estimated).sum(axis=1) * hours,
        "unread_pv_hours": (is_read & np.isnan(made_kw)).sum(axis=1) * hours,
    }


def _against_the_plan(metered: MeteredDay, plan: PlannedDay, is_read: Mask) -> dict[str, Floats]:
    metered_kw, planned_kw = metered.readings.net_kw, plan.net_kw
    powers_kw = {
        "planned_import_kwh": np.maximum(planned_kw, 0),
        "metered_import_kwh": np.maximum(metered_kw, 0),
        "deviation_kwh": np.abs(metered_kw - planned_kw),
        "compared_kwh": np.abs(metered_kw) + np.abs(planned_kw),
    }
    hours = np.where(plan.listed, metered.day.slot_hours, np.nan)
    return {name: (kw * is_read).sum(axis=1) * hours for name, kw in powers_kw.items()}


def _money(
    metered: MeteredDay, rule: str, ledger: Ledger, plan: PlannedDay, is_read: Mask
) -> dict[str, Floats]:
    """Credit sharing with what it saves on the day without planning, so that no saving counts twice."""
    cost, unplanned, other_costs = _costs(ledger), ledger, np.zeros(len(is_read))
    if plan.listed.any():
        unplanned_day, other_costs = without_planning(metered, plan, is_read)
        unplanned = ledger_of(unplanned_day, rule)
    return {
        "cost": cost,
        "saved_by_sharing": unplanned["alone"].sum(axis=1) - _costs(unplanned),
        "saved_by_planning": np.where(plan.listed.any(), _costs(unplanned) - cost + other_costs, np.nan),
        "planned_saving": plan.saving,
        "metered_saving": np.where(plan.listed, ledger["alone"].sum(axis=1) - cost, np.nan),
    }


def _costs(ledger: Ledger) -> Floats:
    return np.sum([ledger[part].sum(axis=1) for part in _COST_PARTS], axis=0)
