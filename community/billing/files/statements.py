"""`statements.csv`, with a row for each account, and `invoices.csv`, with one for each document."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from community.billing.files.bill import Bill
from community.billing.files.dialects import POINT, Dialect
from community.billing.files.sheet import Sheet
from community.billing.period.terms import Account
from solver.billing.figures import PEAK_LINES
from solver.billing.invoices import Invoice

ENERGIES = ("grid_import_kwh", "grid_export_kwh", "community_import_kwh", "community_export_kwh")
_AMOUNTS = ("alone", "grid", "community", "total", "compensation", "due", "saving")
_PARTS = ("grid_purchases", "grid_sales", "sharing_fee", "community_purchases", "community_sales")
_INVOICE_HEADS = ("microgrid", "member", "kind", "net", "vat", "gross", "currency", "member_number")
_ISSUE_HEADS = ("number", "issued_on", "due_on", "reference", "corrects")


def statement_rows(bills: Sequence[Bill], currency: str) -> list[dict[str, object]]:
    """Give each bill's columns. Those of a peak charge are there only if somebody has one."""
    peaks = [name for name in PEAK_LINES if any(getattr(bill.figures, name) for bill in bills)]
    return [_row(bill, currency) | {name: getattr(bill.figures, name) for name in peaks} for bill in bills]


def _row(bill: Bill, currency: str) -> dict[str, object]:
    account, figures = bill.account, bill.figures
    invoiced = {"fees": figures.fees, "payable": bill.payable, "net_saving": figures.net_saving}
    return {
        "microgrid": account.microgrid,
        **{name: getattr(figures, name) for name in (*ENERGIES, *_AMOUNTS, *_PARTS)},
        "currency": currency,
        "member": account.member,
        "first_day": account.period.first,
        "last_day": account.period.last,
        "estimated_hours": bill.standing.estimated_hours,
        "kept_to_plan": _share(bill.standing.kept_to_plan),
        "shift_delivered": _share(bill.standing.shift_delivered),
        "statement": bill.number,
        "corrects": bill.corrects,
        **({} if bill.invoices is None else invoiced),
    }


def _share(share: Decimal | None) -> Decimal | None:
    return None if share is None else round(share, 4)


def statements_csv(bills: Sequence[Bill], currency: str, dialect: Dialect = POINT) -> bytes:
    rows = statement_rows(bills, currency)
    return dialect.file([list(rows[0]), *(list(row.values()) for row in rows)])


def invoices_csv(bills: Sequence[Bill], currency: str, dialect: Dialect = POINT) -> bytes:
    """Write the documents of bills that aren't issued, and so have no numbers."""
    rows = [
        [*_invoice_row(bill.account, invoice, currency), *[None] * len(_ISSUE_HEADS)]
        for bill in bills
        for invoice in bill.invoices or ()
    ]
    return dialect.file([(*_INVOICE_HEADS, *_ISSUE_HEADS), *rows])


def issued_invoices_csv(sheets: Iterable[Sheet], dialect: Dialect = POINT) -> bytes:
    rows = [
        [
            *_invoice_row(one.account, one.invoice, one.heading.currency),
            *(getattr(one, key) for key in _ISSUE_HEADS),
        ]
        for one in sheets
    ]
    return dialect.file([(*_INVOICE_HEADS, *_ISSUE_HEADS), *rows])


def _invoice_row(account: Account, invoice: Invoice, currency: str) -> list[object]:
    amounts = (invoice.net, invoice.vat, invoice.gross)
    return [account.microgrid, account.member, invoice.kind, *amounts, currency, account.number]
