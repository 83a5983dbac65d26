"""The joint program's relaxation, with only those trades that its own prices ask for.

Of the trades between all pairs, a few percent are ever used. Leaving the others out until their reduced cost
is negative gives the same optimum many times sooner.
"""

import math
import time

import numpy as np

from solver import backend
from solver.arrays import Floats, Ints
from solver.central.joint import JointModel
from solver.trading.trades import Trades

_FIRST_NEIGHBOURS = 4
_NEW_PER_SELLER = 3
_CLOSE_ENOUGH = 2e-5


class PricedRelaxation:
    def __init__(self, joint: JointModel, likely: Trades | None = None) -> None:
        self._joint, self._unit = joint, backend.cost_unit(joint.program)
        self._all = joint.trade_columns(np.arange(len(joint.offers.slot))).in_unit(self._unit)
        self._chosen = self._first_trades(likely or Trades.none())
        program = joint.program.in_unit(self._unit).with_columns(self._all.take(self._chosen))
        self._relaxation = backend.relaxation_of(program, large=True)

    def _first_trades(self, likely: Trades) -> Ints:
        offers, network = self._joint.offers, self._joint.community.network
        everyone = np.arange(len(network))
        near = (
            network.losses(everyone, everyone).argsort(axis=1, kind="stable").argsort(axis=1)
            < _FIRST_NEIGHBOURS
        )
        first = np.tile(near | near.T, (self._joint.community.horizon.slots, 1, 1))
        first[likely.slot, likely.seller, likely.buyer] = True
        return np.flatnonzero(first[offers.slot, offers.seller, offers.buyer])

    def fix(self, columns: Ints, whole: Floats) -> None:
        self._relaxation.bound(columns, whole, whole)

    def break_ties(self) -> None:
        """Prefer calm plans from now on. `solve` then gives no bound any more."""
        extra = self._joint.tie_breaks()
        cost = (self._joint.program.cost[: len(extra)] + extra) / self._unit
        self._relaxation.price(np.arange(len(extra)), cost)

    def solve(self, deadline: float) -> float:
        """A cost that no solution with any trades is below. Past the deadline it takes in no more trades."""
        while math.isfinite(cost := self._relaxation.solve()):
            reduced = self._all.cost - (self._relaxation.duals()[self._all.row] * self._all.value).sum(axis=1)
            reduced[self._chosen] = 0
            best, offers = self._best_of_each_seller(reduced, 1), self._joint.offers
            # At most, each seller could gain its best reduced cost on all that it can export.
            most_gain = float(reduced[best] @ self._joint.least_kw[offers.seller[best], offers.slot[best]])
            if most_gain <= _CLOSE_ENOUGH * max(abs(cost), 1) or time.monotonic() > deadline:
                return (cost - most_gain) * self._unit
            new = self._best_of_each_seller(reduced, _NEW_PER_SELLER)
            self._relaxation.add_columns(self._all.take(new))
            self._chosen = np.append(self._chosen, new)
        return cost

    def _best_of_each_seller(self, reduced: Floats, count: int) -> Ints:
        """In each slot, the trades with the most negative reduced cost."""
        gaining = np.flatnonzero(reduced < 0)
        order = gaining[np.lexsort((reduced[gaining], self._all.row[gaining, 0]))]
        supply_row = self._all.row[order, 0]
        return order[np.arange(len(order)) - np.searchsorted(supply_row, supply_row) < count]

    def x(self) -> Floats:
        """The last solution, with a column for every offer."""
        found, own = self._relaxation.x(), len(self._joint.program.cost)
        x = np.append(found[:own], np.zeros(len(self._all.cost)))
        x[own + self._chosen] = found[own:]
        return x
