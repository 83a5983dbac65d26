"""What the files say about one account, whether it is issued, a draft or from the command line."""

import datetime as dt
from dataclasses import dataclass, field

from community.billing.period.terms import Account, Period
from solver.billing.figures import Figures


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


@dataclass(frozen=True)
class Bill:
    """`standing` is the whole period as it now stands, and `before` what earlier statements billed for it."""

    account: Account
    standing: Figures
    before: Figures = field(default_factory=Figures)
    number: int | None = None
    corrects: int | None = None

    @property
    def figures(self) -> Figures:
        return self.standing - self.before
