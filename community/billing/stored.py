"""Reads a stored settlement back."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import asdict
from decimal import Decimal
from typing import Any

import numpy as np

from community.billing.files.bill import Heading
from community.billing.models import Settlement, SettlementData
from community.billing.packing import unpack_day
from community.billing.period.terms import Account, Period, rows_on
from community.codec.arrays import unpack
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.schema import Scenario
from microgrids.series.curve import Curve
from solver.arrays import Floats
from solver.billing.figures import SUMMED, Figures
from solver.billing.metered_day import MeteredDay
from solver.trading.trades import Trades


def data_of(settlement: Settlement, field: str) -> Any:
    """Read one field of its `SettlementData`, without loading the rest."""
    return SettlementData.objects.values_list(field, flat=True).get(settlement=settlement)


def frozen_terms(settlement: Settlement) -> Scenario:
    return checked_scenario(data_of(settlement, "terms"))


def account_keys(account: Account) -> dict[str, Any]:
    return asdict(account) | {"period": [account.period.first.isoformat(), account.period.last.isoformat()]}


def frozen_accounts(settlement: Settlement) -> list[Account]:
    return [
        Account(**keys | {"period": Period(*map(dt.date.fromisoformat, keys["period"]))})
        for keys in data_of(settlement, "accounts")
    ]


def figures_by_rule(settlement: Settlement) -> dict[str, list[Figures]]:
    """Give, for each rule that the days could be settled by, the figures of each of `frozen_accounts`."""
    results = data_of(settlement, "results")
    return {rule: [Figures.from_texts(texts) for texts in rows] for rule, rows in results.items()}


def metered_days(settlement: Settlement, within: Period | None = None) -> Iterator[tuple[MeteredDay, Trades]]:
    """Read the days one at a time. No cursor stays open while a download is sent."""
    within = within or settlement.period
    for pk in list(
        settlement.days.filter(date__range=(within.first, within.last)).values_list("pk", flat=True)
    ):
        yield unpack_day(settlement.days.values_list("metered", flat=True).get(pk=pk))


def sums_by_day(settlement: Settlement) -> Iterator[tuple[dt.date, dict[str, Floats]]]:
    """Give each date's `day_sums`, by rule."""
    for date, data in settlement.days.values_list("date", "sums").iterator(chunk_size=31):
        arrays, names = unpack(data)
        # A later release may know figures that this day was settled without.
        picks = np.array([[name == figure for figure in SUMMED] for name in names], dtype=float)
        yield date, {rule: sums @ picks for rule, sums in arrays.items()}


def daily_figures(settlement: Settlement, names: tuple[str, ...]) -> dict[str, Floats]:
    """Give, by account key, a row for each day of the settlement and a column for each named figure."""
    accounts, columns = frozen_accounts(settlement), [SUMMED.index(name) for name in names]
    table = np.zeros((len(accounts), len(settlement.period), len(names)))
    for date, sums in sums_by_day(settlement):
        table[rows_on(accounts, date), (date - settlement.first_day).days] = sums[settlement.rule][:, columns]
    return {account.key: rows for account, rows in zip(accounts, table, strict=True)}


def heading_of(settlement: Settlement) -> Heading:
    return Heading(
        community=settlement.community_name,
        period=settlement.period,
        time_zone=settlement.time_zone,
        rule=settlement.rule,
        currency=settlement.currency,
        digits=settlement.digits,
        issued_on=settlement.issued_on,
        is_correction=settlement.original_id is not None,
        is_invoiced=settlement.is_invoiced,
    )


def held_values(settlement: Settlement) -> dict[str, Curve]:
    """Give, by series, the readings that can't be right and that the settlement estimates."""
    return {
        series: Curve.from_intervals(np.array(starts_ms), np.array(ends_ms), np.array(values))
        for series, (starts_ms, ends_ms, values) in data_of(settlement, "held").items()
    }


def earnings_of(settlement: Settlement) -> dict[str, Decimal]:
    """Give the community's `margin` and what its `assets` earn, which in a correction are the differences."""

    def standing(revision: Settlement) -> dict[str, Decimal]:
        return {name: Decimal(text) for name, text in data_of(revision, "margins")[revision.rule].items()}

    before = settlement.earlier_revisions().last()
    billed = standing(before) if before else {}
    return {name: amount - billed.get(name, 0) for name, amount in standing(settlement).items()}
