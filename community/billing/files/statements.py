"""`statements.csv`: a row for each account."""

from collections.abc import Sequence
from decimal import Decimal

from community.billing.files.bill import Bill
from community.billing.files.dialects import POINT, Dialect

ENERGIES = ("grid_import_kwh", "grid_export_kwh", "community_import_kwh", "community_export_kwh")
_AMOUNTS = ("alone", "grid", "community", "total", "compensation", "due", "saving")
_PARTS = ("grid_purchases", "grid_sales", "sharing_fee", "community_purchases", "community_sales")


def statement_row(bill: Bill, currency: str) -> dict[str, object]:
    account, figures = bill.account, bill.figures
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
    }


def _share(share: Decimal | None) -> Decimal | None:
    return None if share is None else round(share, 4)


def statements_csv(bills: Sequence[Bill], currency: str, dialect: Dialect = POINT) -> bytes:
    rows = [statement_row(bill, currency) for bill in bills]
    return dialect.file([list(rows[0]), *(list(row.values()) for row in rows)])
