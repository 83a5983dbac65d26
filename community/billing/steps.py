"""What the workers do for a settlement: settle its days by every rule, then add them up."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace

from community.billing import stored
from community.billing.bills import billed_before
from community.billing.models import SettledDay, Settlement, SettlementData
from community.billing.packing import pack_day, unpack_day
from community.billing.period.billing_terms import rules_used
from community.billing.period.meters import Meters, check_meters, read_again
from community.billing.period.peaks import days_before, has_peak_prices, peak_charges, peaks_before
from community.billing.period.settling import add_up, freeze_metered_day, period_sums
from community.billing.period.terms import Account, Period
from community.billing.plans import published_plan
from community.billing.sources import Sources, meter_layers
from community.codec.arrays import pack
from community.jobs.lease import StepLease, Superseded
from community.jobs.registry import register_step
from microgrids.scenario.schema import Scenario
from solver.arrays import Floats
from solver.billing.figures import SUMMED, Billed, exact_dues
from solver.billing.ledger import day_sums, ledger_of
from solver.billing.metered_day import MeteredDay
from solver.billing.rules import ALLOCATED, COMPUTED_RULES, RULES, can_settle, pair_readings
from solver.errors import InputError
from solver.messages import Message

# A frozen day, the id of its published run, and the digest of its prices and plans.
Frozen = tuple[MeteredDay, int | None, str]


@register_step("billing.settle_days")
def settle_days(lease: StepLease, first: str, last: str) -> None:
    settlement = _settlement_of(lease)
    period = Period(dt.date.fromisoformat(first), dt.date.fromisoformat(last))
    terms, estimate = stored.frozen_terms(settlement), settlement.accepts_estimates
    sources = Sources.read(settlement.community, terms, period, estimate=estimate)
    meters = sources.meters(stored.held_values(settlement))
    allocated = ALLOCATED in rules_used(terms, period, settlement.rule)
    check_meters(terms, meters, period, estimate=estimate, allocated=allocated)
    rules = dict.fromkeys([*COMPUTED_RULES, ALLOCATED, settlement.rule])
    rows = []
    for metered, run_id, digest in (_read_again if settlement.readings_only else _frozen)(
        settlement, sources, meters
    ):
        date = metered.day.date
        lease.doing(Message("settlement.doing", "settling {date}", date=date))
        trades = pair_readings(metered)
        sums = {
            rule: day_sums(ledger_of(metered, rule, trades)) for rule in rules if can_settle(metered, rule)
        }
        rows.append(
            SettledDay(
                settlement=settlement,
                date=date,
                metered=pack_day(metered, trades),
                sums=pack(sums, SUMMED),
                published_run_id=run_id,
                readings_digest=sources.readings_digest(date),
                others_digest=digest,
            )
        )
    with lease.finishing():
        SettledDay.objects.bulk_create(rows)
        done, days = settlement.days.count(), len(settlement.period)
        lease.report(
            Message(
                "settlement.progress",
                "Settled {done} of {count} day",
                "Settled {done} of {count} days",
                done=done,
                count=days,
            )
        )


def _frozen(settlement: Settlement, sources: Sources, meters: Meters) -> Iterator[Frozen]:
    ids = {account.microgrid: account.microgrid_id for account in stored.frozen_accounts(settlement)}
    for date in sources.period.dates:
        if metered := freeze_metered_day(sources.terms, sources.prices, meters, date):
            if runs := sources.runs.get(date):
                plan = published_plan(
                    runs[0], runs[-1], metered.day, [ids[name] for name in metered.market.names]
                )
                metered = replace(metered, plan=plan)
            yield metered, runs[0].pk if runs else None, sources.others_digest(date)


def _read_again(settlement: Settlement, sources: Sources, meters: Meters) -> Iterator[Frozen]:
    before = settlement.earlier_revisions().latest("revision")
    for row in before.days.filter(date__range=(sources.period.first, sources.period.last)):
        yield read_again(unpack_day(row.metered)[0], meters), row.published_run_id, row.others_digest


@register_step("billing.add_up_days")
def add_up_days(lease: StepLease) -> None:
    settlement = _settlement_of(lease)
    accounts, days = stored.frozen_accounts(settlement), list(stored.sums_by_day(settlement))
    rules = [rule for rule in RULES if all(rule in sums for _, sums in days)]
    if settlement.rule not in rules:
        raise InputError(
            Message(
                "settlement.price_lost",
                "a price of the community lost values while the days were being settled",
            )
        )
    terms, billed = stored.frozen_terms(settlement.basis()), _billed(settlement, accounts)
    peaks = _peak_charges(settlement, terms, accounts) if has_peak_prices(terms) else None
    totals = {
        rule: add_up(
            terms,
            settlement.period,
            accounts,
            [(date, sums[rule]) for date, sums in days],
            settlement.digits,
            peaks=peaks,
            billed=billed if rule == settlement.rule else None,
        )
        for rule in rules
    }
    columns = {
        "results": {rule: [one.as_texts() for one in own.figures] for rule, own in totals.items()},
        "lines": {
            rule: [[one.to_json() for one in lines] for lines in own.lines] for rule, own in totals.items()
        },
        "margins": {
            rule: {"margin": f"{own.margin:f}", "assets": f"{own.assets:f}"} for rule, own in totals.items()
        },
    }
    with lease.finishing():
        SettlementData.objects.filter(settlement=settlement).update(**columns)


def _peak_charges(settlement: Settlement, terms: Scenario, accounts: Sequence[Account]) -> Floats:
    earlier = days_before(settlement.period)
    layers = meter_layers(settlement.community, terms, earlier) if earlier else {}
    days = (metered for metered, _ in stored.metered_days(settlement))
    return peak_charges(terms, accounts, days, peaks_before(terms, settlement.period, layers))


def _billed(correction: Settlement, accounts: Sequence[Account]) -> dict[int, Billed]:
    """Give, by each account's place, what the revision before billed it and the amounts behind that."""
    before = correction.earlier_revisions().last()
    if before is None or correction.is_invoiced:
        return {}
    earlier = stored.frozen_accounts(before)
    sums = period_sums(
        earlier, ((date, by_rule[before.rule]) for date, by_rule in stored.sums_by_day(before))
    )
    exact = dict(zip((account.key for account in earlier), exact_dues(sums), strict=True))
    return {
        at: Billed(bill.standing, exact[key])
        for at, bill in enumerate(billed_before(correction, accounts)[0])
        if bill and (key := accounts[at].key if accounts[at].key in exact else bill.account.key) in exact
    }


def _settlement_of(lease: StepLease) -> Settlement:
    settlement = Settlement.objects.select_related("community").filter(job=lease.job).first()
    if settlement is None:
        raise Superseded
    return settlement
