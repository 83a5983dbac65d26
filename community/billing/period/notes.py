"""What the treasurer should know of a settlement before it is issued."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from community.billing.period.billing_terms import rules_used
from community.billing.period.terms import METER_KEYS, SHARED_KEYS, Account, Period, accounts_at
from microgrids.scenario.billing import PRICE_KEYS
from microgrids.scenario.freeze import network_of
from microgrids.scenario.schema import Scenario
from microgrids.values.over_time import PriceValue
from solver.billing.figures import Figures
from solver.billing.rules import ALLOCATED, PAIRING
from solver.messages import Message, few_of

# Grid operators round each meter's share, so the two sides never agree exactly.
_ALLOCATION_TOLERANCE = Decimal("0.005")


def notes_on_terms(scenario: Scenario, terms: Scenario, period: Period, rule: str) -> list[Message]:
    """List what is odd about who is billed and how. `terms` are the scenario's, with the meters found."""
    notes = [*_left_out(scenario, period), *_vacancies(terms, period), *_lone_registers(terms)]
    if ALLOCATED in rules_used(terms, period, rule):
        notes += _without_allocation(terms)
    return [*notes, *_too_far_apart(terms), *_empty_groups(scenario), *_taxed_twice(terms)]


def _left_out(scenario: Scenario, period: Period) -> Iterator[Message]:
    """Name the microgrids that somebody holds later but nobody in the period. Those that left are gone."""
    names = [
        microgrid.name
        for microgrid in scenario.microgrids
        if not accounts_at(microgrid, period)
        and any(member.first_day and member.first_day > period.last for member in microgrid.members)
    ]
    if names:
        yield Message(
            "settlement.left_out",
            "Left out, because no member holds it on these days: {names}. If it did take part, every "
            "neighbour's amount is wrong; give its member an earlier first day, or add the earlier holder.",
            names=few_of(names, 10),
        )


def _vacancies(terms: Scenario, period: Period) -> Iterator[Message]:
    held = {one.name: sum(len(a.period) for a in accounts_at(one, period)) for one in terms.microgrids}
    vacant = [
        Message(
            "settlement.days_of",
            "{name} ({days} of {all})",
            name=name,
            days=len(period) - days,
            all=len(period),
        )
        for name, days in held.items()
        if days < len(period)
    ]
    if vacant:
        yield Message(
            "settlement.vacant",
            "A microgrid isn't billed on days when nobody holds it: {names}.",
            names=few_of(vacant, 5),
        )


def _lone_registers(terms: Scenario) -> Iterator[Message]:
    if names := [one.name for one in terms.microgrids if one.meter_import and not one.meter_export]:
        yield Message(
            "settlement.only_import",
            "With only an import register, no export is billed: {names}.",
            names=few_of(names, 5),
        )
    if names := [one.name for one in terms.microgrids if one.meter_export and not one.meter_import]:
        yield Message(
            "settlement.only_export",
            "With only an export register, no import is billed: {names}.",
            names=few_of(names, 5),
        )


def _without_allocation(terms: Scenario) -> Iterator[Message]:
    def lacking(keys: Sequence[str]) -> list[str]:
        return [one.name for one in terms.microgrids if not any(getattr(one, key) for key in keys)]

    if names := lacking(SHARED_KEYS):
        yield Message(
            "settlement.nothing_allocated",
            "With no series of shared energy, nothing is allocated: {names}.",
            names=few_of(names, 5),
        )
    if names := lacking(METER_KEYS):
        yield Message(
            "settlement.only_shared",
            "With only the shared energy and no meter, the supplier's part is unknown: {names}.",
            names=few_of(names, 5),
        )


def _too_far_apart(terms: Scenario) -> Iterator[Message]:
    if far := network_of(terms, terms.microgrids).too_far_apart:
        one, other = (terms.microgrids[at].name for at in far)
        yield Message(
            "settlement.too_far_apart",
            "Pairing can't trade between some microgrids, such as {one} and {other}, because all power "
            "would be lost on the way. The coordinates or the loss factor may be in the wrong unit.",
            one=one,
            other=other,
        )


def _empty_groups(scenario: Scenario) -> Iterator[Message]:
    groups = {"", *(microgrid.group for microgrid in scenario.microgrids)}
    if empty := sorted({terms.group for terms in scenario.billing} - groups):
        yield Message(
            "settlement.empty_group",
            "No microgrid is in the group {names}, so its billing terms apply to nobody.",
            names=few_of([repr(group) for group in empty]),
        )


def _taxed_twice(terms: Scenario) -> Iterator[Message]:
    prices: list[PriceValue | None] = [
        getattr(one, key) or terms.community_price for one in terms.billing for key in PRICE_KEYS
    ]
    if any(price and price.tax for price in prices):
        yield Message(
            "settlement.tax_in_price",
            "A price of the community has a tax of its own. Invoices take the whole as net, pay it to "
            "sellers too, and add VAT on top. If that tax is VAT, set it as the terms' VAT instead.",
        )


def notes_on_figures(
    accounts: Sequence[Account], figures: Sequence[Figures], rule: str, currency: str
) -> list[Message]:
    bills = list(zip(accounts, figures, strict=True))
    return [*_estimates(bills), *(() if rule == PAIRING else _losers(bills, currency))]


def _estimates(bills: Sequence[tuple[Account, Figures]]) -> Iterator[Message]:
    estimated = [
        Message(
            "settlement.hours_of", "{name} ({hours:g} h)", name=str(account), hours=float(one.estimated_hours)
        )
        for account, one in bills
        if one.estimated_hours
    ]
    if estimated:
        yield Message(
            "settlement.estimated",
            "Missing readings are estimated, and marked so: {names}.",
            names=few_of(estimated, 10),
        )


def _losers(bills: Sequence[tuple[Account, Figures]], currency: str) -> Iterator[Message]:
    def loss(account: Account, own: Figures) -> Message:
        facts = {"name": str(account), "amount": own.lost_by_sharing, "currency": currency}
        if own.saving < 0:
            return Message(
                "settlement.loss_in_all", "{name} by {amount} {currency} (dearer than alone)", **facts
            )
        return Message("settlement.loss", "{name} by {amount} {currency}", **facts)

    worst_first = sorted(bills, key=lambda bill: (min(bill[1].saving, 0), -bill[1].lost_by_sharing))
    if losers := [loss(account, own) for account, own in worst_first if own.lost_by_sharing]:
        yield Message(
            "settlement.losers",
            "Members lose by this rule in the slots where their own tariff beats the community price: "
            "{names}.",
            names=few_of(losers, 10),
        )


def notes_on_allocation(figures: Sequence[Figures], rule: str) -> list[Message]:
    """Say so if consumers weren't allocated what producers gave. `figures` are everyone's."""
    sums = Figures.sum(figures)
    received_kwh, sent_kwh = sums.community_import_kwh, sums.community_export_kwh
    if rule != ALLOCATED or abs(received_kwh - sent_kwh) <= _ALLOCATION_TOLERANCE * max(
        received_kwh, sent_kwh, Decimal(1)
    ):
        return []
    return [
        Message(
            "settlement.allocation_differs",
            "Consumers were allocated {received:,.1f} kWh, but producers gave {sent:,.1f} kWh. A meter "
            "of the grid operator's report may belong to no microgrid. The community bears the difference.",
            received=received_kwh,
            sent=sent_kwh,
        )
    ]
