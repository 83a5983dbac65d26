"""What a statement says, in `Decimal`. Money is positive where the member pays."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from typing import Self

import numpy as np

from solver.arrays import Floats
from solver.billing.plan_adherence import earned_compensation
from solver.billing.rounding import apportioned, as_decimal, rounded, rounded_amount

_ZERO = Decimal(0)
_OTHER_DIGITS = 6
_SAME_AMOUNT = 1e-9


@dataclass(frozen=True, kw_only=True)
class Figures:
    grid_import_kwh: Decimal = _ZERO
    grid_export_kwh: Decimal = _ZERO
    community_import_kwh: Decimal = _ZERO
    community_export_kwh: Decimal = _ZERO

    grid_purchases: Decimal = _ZERO
    grid_sales: Decimal = _ZERO
    sharing_fee: Decimal = _ZERO
    community_purchases: Decimal = _ZERO
    community_sales: Decimal = _ZERO
    compensation: Decimal = _ZERO
    # The supplier's charge on the member's own peak, and the member's share of that on the connection's.
    own_peak: Decimal = _ZERO
    shared_peak: Decimal = _ZERO
    # What the invoice adds for the period: the community's fees, and the VAT on them and on the energy.
    fees: Decimal = _ZERO
    vat: Decimal = _ZERO

    alone: Decimal = _ZERO
    # In the slots where the member's own tariff was better than the community's price.
    lost_by_sharing: Decimal = _ZERO
    estimated_hours: Decimal = _ZERO

    # Σ |meter − plan| and Σ (|meter| + |plan|), on the days with a published plan.
    deviation_kwh: Decimal = _ZERO
    compared_kwh: Decimal = _ZERO
    shift_kwh: Decimal = _ZERO
    shift_delivered_kwh: Decimal = _ZERO
    # What the plans had the member receive, that times the share that its meter shows, and had it pay.
    compensation_offered: Decimal = _ZERO
    compensation_shown: Decimal = _ZERO
    compensation_pledged: Decimal = _ZERO

    @property
    def grid(self) -> Decimal:
        """What the member's own supplier charges, with the sharing fee and any peak charge."""
        return self.grid_purchases + self.grid_sales + self.sharing_fee + self.own_peak

    @property
    def community(self) -> Decimal:
        return self.community_purchases + self.community_sales

    @property
    def due(self) -> Decimal:
        """What the member pays the community for energy, net of VAT. If negative, the community pays."""
        return self.community + self.compensation + self.shared_peak

    @property
    def total(self) -> Decimal:
        return self.grid + self.due

    @property
    def saving(self) -> Decimal:
        return self.alone - self.total

    @property
    def cost(self) -> Decimal:
        """The total with fees and VAT, which is what compares with a supplier's bill."""
        return self.total + self.fees + self.vat

    @property
    def net_saving(self) -> Decimal:
        """The saving that is left after fees and VAT."""
        return self.alone - self.cost

    @property
    def kept_to_plan(self) -> Decimal | None:
        """1 where the meter matched the plan in every slot, 0 where they never even had the same sign."""
        return 1 - self.deviation_kwh / self.compared_kwh if self.compared_kwh else None

    @property
    def shift_delivered(self) -> Decimal | None:
        if not self.shift_kwh:
            return None
        return min(max(self.shift_delivered_kwh / self.shift_kwh, _ZERO), Decimal(1))

    def __sub__(self, other: Self) -> Self:
        return type(self)(**{name: getattr(self, name) - getattr(other, name) for name in FIGURES})

    @classmethod
    def sum(cls, several: Iterable[Self]) -> Self:
        several = list(several)
        return cls(**{name: sum((getattr(one, name) for one in several), _ZERO) for name in FIGURES})

    def as_texts(self) -> dict[str, str]:
        return {name: f"{getattr(self, name):f}" for name in FIGURES}

    @classmethod
    def from_texts(cls, texts: Mapping[str, str]) -> Self:
        return cls(**{name: Decimal(text) for name, text in texts.items()})


@dataclass(frozen=True)
class Billed:
    """An account's figures as they were issued, and its row of `exact_dues` behind them."""

    figures: Figures
    exact_dues: Floats


PEAK_LINES = ("own_peak", "shared_peak")
FIGURES = tuple(field.name for field in fields(Figures))
# The figures that are sums over the slots. The others follow from the whole period.
SUMMED = tuple(name for name in FIGURES if name not in ("compensation", *PEAK_LINES, "fees", "vat"))
_DUES = ("community", "compensation")
_CLAIMS = ("compensation_offered", "compensation_shown", "compensation_pledged")
_GRID_LINES = ("grid_purchases", "grid_sales", "sharing_fee")
_COMMUNITY_LINES = ("community_purchases", "community_sales")
LINES = (*_GRID_LINES, *_COMMUNITY_LINES, "compensation", *PEAK_LINES)
MONEY = (*LINES, *_CLAIMS, "fees", "vat", "alone", "lost_by_sharing")


def round_figures(sums: Floats, digits: int, billed: Mapping[int, Billed] | None = None) -> list[Figures]:
    """Round a period's sums, which have a row per statement by name and a column for each of `SUMMED`.

    Between the statements, `community` and `compensation` each sum to zero. In a correction, `billed` has the
    rows that were billed before, and an amount that hasn't changed keeps the rounding that it had.
    """
    dues = exact_dues(sums)
    community, compensation = (
        _summing_to_zero(dues[:, at], digits, _unchanged(dues[:, at], billed or {}, at, digits))
        for at in range(len(_DUES))
    )
    return [
        _figures(
            exact, digits, _apportioned(exact, _COMMUNITY_LINES, total, digits) | {"compensation": earned}
        )
        for exact, total, earned in zip(_by_name(sums), community, compensation, strict=True)
    ]


def round_invoiced_figures(sums: Floats, digits: int) -> list[Figures]:
    """Round each line of what is due on its own, as an invoice does. What is left over is the community's."""
    return [
        _figures(
            exact,
            digits,
            {line: rounded(exact[line], digits) for line in _COMMUNITY_LINES}
            | {"compensation": rounded(earned, digits)},
        )
        for exact, (_, earned) in zip(_by_name(sums), exact_dues(sums).tolist(), strict=True)
    ]


def with_peak_charges(figures: Figures, own: float, shared: float, digits: int) -> Figures:
    """Add the two peak charges, each rounded on its own. The member's own would be the same alone."""
    own_peak = rounded_amount(own, digits)
    return replace(
        figures, own_peak=own_peak, shared_peak=rounded_amount(shared, digits), alone=figures.alone + own_peak
    )


def exact_dues(sums: Floats) -> Floats:
    """Give each row's unrounded `community` and `compensation`."""

    def columns(names: Iterable[str]) -> Floats:
        return sums[:, [SUMMED.index(name) for name in names]].T

    return np.column_stack([columns(_COMMUNITY_LINES).sum(axis=0), earned_compensation(*columns(_CLAIMS))])


def _by_name(sums: Floats) -> list[dict[str, float]]:
    return [dict(zip(SUMMED, row, strict=True)) for row in sums.tolist()]


def _unchanged(exact: Floats, billed: Mapping[int, Billed], column: int, digits: int) -> dict[int, int]:
    """Give the minor units that were billed for each row whose amount is still the same."""
    return {
        row: int(getattr(before.figures, _DUES[column]).scaleb(digits))
        for row, before in billed.items()
        if abs(before.exact_dues[column] - exact[row]) < _SAME_AMOUNT
    }


def _summing_to_zero(exact: Floats, digits: int, kept: Mapping[int, int]) -> list[int]:
    if len(kept) == len(exact) and sum(kept.values()) != 0:
        kept = {}
    free = [row for row in range(len(exact)) if row not in kept]
    shared_out = apportioned(exact[free].tolist(), -sum(kept.values()), digits) if free else []
    units = {**kept, **dict(zip(free, shared_out, strict=True))}
    return [units[row] for row in range(len(exact))]


def _apportioned(exact: Mapping[str, float], lines: Sequence[str], total: int, digits: int) -> dict[str, int]:
    return dict(zip(lines, apportioned((exact[line] for line in lines), total, digits), strict=True))


def _figures(exact: Mapping[str, float], digits: int, due: Mapping[str, int]) -> Figures:
    """Round all but what is `due`. `grid` is rounded as a whole, and its lines are apportioned to it."""
    places = {name: digits if name in MONEY else _OTHER_DIGITS for name in FIGURES}
    units = dict.fromkeys(FIGURES, 0) | {name: rounded(exact[name], places[name]) for name in SUMMED}
    grid = rounded(sum(exact[line] for line in _GRID_LINES), digits)
    units |= _apportioned(exact, _GRID_LINES, grid, digits) | dict(due)
    return Figures(**{name: as_decimal(units[name], places[name]) for name in FIGURES})
