"""All that is printed on one invoice or credit note, whether it is issued or a draft."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal

from community.billing.files.bill import Heading
from community.billing.period.terms import Account
from solver.billing.invoices import Invoice


@dataclass(frozen=True, kw_only=True)
class IssuerFacts:
    """The fields of `Issuer` that documents show. `logo` is a JPEG, or empty."""

    name: str
    address: str = ""
    vat_id: str = ""
    registration: str = ""
    email: str = ""
    iban: str = ""
    bic: str = ""
    exemption: str = ""
    seller_exemption: str = ""
    logo: bytes = b""


@dataclass(frozen=True)
class SetOff:
    """The other document of the same statement, and what the member owes on it."""

    kind: str
    number: str
    reference: str
    owed: Decimal


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """One document. A draft has no `number`, `reference` or dates, and `corrects` is an earlier number."""

    heading: Heading
    issuer: IssuerFacts
    account: Account
    invoice: Invoice
    language: str
    statement: int | None = None
    estimated_hours: Decimal = Decimal(0)
    set_off: SetOff | None = None
    number: str = ""
    reference: str = ""
    corrects: str = ""
    mandate: str = ""
    due_on: dt.date | None = None

    @property
    def issued_on(self) -> dt.date | None:
        return self.heading.issued_on

    @property
    def balance(self) -> Decimal:
        """What the member pays for both documents together. If negative, the community pays."""
        return self.invoice.owed + (self.set_off.owed if self.set_off else 0)

    @property
    def payment_reference(self) -> str:
        """The one reference of both documents: that of the one that the member owes more on."""
        other = self.set_off
        return other.reference if other and other.owed > self.invoice.owed else self.reference
