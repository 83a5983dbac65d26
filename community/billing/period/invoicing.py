"""From a period's sums and its billing terms to each account's invoice lines."""

import calendar
import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from community.billing.period.billing_terms import group_terms
from community.billing.period.terms import Account, Period
from microgrids.scenario.billing import FeeSpec
from microgrids.scenario.schema import MemberSpec, Scenario
from solver.arrays import Floats
from solver.billing.figures import SUMMED, Figures
from solver.billing.invoices import (
    COMPENSATION,
    CREDIT_NOTE,
    ENERGY,
    FEE,
    INVOICE,
    PEAK,
    Invoice,
    InvoiceLine,
)
from solver.billing.rounding import rounded_amount

_BOUGHT = [SUMMED.index(name) for name in ("community_import_kwh", "community_purchases")]
_SOLD = [SUMMED.index(name) for name in ("community_export_kwh", "community_sales")]
_ENERGY_DIGITS, _SHARE_DIGITS, _MORE_PRICE_DIGITS = 3, 4, 3


@dataclass(frozen=True)
class Customer:
    """What an account's lines depend on besides its energy. `joins` if it begins within the period."""

    group: str
    held: Period
    joins: bool
    sales_vat: Decimal
    is_the_community: bool


def as_typed(number: float | None) -> Decimal:
    """Give a rate or an amount as it was typed."""
    return Decimal(repr(float(number or 0)))


def customers_of(terms: Scenario, accounts: Sequence[Account]) -> list[Customer]:
    microgrids = {microgrid.name: microgrid for microgrid in terms.microgrids}

    def customer(account: Account) -> Customer:
        microgrid, first = microgrids[account.microgrid], account.period.first
        nobody = MemberSpec.model_construct(name="")
        member = next((one for one in microgrid.members if one.holds_on(first)), nobody)
        return Customer(
            microgrid.group,
            account.period,
            member.first_day == first,
            as_typed(member.vat),
            microgrid.community_owned,
        )

    return [customer(account) for account in accounts]


class Invoicer:
    """Makes the lines of one settlement. Accounts of one group that hold the same days share their fees."""

    def __init__(self, terms: Scenario, period: Period, digits: int) -> None:
        self._digits = digits
        groups = {microgrid.group for microgrid in terms.microgrids}
        self._terms = {
            (group, date): group_terms(terms.billing, group, date)
            for group in groups
            for date in period.dates
        }
        self._vat = {key: as_typed(own.vat) for key, own in self._terms.items()}
        self._fees: dict[tuple[str, Period, bool], list[InvoiceLine]] = {}

    def vat_on(self, group: str, date: dt.date) -> Decimal:
        return self._vat[group, date]

    def lines(self, customer: Customer, sums: dict[Decimal, Floats], figures: Figures) -> list[InvoiceLine]:
        """Make an account's lines. `sums` has its row of `day_sums` over the days of each VAT rate."""
        if customer.is_the_community:
            return []
        bought = {rate: row[_BOUGHT].tolist() for rate, row in sorted(sums.items())}
        lines = [self._energy(INVOICE, kwh, amount, rate) for rate, (kwh, amount) in bought.items()]
        sent_kwh, sales = np.sum([row[_SOLD] for row in sums.values()], axis=0).tolist()
        lines.append(self._energy(CREDIT_NOTE, sent_kwh, -sales, customer.sales_vat))
        if figures.compensation:
            lines.append(self._compensation(customer, figures.compensation))
        if figures.shared_peak:
            rate = self.vat_on(customer.group, customer.held.last)
            lines.append(InvoiceLine(subject=PEAK, net=figures.shared_peak, vat_rate=rate))
        key = (customer.group, customer.held, customer.joins)
        if key not in self._fees:
            self._fees[key] = list(self._fee_lines(customer))
        return [line for line in lines if line.net or line.quantity] + self._fees[key]

    def _energy(self, kind: str, energy_kwh: float, amount: float, rate: Decimal) -> InvoiceLine:
        quantity = rounded_amount(energy_kwh, _ENERGY_DIGITS)
        return InvoiceLine(
            kind=kind,
            subject=ENERGY,
            quantity=quantity,
            unit="kWh",
            unit_price=rounded_amount(amount / energy_kwh, self._digits + _MORE_PRICE_DIGITS)
            if quantity
            else None,
            net=rounded_amount(amount, self._digits),
            vat_rate=rate,
        )

    def _compensation(self, customer: Customer, amount: Decimal) -> InvoiceLine:
        pays = amount > 0
        return InvoiceLine(
            kind=INVOICE if pays else CREDIT_NOTE,
            subject=COMPENSATION,
            net=abs(amount),
            vat_rate=self.vat_on(customer.group, customer.held.last) if pays else customer.sales_vat,
        )

    def _fee_lines(self, customer: Customer) -> Iterator[InvoiceLine]:
        owed: dict[tuple[FeeSpec, Decimal], Fraction] = defaultdict(Fraction)
        for date in customer.held.dates:
            for fee in self._terms[customer.group, date].fees:
                owed[fee, self.vat_on(customer.group, date)] += _share_of(fee, date, customer)
        for (fee, rate), count in owed.items():
            if count and fee.amount:
                yield InvoiceLine(
                    subject=FEE,
                    name=fee.name,
                    quantity=rounded_amount(float(count), _SHARE_DIGITS),
                    unit="" if fee.per == "once" else fee.per,
                    unit_price=as_typed(fee.amount),
                    net=rounded_amount(float(count * Fraction(as_typed(fee.amount))), self._digits),
                    vat_rate=rate,
                )


def _share_of(fee: FeeSpec, date: dt.date, customer: Customer) -> Fraction:
    """Give the part of a fee that falls on one day."""
    if fee.per == "month":
        return Fraction(1, calendar.monthrange(date.year, date.month)[1])
    if fee.per == "year":
        return Fraction(1, 365 + calendar.isleap(date.year))
    return Fraction(customer.joins and date == customer.held.first)


def as_invoiced(figures: Figures, lines: Sequence[InvoiceLine], digits: int) -> Figures:
    """Give a statement the amounts of its invoice, whose energy may be split by VAT rate."""
    if not lines:
        return figures
    invoice = Invoice(INVOICE, tuple(line for line in lines if line.kind == INVOICE), digits)
    nothing = rounded_amount(0, digits)

    def net_of(subject: str) -> Decimal:
        return sum((line.net for line in invoice.lines if line.subject == subject), nothing)

    return replace(figures, community_purchases=net_of(ENERGY), fees=net_of(FEE), vat=nothing + invoice.vat)
