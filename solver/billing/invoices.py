"""Invoices and credit notes as amounts: their lines, and the VAT on each rate.

An invoice's amounts are positive where the member pays, and a credit note's where the community does.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, Self

INVOICE, CREDIT_NOTE = "invoice", "credit_note"
KINDS = (INVOICE, CREDIT_NOTE)
# What a line is for.
ENERGY, COMPENSATION, FEE, MANUAL = "energy", "compensation", "fee", "manual"
_ZERO = Decimal(0)


@dataclass(frozen=True, kw_only=True)
class InvoiceLine:
    """One rounded amount. `name` is a fee's name or a manual line's text, and `vat_rate` is 0.2 for 20%.

    `quantity` counts `unit`, which is `kWh`, `month`, `year` or empty. `unit_price` is a mean, net of VAT.
    """

    subject: str
    name: str = ""
    quantity: Decimal = Decimal(1)
    unit: str = ""
    unit_price: Decimal | None = None
    net: Decimal
    vat_rate: Decimal

    def to_json(self) -> dict[str, Any]:
        return {
            key: f"{value:f}" if isinstance(value, Decimal) else value for key, value in vars(self).items()
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        numbers = ("quantity", "unit_price", "net", "vat_rate")
        return cls(**{**data, **{key: Decimal(data[key]) for key in numbers if data[key] is not None}})


@dataclass(frozen=True)
class RateTotal:
    """A document's lines of one VAT rate, added up."""

    rate: Decimal
    net: Decimal
    vat: Decimal


@dataclass(frozen=True)
class Invoice:
    """The amounts of an invoice or a credit note, whose currency has `digits` decimals."""

    kind: str
    lines: tuple[InvoiceLine, ...]
    digits: int

    @property
    def rate_totals(self) -> list[RateTotal]:
        """The VAT of each rate, on the sum of its rounded lines, with halves rounded away from zero."""
        nets: dict[Decimal, Decimal] = defaultdict(Decimal)
        for line in self.lines:
            nets[line.vat_rate] += line.net
        unit = Decimal(1).scaleb(-self.digits)
        return [
            RateTotal(rate, net, (net * rate).quantize(unit, ROUND_HALF_UP) + 0)
            for rate, net in sorted(nets.items())
        ]

    @property
    def net(self) -> Decimal:
        return sum((line.net for line in self.lines), _ZERO)

    @property
    def vat(self) -> Decimal:
        return sum((total.vat for total in self.rate_totals), _ZERO)

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat

    @property
    def sign(self) -> int:
        """The factor that turns its amounts into what the member owes."""
        return 1 if self.kind == INVOICE else -1

    @property
    def owed(self) -> Decimal:
        """What the member pays for it. If negative, the community pays the member."""
        return self.sign * self.gross + 0
