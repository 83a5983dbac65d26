"""What a run's day would cost each member on the community's bill, which need not follow pairing's prices."""

from dataclasses import dataclass, replace

import numpy as np

from community.billing.period.billing_terms import resolved_rule, rules_named, terms_by_group
from community.billing.period.prices import fee_exempt_in
from community.billing.period.settling import priced_day
from community.billing.period.terms import Period
from community.billing.sources import price_layers
from community.runs import stored
from community.runs.models import Run
from community.runs.tables import RunTables
from microgrids.currency import currency_digits
from microgrids.scenario.billing import BillingSpec, billing_on
from microgrids.scenario.checking import checked, checked_scenario
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.series.kinds import best_known
from microgrids.stored.drafts import Draft
from solver.arrays import Floats
from solver.billing.figures import LINES
from solver.billing.ledger import Ledger, ledger_of
from solver.billing.metered_day import MeteredDay, Readings
from solver.billing.rules import (
    ALLOCATED,
    BY_TERMS,
    PAIRING,
    PRO_RATA,
    RULES,
    Rule,
    can_settle,
    only,
    pooled_kwh,
    rows_under,
)
from solver.trading.market import Market
from solver.trading.network import Network

_MICROGRID_KEYS = ("name", "group", "share", "community_owned", "sharing_fee_exempt")


@dataclass(frozen=True)
class BilledCost:
    name: str
    alone: float
    planned: float
    billed: float

    @property
    def saving(self) -> float:
        return self.alone - self.billed


@dataclass(frozen=True, kw_only=True)
class BilledCosts:
    """A run's costs under a rule, with VAT and without fees. `members` stand from the least saving up.

    With `is_stand_in`, pro rata takes the place of an allocation that the grid operator has yet to make.
    """

    rule: Rule
    members: list[BilledCost]
    losing: int
    has_vat: bool
    is_stand_in: bool

    @property
    def saving(self) -> float:
        return sum(member.saving for member in self.members)


def billed_costs(run: Run) -> BilledCosts | None:
    """Price a run as today's terms would bill it. Gives None if they bill it as planned, or lack a price."""
    tables, period = stored.tables_of(run), Period(run.date, run.date)
    terms = _terms(run, tables)
    rule = _rule(run, terms, period)
    by_group = terms_by_group(terms, run.date)
    vat = np.array([0 if one.community_owned else by_group[one.group].vat or 0 for one in terms.microgrids])
    if terms.currency != run.currency or (rule == PAIRING and not vat.any()):
        return None
    metered = _as_metered(run, tables, terms, is_mixed=rule == BY_TERMS)
    if not can_settle(metered, rule):
        return None
    planned, billed = ledger_of(metered, PAIRING, tables.trades), ledger_of(metered, rule, tables.trades)
    compensation = tables.costs.compensation * bool(terms.billing or rule == PAIRING)
    taxed = billed["community_purchases"].sum(axis=1) + compensation.clip(0) + tables.costs.peak
    change = _money(billed) - _money(planned) + compensation - tables.costs.compensation + vat * taxed
    costs = (tables.costs.alone, tables.costs.total, tables.costs.total + change)
    members = [BilledCost(name, *map(float, own)) for name, *own in zip(tables.names, *costs, strict=True)]
    shows = 10 ** -currency_digits(run.currency) / 2
    return BilledCosts(
        rule=RULES[rule],
        members=sorted(members, key=lambda member: member.saving),
        losing=sum(member.saving <= -shows for member in members),
        has_vat=bool(vat.any()),
        is_stand_in=rule == ALLOCATED or (rule == BY_TERMS and ALLOCATED in rules_named(terms, period)),
    )


def _money(ledger: Ledger) -> Floats:
    return np.sum([ledger[line].sum(axis=1) for line in LINES if line in ledger], axis=0)


def _terms(run: Run, tables: RunTables) -> Scenario:
    """Give today's prices and billing terms with the run's microgrids, without reading any device."""
    community = run.community
    keys = Draft.stored(community).keys()
    billing = [checked(BillingSpec, Draft.stored(row).keys(), keys) for row in community.billing_terms.all()]
    microgrids = {}
    for name, *today in run.members.values_list("name", *(f"microgrid__{key}" for key in _MICROGRID_KEYS)):
        known = {key: value for key, value in zip(_MICROGRID_KEYS, today, strict=True) if value is not None}
        microgrids[name] = MicrogridSpec.model_construct(**{"name": name} | known)
    in_force = tuple(one for one in billing if one is billing_on(billing, one.group, run.date))
    update = {"billing": in_force, "microgrids": tuple(microgrids[name] for name in tables.names)}
    return checked_scenario(keys).model_copy(update=update)


def _rule(run: Run, terms: Scenario, period: Period) -> str:
    """Give the rule that the terms name, or else the one by which the community billed last."""
    if any(one.rule for one in terms.billing):
        return resolved_rule(terms, period, BY_TERMS)
    issued = run.community.settlements.exclude(issued_on=None).exclude(rule=BY_TERMS).order_by("-last_day")
    return issued.values_list("rule", flat=True).first() or PAIRING


def _as_metered(run: Run, tables: RunTables, terms: Scenario, *, is_mixed: bool) -> MeteredDay:
    """Take the planned net power for readings, and its pro-rata shares for the grid operator's allocation."""
    day, hours = run.day, tables.slot_hours
    market = Market(
        names=tuple(tables.names),
        # Only mixed rules pair anew. The others have the run's trades, or need none.
        network=stored.frozen_day(run).market.network
        if is_mixed
        else Network(locations=tables.locations, loss_factor=0),
        buy=tables.buy,
        sell=tables.sell,
        sharing_fee=tables.sharing_fee,
        slot_hours=hours,
        fee_exempt=fee_exempt_in(terms),
    )

    def readings(import_kw: Floats, export_kw: Floats) -> Readings:
        steps, known = np.full(len(import_kw), day.step_minutes), np.zeros(import_kw.shape, dtype=bool)
        return Readings(import_kw=import_kw, export_kw=export_kw, estimated=known, step_minutes=steps)

    curves = best_known(price_layers(run.community, terms, Period(run.date, run.date)))
    metered = priced_day(
        terms, curves, day, market, readings(tables.net_kw.clip(0), (-tables.net_kw).clip(0))
    )
    rows = rows_under(metered, BY_TERMS if is_mixed else ALLOCATED, ALLOCATED)
    received_kwh, sent_kwh = pooled_kwh(only(metered, rows), PRO_RATA)
    return replace(metered, allocation=readings(received_kwh / hours, sent_kwh / hours))
