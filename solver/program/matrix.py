"""A mixed-integer linear program as solvers take it, and their answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from solver.arrays import Floats, Ints, Mask


class Rows(NamedTuple):
    """Each row keeps `Σ value * x[column]` within its bounds. Short rows are padded with zero values."""

    column: Ints
    value: Floats
    lower: Floats
    upper: Floats


class Columns(NamedTuple):
    """Continuous variables from 0 to `upper`, each with its `value` in a few existing rows."""

    row: Ints
    value: Floats
    cost: Floats
    upper: Floats

    def take(self, chosen: Ints) -> "Columns":
        return Columns(self.row[chosen], self.value[chosen], self.cost[chosen], self.upper[chosen])

    def in_unit(self, unit: float) -> "Columns":
        return self._replace(cost=self.cost / unit)


class Switches(NamedTuple):
    """Equations `terms − inward + outward = 0`, in each of which a binary opens one way and shuts the other.

    `inward` and `outward` have a row of columns for each equation, and `gate` is 1 where the way in is open.
    `counts` are integers that add the gates up over a stretch of equations, and `totals` are their last.
    """

    row: Ints
    gate: Ints
    inward: Ints
    outward: Ints
    counts: Ints
    totals: Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Program:
    """Minimise `cost @ x + offset`. The matrix has `value` at each `row` and `column`, sorted by row.

    `switches` add no rule. They point a search to where the relaxation is weakest.
    """

    cost: Floats
    offset: float = 0
    lower: Floats
    upper: Floats
    integer: Mask
    row: Ints
    column: Ints
    value: Floats
    row_lower: Floats
    row_upper: Floats
    switches: Switches | None = None

    def with_rows(self, rows: Rows) -> Self:
        row, place = np.nonzero(rows.value)
        return replace(
            self,
            row=np.append(self.row, row + len(self.row_lower)),
            column=np.append(self.column, rows.column[row, place]),
            value=np.append(self.value, rows.value[row, place]),
            row_lower=np.append(self.row_lower, rows.lower),
            row_upper=np.append(self.row_upper, rows.upper),
        )

    def with_row(self, weights: Floats, lower: float, upper: float) -> Self:
        columns = np.arange(len(weights))
        return self.with_rows(Rows(columns[None], weights[None], np.array([lower]), np.array([upper])))

    def with_columns(self, columns: Columns) -> Self:
        count, entries = columns.row.shape
        row = np.append(self.row, columns.row)
        order = np.argsort(row, kind="stable")
        return replace(
            self,
            cost=np.append(self.cost, columns.cost),
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, columns.upper),
            integer=np.append(self.integer, np.zeros(count, dtype=bool)),
            row=row[order],
            column=np.append(self.column, len(self.cost) + np.arange(count).repeat(entries))[order],
            value=np.append(self.value, columns.value)[order],
        )

    def in_unit(self, unit: float) -> Self:
        """Divide the costs by a unit that brings them near 1, since solvers' tolerances are absolute."""
        return replace(self, cost=self.cost / unit, offset=self.offset / unit)

    def relaxed(self) -> Self:
        return replace(self, integer=np.zeros_like(self.integer))

    def with_integers_of(self, x: Floats) -> Self:
        """Give the linear program that is left when the integers are as in `x`."""
        whole = np.round(x)
        lower, upper = np.where(self.integer, whole, self.lower), np.where(self.integer, whole, self.upper)
        return replace(self.relaxed(), lower=lower, upper=upper)

    def objective(self, x: Floats) -> float:
        return float(self.cost @ x) + self.offset


def side_by_side(programs: Sequence[Program]) -> Program:
    """Join programs that share no variable into one."""
    rows = np.cumsum([0, *(len(program.row_lower) for program in programs)])
    columns = np.cumsum([0, *(len(program.cost) for program in programs)])
    plain = ("cost", "lower", "upper", "integer", "value", "row_lower", "row_upper")
    return Program(
        switches=None,
        offset=sum(program.offset for program in programs),
        row=np.concatenate([program.row + rows[at] for at, program in enumerate(programs)]),
        column=np.concatenate([program.column + columns[at] for at, program in enumerate(programs)]),
        **{name: np.concatenate([getattr(program, name) for program in programs]) for name in plain},
    )


@dataclass(frozen=True)
class Gap:
    """How far above the optimum a solution may be: the larger of the two."""

    relative: float
    absolute: float

    def allowed(self, cost: float, bound: float) -> float:
        # The optimum lies between the two, and the relative gap is a share of it.
        nearest_zero = max(bound, -cost, 0)
        return max(self.absolute, self.relative * nearest_zero)

    def is_met(self, cost: float, bound: float) -> bool:
        return math.isfinite(cost) and cost - bound <= self.allowed(cost, bound)


@dataclass(frozen=True, eq=False)
class Solution:
    """The best solution that a solver found.

    No solution costs less than `bound`. `proven` is false where time ran out before the gap was met.
    """

    x: Floats
    cost: float
    bound: float
    proven: bool = True


class OutOfTime(Exception):
    """The time limit came before any solution."""
