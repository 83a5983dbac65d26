"""A bank statement as it is read, whatever its format."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal

CAMT, CSV = "camt", "csv"
# More than any community moves, and far less than a database's integers hold.
LARGEST_AMOUNT = Decimal(10) ** 12


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A booked movement, positive where money comes in. `name` and `iban` are the other party's."""

    date: dt.date
    amount: Decimal
    currency: str = ""
    name: str = ""
    iban: str = ""
    text: str = ""
    reference: str = ""
    bank_reference: str = ""
    is_return: bool = False


@dataclass(frozen=True, kw_only=True)
class ReadStatement:
    """`iban` and the balances are empty where the file doesn't give them. `pending` counts lines left out."""

    format: str
    entries: list[Entry]
    iban: str = ""
    opening: Decimal | None = None
    closing: Decimal | None = None
    pending: int = 0


def reference_or_none(text: str) -> str:
    """Drop the words that banks write where there is no reference."""
    return "" if text.upper().replace(" ", "") in ("NOTPROVIDED", "NONREF", "N/A", "-") else text
