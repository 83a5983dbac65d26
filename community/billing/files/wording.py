"""The words for a statement's lines and for a period."""

import datetime as dt
from dataclasses import dataclass

from stdnum import iban, iso11649

from community.billing.period.terms import Period
from microgrids.languages import DEFAULT, Translation
from solver.messages import Message


@dataclass(frozen=True)
class StatementLine:
    """A row of a statement. `amount` and `energy` are the names of figures."""

    label: Message
    amount: str
    energy: str | None = None


BOUGHT = Message("line.bought", "Bought from neighbours")
SOLD = Message("line.sold", "Sold to neighbours")
COMPENSATION = Message("line.compensation", "Compensation for shifting")
COMMUNITY_LINES = (
    StatementLine(BOUGHT, "community_purchases", "community_import_kwh"),
    StatementLine(SOLD, "community_sales", "community_export_kwh"),
    StatementLine(COMPENSATION, "compensation"),
)
SUPPLIER_LINES = (
    StatementLine(
        Message("line.grid_purchases", "Bought from the grid"), "grid_purchases", "grid_import_kwh"
    ),
    StatementLine(Message("line.grid_sales", "Sold to the grid"), "grid_sales", "grid_export_kwh"),
    StatementLine(
        Message("line.sharing_fee", "Grid fee on shared energy"), "sharing_fee", "community_import_kwh"
    ),
)
SHARED_PEAK = StatementLine(
    Message("line.shared_peak", "Share of the community's peak charge"), "shared_peak"
)
OWN_PEAK = StatementLine(Message("line.own_peak", "Peak charge"), "own_peak")


def period_title(language: Translation, period: Period) -> str:
    if language.code == DEFAULT:
        return period.title
    if period == Period.month_of(period.first):
        return language.month(period.first)
    return language.period(period.first, period.last)


def long_date(language: Translation, date: dt.date) -> str:
    return language.date(date, "yMMMMd")


def address_lines(address: str) -> list[str]:
    """Break an address at its commas, into at most four lines."""
    lines = [line.strip() for line in address.replace("\n", ",").split(",") if line.strip()]
    return [*lines[:3], ", ".join(lines[3:])] if len(lines) > 3 else lines


def transfer_details(
    language: Translation, holder: str, number: str, bic: str, reference: str
) -> dict[str, str]:
    """Label what a payer types into their bank's form, leaving out what is empty. `number` is the IBAN."""
    details = {
        language.say("Account holder"): number and holder,
        "IBAN": iban.format(number),
        "BIC": bic,
        language.say("Reference"): iso11649.format(reference),
    }
    return {label: value for label, value in details.items() if value}
