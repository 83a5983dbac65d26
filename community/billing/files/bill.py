"""What the files say about one account, whether it is issued, a draft or from the command line."""

import datetime as dt
from dataclasses import dataclass, field
from decimal import Decimal

from community.billing.period.terms import Account, Period
from solver.billing.figures import Figures
from solver.billing.invoices import Invoice, InvoiceLine


@dataclass(frozen=True, kw_only=True)
class Heading:
    """What all bills of one settlement share. A draft has no `issued_on`."""

    community: str
    period: Period
    time_zone: str
    rule: str
    currency: str
    digits: int
    issued_on: dt.date | None = None
    is_correction: bool = False
    is_invoiced: bool = False


@dataclass(frozen=True)
class Bill:
    """One account's statement. `standing` and `lines` are the whole period as it now stands.

    `before` is what earlier statements billed for it. `invoices` are the documents that go with this
    statement, or None without billing terms. One that the first release issued has no `language`.
    """

    account: Account
    standing: Figures
    before: Figures = field(default_factory=Figures)
    number: int | None = None
    corrects: int | None = None
    lines: tuple[InvoiceLine, ...] = ()
    invoices: tuple[Invoice, ...] | None = None
    language: str = ""

    @property
    def figures(self) -> Figures:
        return self.standing - self.before

    @property
    def payable(self) -> Decimal:
        """What the member pays the community, with fees and VAT. If negative, the community pays."""
        if self.invoices is None:
            return self.figures.due
        return sum((invoice.owed for invoice in self.invoices), 0 * self.figures.due) + 0
