"""Invoices and credit notes as amounts: their lines, and the VAT on each rate.

An invoice's amounts are positive where the member pays, and a credit note's where the community does.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, Self

INVOICE, CREDIT_NOTE = "invoice", "credit_note"
KINDS = (INVOICE, CREDIT_NOTE)
# What a line is for.
ENERGY, COMPENSATION, PEAK, FEE, MANUAL = "energy", "compensation", "peak", "fee", "manual"
_ZERO = Decimal(0)


@dataclass(frozen=True, kw_only=True)
class InvoiceLine:
    """One rounded amount. `name` is a fee's name or a manual line's text, and `vat_rate` is 0.2 for 20%.

    `quantity` counts `unit`, which is `kWh`, `month`, `year` or empty. `unit_price` is a mean, net of VAT.
    """

    kind: str = INVOICE
    subject: str
    name: str = ""
    quantity: Decimal = Decimal(1)
    unit: str = ""
    unit_price: Decimal | None = None
    net: Decimal
    vat_rate: Decimal

    @property
    def key(self) -> tuple[Any, ...]:
        """What a correction tells a line by. A fee with another amount is another fee."""
        price = self.unit_price if self.subject == FEE else None
        return self.kind, self.subject, self.name, self.unit, price, self.vat_rate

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


def invoices_of(lines: Sequence[InvoiceLine], digits: int) -> list[Invoice]:
    """Put one member's lines on an invoice and a credit note. A document with no lines isn't made."""
    by_kind = {kind: tuple(line for line in lines if line.kind == kind) for kind in KINDS}
    return [Invoice(kind, own, digits) for kind, own in by_kind.items() if own]


def line_differences(now: Sequence[InvoiceLine], before: Sequence[InvoiceLine]) -> list[InvoiceLine]:
    """Give the lines that turn what was billed `before` into what stands `now`."""
    earlier = {line.key: line for line in before}
    changed = [_difference(line, earlier.pop(line.key, None)) for line in now]
    changed += [replace(line, quantity=-line.quantity, net=-line.net) for line in earlier.values()]
    return [line for line in changed if line.net or line.quantity]


def _difference(now: InvoiceLine, before: InvoiceLine | None) -> InvoiceLine:
    if before is None:
        return now
    price = now.unit_price if now.unit_price == before.unit_price else None
    return replace(now, quantity=now.quantity - before.quantity, unit_price=price, net=now.net - before.net)


@dataclass(frozen=True, kw_only=True)
class CommunityAccount:
    """What documents leave with the community, positive where it gains.

    `margin` is the difference between the consumer and the producer price, and `assets` what its own
    microgrids earn from members. `peak` is collected for the network operator, who bills the community for
    the shared connection. `rounding` is what rounding each line leaves over.
    """

    margin: Decimal = _ZERO
    fees: Decimal = _ZERO
    manual: Decimal = _ZERO
    assets: Decimal = _ZERO
    peak: Decimal = _ZERO
    rounding: Decimal = _ZERO
    vat_charged: Decimal = _ZERO
    vat_paid: Decimal = _ZERO

    @classmethod
    def of(cls, invoices: Iterable[Invoice], *, margin: Decimal, assets: Decimal = _ZERO) -> Self:
        """Add documents up. `margin` and `assets` are each rounded once, from the whole period's slots."""
        nets: dict[str, Decimal] = defaultdict(Decimal)
        vats: dict[str, Decimal] = defaultdict(Decimal)
        for invoice in invoices:
            vats[invoice.kind] += invoice.vat
            for line in invoice.lines:
                nets[line.subject] += invoice.sign * line.net
        return cls(
            margin=margin,
            fees=nets[FEE],
            manual=nets[MANUAL],
            assets=assets,
            peak=nets[PEAK],
            rounding=nets[ENERGY] + nets[COMPENSATION] - margin - assets,
            vat_charged=vats[INVOICE],
            vat_paid=vats[CREDIT_NOTE],
        )

    @classmethod
    def sum(cls, several: Iterable[Self]) -> Self:
        rows = [vars(one) for one in several]
        return cls(**{name: sum((row[name] for row in rows), _ZERO) for name in vars(cls())})

    @property
    def result(self) -> Decimal:
        """What the community keeps, net of VAT."""
        return self.margin + self.fees + self.manual + self.assets + self.rounding

    @property
    def vat_due(self) -> Decimal:
        return self.vat_charged - self.vat_paid

    @property
    def balance(self) -> Decimal:
        """What members pay in less what is paid out to them: the sum of what the documents say is owed."""
        return self.result + self.peak + self.vat_due
