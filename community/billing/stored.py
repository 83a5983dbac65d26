"""Reads a stored settlement back."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from community.billing.files.bill import Bill, Heading
from community.billing.models import Settlement, SettlementData, Statement
from community.billing.packing import unpack_day
from community.billing.period.terms import Account, Period, rows_on
from community.codec.arrays import unpack
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.schema import Scenario
from solver.arrays import Floats
from solver.billing.figures import SUMMED, Figures
from solver.billing.metered_day import MeteredDay
from solver.trading.trades import Trades


def data_of(settlement: Settlement, field: str) -> Any:
    """One field of its `SettlementData`, without loading the rest."""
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
    """For each rule that the days could be settled by, the figures of each of `frozen_accounts`."""
    results = data_of(settlement, "results")
    return {rule: [Figures.from_texts(texts) for texts in rows] for rule, rows in results.items()}


def metered_days(settlement: Settlement, within: Period | None = None) -> Iterator[tuple[MeteredDay, Trades]]:
    """One day is in memory at a time, and no cursor stays open while a download is sent."""
    within = within or settlement.period
    for pk in list(
        settlement.days.filter(date__range=(within.first, within.last)).values_list("pk", flat=True)
    ):
        yield unpack_day(settlement.days.values_list("metered", flat=True).get(pk=pk))


def sums_by_day(settlement: Settlement) -> Iterator[tuple[dt.date, dict[str, Floats]]]:
    """Each date's `day_sums`, by rule."""
    for date, data in settlement.days.values_list("date", "sums").iterator(chunk_size=31):
        arrays, names = unpack(data)
        # A later release may know figures that this day was settled without.
        picks = np.array([[name == figure for figure in SUMMED] for name in names], dtype=float)
        yield date, {rule: sums @ picks for rule, sums in arrays.items()}


def daily_figures(settlement: Settlement, names: tuple[str, ...]) -> dict[str, Floats]:
    """By account key, a row for each day of the settlement and a column for each named figure."""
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
    )


def bill_of(statement: Statement) -> Bill:
    microgrid_id, member_id = (int(pk) if pk else None for pk in statement.account.split("/"))
    account = Account(
        microgrid=statement.microgrid_name,
        member=statement.member_name,
        address=statement.address,
        period=Period(statement.first_day, statement.last_day),
        microgrid_id=microgrid_id,
        member_id=member_id,
    )
    corrects = statement.corrects.number if statement.corrects else None
    return Bill(account, statement.standing, statement.before, statement.number, corrects)


def bills_of(settlement: Settlement) -> list[Bill]:
    """Its statements as they were issued, or as they would be."""
    if settlement.is_issued:
        return [bill_of(one) for one in settlement.statements.select_related("corrects").order_by("number")]
    figures = map(Figures.from_texts, data_of(settlement, "results")[settlement.rule])
    bills = [Bill(account, one) for account, one in zip(frozen_accounts(settlement), figures, strict=True)]
    return _differences(settlement, bills) if settlement.original_id else bills


def _differences(correction: Settlement, bills: list[Bill]) -> list[Bill]:
    """An account that is gone gets all its money back, and one that hasn't changed gets no statement."""
    earlier = Statement.objects.filter(settlement__in=correction.earlier_revisions())
    billed = {one.account: bill_of(one) for one in earlier.select_related("corrects").order_by("number")}
    now = {key: Bill(bill.account, Figures()) for key, bill in billed.items()}
    now |= {bill.account.key: bill for bill in bills}
    changed = []
    for key, bill in now.items():
        last = billed.get(key)
        if last is None:
            changed.append(bill)
        elif (last.account, last.standing) != (bill.account, bill.standing):
            changed.append(
                Bill(bill.account, bill.standing, last.standing, corrects=last.corrects or last.number)
            )
    return sorted(changed, key=lambda bill: (bill.account.microgrid, bill.account.period.first))
