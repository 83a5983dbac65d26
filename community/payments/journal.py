"""The books in double entry, for an accountant.

A bank line goes to `Unassigned`, and its payments take it from there. So `Bank` always follows the
statements, whatever is booked or reversed later.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from community.billing.models import Document
from community.payments.accounts import Currency, currency_of, saved_accounts
from community.payments.models import Account, BankLine, Payment
from microgrids.models import Community
from solver.billing.invoices import COMPENSATION, CREDIT_NOTE, ENERGY, FEE, INVOICE, PEAK

MEMBERS, BANK, UNASSIGNED = "Members", "Bank", "Unassigned"
VAT_LEDGERS = {INVOICE: "VAT on sales", CREDIT_NOTE: "VAT on purchases"}
_ENERGY_LEDGERS = {INVOICE: "Energy sold", CREDIT_NOTE: "Energy bought"}
_LINE_LEDGERS = {FEE: "Fees", COMPENSATION: "Compensation", PEAK: "Peak charge"}
_OTHER_LINES = "Other lines"
# The ledger accounts whose sum is what the community keeps of its documents.
RESULT_LEDGERS = (*_ENERGY_LEDGERS.values(), *_LINE_LEDGERS.values(), _OTHER_LINES)
_DEBITED = {Payment.Kind.CASH: "Cash", Payment.Kind.WRITE_OFF: "Written off"}
_CREDITED = {Payment.Kind.CHARGES: "Bank charges", Payment.Kind.OTHER: "Other", Payment.Kind.DUPLICATE: BANK}
HEAD = (
    "date",
    "entry",
    "account",
    "debit",
    "credit",
    "currency",
    "vat_percent",
    "member_number",
    "member",
    "text",
)


@dataclass(frozen=True)
class JournalRow:
    """One side of an entry, positive for a debit. The rows of an `entry` add up to nothing."""

    date: dt.date
    entry: str
    ledger: str
    units: int
    text: str
    account: Account | None = None
    vat_rate: Decimal | None = None


def journal(
    community: Community, first: dt.date = dt.date.min, last: dt.date = dt.date.max
) -> list[JournalRow]:
    currency, accounts = currency_of(community), saved_accounts(community).in_bulk()
    rows: list[JournalRow] = []
    for document in community.documents.filter(issued_on__range=(first, last)).select_related("posting"):
        rows += _of_document(document, accounts[document.posting.account_id], currency)
    for line in community.bank_lines.filter(date__range=(first, last)):
        rows += _of_line(line)
    for payment in community.payments.filter(date__range=(first, last)):
        rows += _of_payment(payment, accounts.get(payment.account_id))
    return sorted(rows, key=lambda row: row.date)


def _of_document(document: Document, account: Account, currency: Currency) -> Iterator[JournalRow]:
    def row(ledger: str, amount: Decimal, rate: Decimal | None = None) -> JournalRow:
        return JournalRow(
            document.issued_on, document.number, ledger, currency.units(amount), str(document), account, rate
        )

    invoice = document.invoice
    yield row(MEMBERS, document.owed)
    for line in invoice.lines:
        ledger = _ENERGY_LEDGERS[invoice.kind] if line.subject == ENERGY else _LINE_LEDGERS.get(line.subject)
        yield row(ledger or _OTHER_LINES, -invoice.sign * line.net, line.vat_rate)
    for total in invoice.rate_totals:
        if total.vat:
            yield row(VAT_LEDGERS[invoice.kind], -invoice.sign * total.vat, total.rate)


def _of_line(line: BankLine) -> Iterator[JournalRow]:
    text = ": ".join(filter(None, [line.name, line.text]))
    for ledger, units in ((BANK, line.units), (UNASSIGNED, -line.units)):
        yield JournalRow(line.date, f"Bank line {line.pk}", ledger, units, text)


def _of_payment(payment: Payment, account: Account | None) -> Iterator[JournalRow]:
    what = f"Reverses payment {payment.reverses_id}" if payment.reverses_id else payment.get_kind_display()
    text = ", ".join(
        filter(None, [what, f"bank line {payment.line_id}" if payment.line_id else "", payment.note])
    )
    kind = Payment.Kind(payment.kind)
    yield JournalRow(payment.date, str(payment), _DEBITED.get(kind, UNASSIGNED), payment.units, text, account)
    yield JournalRow(payment.date, str(payment), _CREDITED.get(kind, MEMBERS), -payment.units, text, account)


def balances(rows: Iterable[JournalRow]) -> dict[str, int]:
    """Add up each ledger account, positive for a debit."""
    sums: dict[str, int] = defaultdict(int)
    for row in rows:
        sums[row.ledger] += row.units
    return dict(sums)


def journal_cells(rows: Iterable[JournalRow], currency: Currency) -> Iterator[tuple[object, ...]]:
    yield HEAD
    for row in rows:
        amount = currency.amount(abs(row.units))
        yield (
            *(row.date, row.entry, row.ledger),
            *((amount, "") if row.units >= 0 else ("", amount)),
            currency.code,
            "" if row.vat_rate is None else (row.vat_rate * 100).normalize(),
            *((row.account.number, str(row.account)) if row.account else ("", "")),
            row.text,
        )
