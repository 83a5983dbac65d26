"""What a statement says, in `Decimal`. Money is positive where the member pays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Self

from solver.arrays import Floats
from solver.billing.plan_adherence import earned_compensation
from solver.billing.rounding import apportioned, as_decimal, rounded

_ZERO = Decimal(0)
_OTHER_DIGITS = 6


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
        """What the member's own supplier charges, with the sharing fee."""
        return self.grid_purchases + self.grid_sales + self.sharing_fee

    @property
    def community(self) -> Decimal:
        return self.community_purchases + self.community_sales

    @property
    def due(self) -> Decimal:
        """What the member pays to the community. If it is negative, the community pays the member."""
        return self.community + self.compensation

    @property
    def total(self) -> Decimal:
        return self.grid + self.due

    @property
    def saving(self) -> Decimal:
        return self.alone - self.total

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


FIGURES = tuple(field.name for field in fields(Figures))
# All but the one that follows from the whole period's `_CLAIMS` are sums over the slots.
SUMMED = tuple(name for name in FIGURES if name != "compensation")
_CLAIMS = ("compensation_offered", "compensation_shown", "compensation_pledged")
_GRID_LINES = ("grid_purchases", "grid_sales", "sharing_fee")
_COMMUNITY_LINES = ("community_purchases", "community_sales")
LINES = (*_GRID_LINES, *_COMMUNITY_LINES, "compensation")
MONEY = (*LINES, *_CLAIMS, "alone", "lost_by_sharing")


def round_figures(sums: Floats, digits: int) -> list[Figures]:
    """`sums` has a row per statement, in order of name, and a column for each of `SUMMED`.

    Between the statements, `community` and `compensation` each sum to zero. Within one, `grid` is rounded as
    a whole and its lines are apportioned to it, as are those of `community`.
    """
    rows = [dict(zip(SUMMED, row, strict=True)) for row in sums.tolist()]
    communities = apportioned((sum(row[line] for line in _COMMUNITY_LINES) for row in rows), 0, digits)
    earned = earned_compensation(*(sums[:, SUMMED.index(name)] for name in _CLAIMS))
    compensations = apportioned(earned.tolist(), 0, digits)
    return [
        _figures(row, community, compensation, digits)
        for row, community, compensation in zip(rows, communities, compensations, strict=True)
    ]


def _figures(exact: dict[str, float], community: int, compensation: int, digits: int) -> Figures:
    places = {name: digits if name in MONEY else _OTHER_DIGITS for name in FIGURES}
    units = {name: rounded(exact[name], places[name]) for name in SUMMED} | {"compensation": compensation}
    grid = rounded(sum(exact[line] for line in _GRID_LINES), digits)
    for lines, total in ((_GRID_LINES, grid), (_COMMUNITY_LINES, community)):
        units |= zip(lines, apportioned((exact[line] for line in lines), total, digits), strict=True)
    return Figures(**{name: as_decimal(units[name], places[name]) for name in FIGURES})
