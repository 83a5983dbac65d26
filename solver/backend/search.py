"""A short branch-and-cut on a warm relaxation.

A home's program nearly always yields to a few rounds of cuts and one dive, in a tenth of the time that a
full solver needs to set itself up. What doesn't yield is handed on, with what was learnt.
"""

import math
from typing import Protocol

import numpy as np

from solver.arrays import Floats, Ints
from solver.backend.cuts import CUT_ROUNDS, FRACTION, Separator, SwitchSeparator
from solver.messages import Message
from solver.program.matrix import Gap, Program, Rows, Solution

UNBOUNDED = Message("solver.unbounded", "the cost has no lower limit, so no plan is the cheapest")


class WarmRelaxation(Protocol):
    def solve(self) -> float: ...
    def x(self) -> Floats: ...
    def bound(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...
    def add(self, rows: Rows) -> None: ...


class Search:
    """A depth-first search. `best` is the best solution found, if any, and none costs less than `bound`.

    A program with switches needs more: cuts at every node, branching on its counts first, and each new
    dive from the lowest bound.
    """

    def __init__(self, program: Program, relaxation: WarmRelaxation, gap: Gap) -> None:
        self._program, self._relaxation, self._gap = program, relaxation, gap
        self._columns = np.flatnonzero(program.integer & (program.lower < program.upper))
        self.cuts: list[Rows] = []
        self.best: Solution | None = None
        self.bound = -math.inf
        self._switches: SwitchSeparator | None = None
        self._rank = np.zeros(len(self._columns))

    def run(self, most_nodes: int, cut_rounds: int = CUT_ROUNDS, patience: float = math.inf) -> bool:
        """Search, and tell whether that ended with a proof. Its cuts stay in the relaxation.

        It gives up after `patience` dead ends if it has found nothing new by then.
        """
        relaxation, columns, known = self._relaxation, self._columns, self.best
        if cut_rounds and (switches := self._program.switches):
            self._switches = SwitchSeparator(self._program, switches)
            self._rank = 1.0 * np.isin(columns, switches.counts) + np.isin(columns, switches.totals)
        cost, x = self._cut(cut_rounds)
        stack = [(cost, self._program.lower[columns], self._program.upper[columns])]
        self.bound, nodes, dead_ends = math.inf, 0, 0
        children: list[tuple[float, Floats, Floats]] = []
        while stack and nodes < most_nodes and (dead_ends < patience or self.best is not known):
            if self._switches and not children:
                stack.sort(key=lambda node: -node[0])
            (inherited, lower, upper), children = stack.pop(), []
            if self._closes(inherited):
                continue
            if nodes:
                relaxation.bound(columns, lower, upper)
                cost = self._solve_node()
            nodes += 1
            if not self._closes(cost):
                x = relaxation.x() if nodes > 1 else x
                stack += (children := self._children(cost, x, lower, upper))
            dead_ends += not children
        open_bounds = [bound for bound, _, _ in stack if not self._closes(bound)]
        self.bound = min([self.bound, *open_bounds])
        return not open_bounds

    def _cut(self, rounds: int) -> tuple[float, Floats]:
        relaxation, separator = self._relaxation, None
        while math.isfinite(cost := relaxation.solve()):
            x = relaxation.x()
            if len(self.cuts) == rounds or not self._fractions(x).any():
                return cost, x
            if self._switches and self._add(self._switches.cuts(x)):
                continue
            separator = separator or Separator(self._program)
            if not self._add(separator.cuts(x)):
                return cost, x
        return cost, self._program.lower

    def _solve_node(self) -> float:
        cost = self._relaxation.solve()
        if self._switches and not self._closes(cost) and self._add(self._switches.cuts(self._relaxation.x())):
            return self._relaxation.solve()
        return cost

    def _add(self, cuts: Rows) -> bool:
        if len(cuts.lower):
            self.cuts.append(cuts)
            self._relaxation.add(cuts)
        return bool(len(cuts.lower))

    def _fractions(self, x: Floats) -> Floats:
        above = (x[self._columns] + FRACTION) % 1
        return np.where(above > 2 * FRACTION, above, 0)

    def _closes(self, bound: float) -> bool:
        closes = math.isinf(bound) or (self.best is not None and self._gap.is_met(self.best.cost, bound))
        if closes:
            self.bound = min(self.bound, bound)
        return closes

    def _children(
        self, cost: float, x: Floats, lower: Floats, upper: Floats
    ) -> list[tuple[float, Floats, Floats]]:
        fractions = self._fractions(x)
        if not fractions.any():
            self.best, self.bound = Solution(x, cost, cost), min(self.bound, cost)
            return []
        # Rounding up settles where a run goes. Rounding down only moves it to the next slot.
        at = fractions.argmax()
        if (counts := self._rank * (fractions > 0)).any():
            at = (counts + (counts > 0) * np.minimum(fractions, 1 - fractions)).argmax()
        raised, lowered = lower.copy(), upper.copy()
        lowered[at] = math.floor(x[self._columns[at]])
        raised[at] = lowered[at] + 1
        children = [(cost, lower, lowered), (cost, raised, upper)]
        return children[::-1] if self._rank[at] and fractions[at] < 0.5 else children


def dive(program: Program, relaxation: WarmRelaxation) -> Solution | None:
    """Round towards a solution, with no way back, or give None at a dead end.

    Each step rounds up one integer of every appliance's day at once. So the number of steps doesn't grow with
    the number of appliances, and hardly with the horizon.
    """
    columns = np.flatnonzero(program.integer & (program.lower < program.upper))
    family, lower, upper = _families(program)[columns], program.lower[columns], program.upper[columns]
    bound = cost = relaxation.solve()
    while math.isfinite(cost):
        x = relaxation.x()
        whole = np.floor(x[columns] + FRACTION)
        fractions = x[columns] - whole
        if not (open_ := np.flatnonzero(fractions > FRACTION)).size:
            return Solution(x, cost, bound)
        open_ = open_[np.argsort(-fractions[open_], kind="stable")]
        chosen = open_[np.unique(family[open_], return_index=True)[1]]
        lower = np.maximum(lower, whole)
        lower[chosen] = whole[chosen] + 1
        relaxation.bound(columns, lower, upper)
        cost = relaxation.solve()
    return None


def _families(program: Program) -> Ints:
    """Give each column an equation of integers alone that it stands in, or else -1."""
    mixed = np.bincount(program.row, ~program.integer[program.column], len(program.row_lower)) > 0
    entries = ((program.row_lower == program.row_upper) & ~mixed)[program.row]
    family = np.full(len(program.cost), -1)
    family[program.column[entries]] = program.row[entries]
    return family
