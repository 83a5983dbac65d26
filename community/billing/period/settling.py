"""Freezes each day of a period, and adds the days up to each account's figures and lines."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from community.billing.period.billing_terms import shares_on, terms_by_group
from community.billing.period.invoicing import Customer, Invoicer, as_invoiced, customers_of
from community.billing.period.meters import Meters, allocation_on, readings_on, slots_of
from community.billing.period.prices import community_price_on, market_on, pool_prices_on
from community.billing.period.terms import Account, Period, rows_on, terms_on
from microgrids.scenario.schema import Scenario
from microgrids.values.sampling import Curves
from solver.arrays import Floats
from solver.billing.figures import (
    SUMMED,
    Billed,
    Figures,
    exact_dues,
    round_figures,
    round_invoiced_figures,
    with_peak_charges,
)
from solver.billing.invoices import InvoiceLine
from solver.billing.metered_day import DayTerms, MeteredDay, Readings
from solver.billing.rounding import rounded_amount
from solver.billing.rules import PAIRING
from solver.day import Day
from solver.errors import InputError
from solver.trading.market import Market

# Each date with its `day_sums`.
DaySums = Iterable[tuple[dt.date, Floats]]


def freeze_metered_day(terms: Scenario, curves: Curves, meters: Meters, date: dt.date) -> MeteredDay | None:
    """Freeze a day whose meters have passed `check_meters`, or give None if nobody takes part on it."""
    terms = terms_on(terms, date)
    if not terms.microgrids:
        return None
    day = slots_of(terms, meters, date)
    market = market_on(terms, curves, day)
    read = [meters[name] for name in market.names]
    return priced_day(terms, curves, day, market, readings_on(day, read), allocation_on(day, read))


def priced_day(
    terms: Scenario,
    curves: Curves,
    day: Day,
    market: Market,
    readings: Readings,
    allocation: Readings | None = None,
) -> MeteredDay:
    """Add the community's prices and shares to a day's readings. `terms` are those of the one day."""
    community_price = None
    # Pairing does without it. `price_problems` reports its gaps to the other rules.
    with suppress(InputError):
        community_price = community_price_on(terms, curves, day, market)
    return MeteredDay(
        day=day,
        market=market,
        readings=readings,
        shares=np.array(shares_on(terms, day.date), dtype=float),
        community_price=community_price,
        terms=_day_terms(terms, curves, day, market) if terms.billing else None,
        allocation=allocation,
    )


def _day_terms(terms: Scenario, curves: Curves, day: Day, market: Market) -> DayTerms:
    by_group, consumer_price, producer_price = terms_by_group(terms, day.date), None, None
    with suppress(InputError):
        consumer_price, producer_price = pool_prices_on(terms, curves, day, market)
    return DayTerms(
        rules=tuple(by_group[microgrid.group].rule or PAIRING for microgrid in terms.microgrids),
        consumer_price=consumer_price,
        producer_price=producer_price,
    )


@dataclass(frozen=True)
class Totals:
    """A period by one rule: each account's figures and invoice lines, and what the community makes."""

    figures: list[Figures]
    lines: list[list[InvoiceLine]]
    margin: Decimal = Decimal(0)
    assets: Decimal = Decimal(0)


def period_sums(accounts: Sequence[Account], days: DaySums) -> Floats:
    sums = np.zeros((len(accounts), len(SUMMED)))
    for date, of_the_day in days:
        sums[rows_on(accounts, date)] += of_the_day
    return sums


def add_up(
    terms: Scenario,
    period: Period,
    accounts: Sequence[Account],
    days: Sequence[tuple[dt.date, Floats]],
    digits: int,
    *,
    peaks: Floats | None = None,
    billed: Mapping[int, Billed] | None = None,
) -> Totals:
    """Add the days up and round them. `peaks` are the `peak_charges`, and `billed` is for `round_figures`."""
    sums = period_sums(accounts, days)
    figures = round_invoiced_figures(sums, digits) if terms.billing else round_figures(sums, digits, billed)
    if peaks is not None:
        figures = [
            with_peak_charges(one, own, shared, digits)
            for one, (own, shared) in zip(figures, peaks.tolist(), strict=True)
        ]
    if not terms.billing:
        return Totals(figures, [[] for _ in accounts])
    customers, dues = customers_of(terms, accounts), exact_dues(sums)
    lines = _lines(Invoicer(terms, period, digits), accounts, customers, days, figures)
    return Totals(
        [as_invoiced(own, own_lines, digits) for own, own_lines in zip(figures, lines, strict=True)],
        lines,
        margin=rounded_amount(float(dues[:, 0].sum()), digits),
        assets=rounded_amount(-float(dues[[one.is_the_community for one in customers]].sum()), digits),
    )


def _lines(
    invoicer: Invoicer,
    accounts: Sequence[Account],
    customers: Sequence[Customer],
    days: DaySums,
    figures: Sequence[Figures],
) -> list[list[InvoiceLine]]:
    by_rate: list[dict[Decimal, Floats]] = [defaultdict(lambda: np.zeros(len(SUMMED))) for _ in accounts]
    for date, of_the_day in days:
        for place, row in zip(rows_on(accounts, date), of_the_day, strict=True):
            by_rate[place][invoicer.vat_on(customers[place].group, date)] += row
    return [invoicer.lines(*own) for own in zip(customers, by_rate, figures, strict=True)]
