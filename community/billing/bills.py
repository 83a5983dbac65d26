"""A stored settlement's bills: as they were issued, or as a draft would issue them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from community.billing import stored
from community.billing.files.bill import Bill
from community.billing.models import Issuer, Settlement, Statement
from community.billing.period.terms import Account, Period
from microgrids.languages import language_named
from microgrids.models import Member
from solver.billing.figures import Figures
from solver.billing.invoices import MANUAL, CommunityAccount, InvoiceLine, invoices_of, line_differences
from solver.billing.rounding import as_decimal


def account_of(statement: Statement) -> Account:
    microgrid_id, member_id = (int(pk) if pk else None for pk in statement.account.split("/"))
    return Account(
        microgrid=statement.microgrid_name,
        member=statement.member_name,
        address=statement.address,
        number=statement.member_number,
        vat_id=statement.vat_id,
        period=Period(statement.first_day, statement.last_day),
        microgrid_id=microgrid_id,
        member_id=member_id,
    )


def bill_of(statement: Statement) -> Bill:
    is_invoiced = statement.settlement.is_invoiced
    return Bill(
        account_of(statement),
        statement.standing,
        statement.before,
        statement.number,
        statement.corrects.number if statement.corrects else None,
        lines=_lines(statement.standing_lines),
        invoices=tuple(document.invoice for document in statement.documents.all()) if is_invoiced else None,
        language=statement.language,
    )


def bills_of(settlement: Settlement) -> list[Bill]:
    if settlement.is_issued:
        return _issued(settlement.statements.all())
    languages, manual = _languages(settlement), _manual_lines(settlement)
    bills = []
    for now, before in _with_predecessors(settlement):
        own = manual.get(now.account.key, [])
        if before and not own and _says_the_same(now, before):
            continue
        lines = [*line_differences(now.lines, before.lines if before else ()), *own]
        bills.append(
            replace(
                now,
                before=before.standing if before else Figures(),
                corrects=(before.corrects or before.number) if before else None,
                invoices=tuple(invoices_of(lines, settlement.digits)) if settlement.is_invoiced else None,
                language=languages[now.account.member_id],
            )
        )
    return bills


def community_account(settlement: Settlement, bills: Sequence[Bill]) -> CommunityAccount:
    """Add up what an invoiced settlement's bills leave with the community."""
    invoices = (invoice for bill in bills for invoice in bill.invoices or ())
    return CommunityAccount.of(invoices, **stored.earnings_of(settlement))


def billed_before(
    correction: Settlement, accounts: Sequence[Account]
) -> tuple[list[Bill | None], list[Bill]]:
    """Find each account's last statement of the period, and those whose account is gone.

    Whoever has been named since as the holder of a microgrid that listed none takes over its statements.
    """
    earlier = _issued(Statement.objects.filter(settlement__in=correction.earlier_revisions()))
    by_original = {bill.corrects or bill.number: bill for bill in earlier}
    last = {
        bill.account.key: bill for bill in sorted(by_original.values(), key=lambda bill: bill.number or 0)
    }
    found = [last.pop(account.key, None) for account in accounts]
    for at, account in enumerate(accounts):
        unnamed = last.get(replace(account, member_id=None).key)
        if found[at] is None and unnamed and unnamed.account.period == account.period:
            found[at] = last.pop(unnamed.account.key)
    return found, list(last.values())


def _issued(statements: QuerySet[Statement]) -> list[Bill]:
    rows = statements.select_related("corrects", "settlement").prefetch_related("documents")
    return [bill_of(statement) for statement in rows.order_by("number")]


def _lines(data: Sequence[Mapping[str, Any]]) -> tuple[InvoiceLine, ...]:
    return tuple(map(InvoiceLine.from_json, data))


def _with_predecessors(draft: Settlement) -> Iterator[tuple[Bill, Bill | None]]:
    """Pair each account's whole period with its last statement. One that is gone gets all its money back."""
    accounts = stored.frozen_accounts(draft)
    figures = stored.data_of(draft, "results")[draft.rule]
    lines = stored.data_of(draft, "lines")[draft.rule] if draft.is_invoiced else [[]] * len(accounts)
    bills = [
        Bill(account, Figures.from_texts(texts), lines=_lines(own))
        for account, texts, own in zip(accounts, figures, lines, strict=True)
    ]
    if not draft.original_id:
        return ((bill, None) for bill in bills)
    found, gone = billed_before(draft, accounts)
    pairs = [*zip(bills, found, strict=True), *((Bill(bill.account, Figures()), bill) for bill in gone)]
    return iter(sorted(pairs, key=lambda pair: (pair[0].account.microgrid, pair[0].account.period.first)))


def _says_the_same(now: Bill, before: Bill) -> bool:
    is_newly_named = before.account.member_id is None and now.account.member_id is not None
    same_account = is_newly_named or now.account == before.account
    return same_account and now.standing == before.standing and not line_differences(now.lines, before.lines)


def _manual_lines(draft: Settlement) -> dict[str, list[InvoiceLine]]:
    lines = defaultdict(list)
    for row in draft.manual_lines.all() if draft.is_invoiced else ():
        lines[row.account].append(
            InvoiceLine(
                kind=row.kind,
                subject=MANUAL,
                name=row.text,
                quantity=Decimal(1),
                unit_price=as_decimal(row.net_units, draft.digits),
                net=as_decimal(row.net_units, draft.digits),
                vat_rate=row.vat_rate.normalize(),
            )
        )
    return lines


def _languages(draft: Settlement) -> dict[int | None, str]:
    """Give each member's language as it is today, by id. Any other key has the community's."""
    usual = Issuer.objects.filter(community=draft.community_id).values_list("language", flat=True).first()
    members = Member.objects.filter(microgrid__community=draft.community_id).exclude(language="")
    own = {pk: language_named(code).code for pk, code in members.values_list("pk", "language")}
    return defaultdict(lambda: language_named(usual or "").code, own)  # type: ignore[arg-type]
