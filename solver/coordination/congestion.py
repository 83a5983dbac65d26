"""Keeps the power through the shared connection within bounds, by prices on members' net power alone.

With E that power and U its upper bound, a member who moves by Δ pays for the next kWh, on top of the rest,

    clip(ν + σ (E + Δ − U), 0, scarcity price)

and the same, mirrored, at the lower bound. After each round ν moves by σ (E − U), and σ doubles in the slots
whose excess hasn't halved. U is the import limit, or 0 in an outage, where E is a pool's own. Under a peak
charge U is at most the level at which the prices ν of all slots add up to the price of the peak.

Prices only come near a bound. What they leave is repaired by telling one member after another the range of
net power that the others leave it, with a penalty outside it that rises until somebody makes room.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.coordination.ledger import Cost, Ledger
from solver.trading.connection import LIMIT_TOLERANCE_KW
from solver.trading.flows import Flows
from solver.trading.market import Market

OUTAGE_SCARCITY = 16
"""In an outage the price may rise to this many scarcity prices, which is above that of unserved load."""

_EXACT_KW = LIMIT_TOLERANCE_KW / 10
_STIFFEST = 2.0**14
_PRICE_STEP = 0.8
# A repair aims this much past the bound, for the losses that it can't foresee.
_OVERSHOOT = 0.03
# A kWh within this many standard deviations of a limit must gain this share of the spread.
_MARGIN, _MARGIN_TOLL = 1.3, 0.25
_SIDES = np.array([-1.0, 1.0])[:, None, None]
_LAYERS = 6


class Repair(NamedTuple):
    """`penalty` is per kWh outside the range. With `peak`, the peak's level is a bound as well.

    A `forced` repair holds each member in an outage to what the pairing gave or took.
    """

    penalty: float
    peak: bool = False
    forced: bool = False


class Congestion:
    """Arrays are by pool and slot, and some first by side: 0 for export and 1 for import."""

    def __init__(self, market: Market, ledger: Ledger, spread: float) -> None:
        assert market.connection is not None
        self._market, self._connection, self._ledger, self._spread = market, market.connection, ledger, spread
        self._pool, self._outage = market.network.pools, market.outage
        if not ledger.congestion.size:
            ledger.congestion = np.zeros((_LAYERS, *ledger.exchange_kw.shape))
            ledger.congestion[2] = 1
        self._price = ledger.congestion[:2]
        self._stiffness, self._last_excess_kw, self._through_kw, self._level_kw = ledger.congestion[2:]
        limits_kw = np.array([self._connection.export_limit_kw, self._connection.import_limit_kw])
        self._limits_kw = np.where(self._outage, 0, limits_kw)[:, None] * np.ones_like(self._price)
        self._dearest = market.scarcity_price * np.where(self._outage, OUTAGE_SCARCITY, 1)
        self._margin_kw = _MARGIN * np.abs(market.uncertainty_kw) * ~self._outage
        self._left_kw = np.zeros_like(ledger.net_kw)

    def learn(self, flows: Flows) -> None:
        """Take the true power from a pairing, in place of the sum of the answers' changes."""
        self._left_kw = (flows.grid_import_kw - flows.grid_export_kw) * self._outage
        self._through_kw[...] = flows.through_kw * ~self._outage
        np.add.at(self._through_kw, self._pool, self._left_kw)

    def hear(self, member: int, change_kw: Floats) -> None:
        self._through_kw += change_kw * ~self._outage
        self._through_kw[self._pool[member]] += change_kw * self._outage

    def cost(self) -> Cost:
        """Give the peak charge and the penalty for an excess. No plan may use the grid in an outage."""
        if self.stranded().any():
            return Cost(np.inf, np.inf)
        through_kw, hours = self._through_kw[0] * ~self._outage, self._market.slot_hours
        excess_kwh = float(np.abs(self._connection.excess_kw(through_kw)).sum()) * hours
        # Even the least excess counts for more than any saving.
        excess_kwh += bool(excess_kwh) * 0.1 * float(self._ledger.size_kw.sum())
        cost = self._connection.peak.cost(through_kw) + self._market.scarcity_price * excess_kwh
        near_kw = np.clip(
            _SIDES[:, 0] * through_kw - self._limits_kw[:, 0] + self._margin_kw, 0, self._margin_kw
        )
        return Cost(cost, cost + _MARGIN_TOLL * self._spread * float(near_kw.sum()) * hours)

    def stranded(self) -> Mask:
        """Tell which members have power in an outage that no neighbour gives or takes."""
        return np.abs(self._left_kw).max(axis=1, initial=0) > LIMIT_TOLERANCE_KW / 2

    def move_prices(self, slope: float, *, opening: bool = False) -> None:
        """Close a round that was played at this slope. At the `opening`, only find the peak's level."""
        self._level_kw[...] = self._peak_level_kw(slope)
        beyond_kw = _SIDES * self._through_kw - self._bounds_kw()
        excess_kw = np.maximum(beyond_kw.max(axis=0), 0)
        if not opening:
            moved = self._price + _PRICE_STEP * slope * self._stiffness * beyond_kw
            self._price[...] = np.clip(moved, 0, self._dearest)
            stuck = excess_kw > np.maximum(self._last_excess_kw / 2, 0.002 * self._ledger.size_kw.sum())
            self._stiffness[stuck] = np.minimum(2 * self._stiffness[stuck], _STIFFEST)
        self._last_excess_kw[...] = excess_kw

    def edges_kw(self, member: int, slope: float) -> Floats:
        """Give two moves at which a member's price changes: where it starts to rise, and the nearer bound."""
        pool, slots = self._pool[member], np.arange(len(self._outage))
        room_kw = self._bounds_kw()[:, pool] - _SIDES[:, 0] * self._through_kw[pool]
        start_kw = room_kw - self._price[:, pool] / (slope * self._stiffness[pool])
        side: Ints = start_kw.argmin(axis=0)
        return (2 * side - 1) * np.array([start_kw[side, slots], room_kw[side, slots]])

    def prices(self, member: int, moves_kw: Floats, slope: float) -> Floats:
        """Give what the connection adds to the price of a member's next kWh after each of these moves."""
        pool = self._pool[member]
        along_kw = _SIDES * (self._through_kw[pool] + moves_kw)
        beyond_kw = along_kw - self._bounds_kw()[:, pool, None]
        prices = np.clip(
            self._price[:, pool, None] + slope * self._stiffness[pool] * beyond_kw, 0, self._dearest
        )
        if self._margin_kw.any():
            near = (along_kw > self._limits_kw[:, pool, None] - self._margin_kw) & (self._margin_kw > 0)
            prices += _MARGIN_TOLL * self._spread * near
        return prices[1] - prices[0]

    def repairs(self) -> list[Repair]:
        """List the repairs from the gentlest on, so that whoever can make room most cheaply does."""
        gentle = [Repair(times * self._spread, peak=True) for times in (0.4, 2)]
        scarcity = self._market.scarcity_price
        return [*gentle, Repair(20 * self._spread), Repair(scarcity)] + [
            Repair(OUTAGE_SCARCITY * scarcity)
        ] * bool(self._outage.any())

    def forced_repair(self) -> Repair:
        return Repair(4 * OUTAGE_SCARCITY * self._market.scarcity_price, forced=True)

    def excess_kw(self, repair: Repair) -> float:
        """Sum up what is left for a repair to do."""
        beyond_kw = _SIDES * self._through_kw - (self._bounds_kw() if repair.peak else self._limits_kw)
        return float(beyond_kw[beyond_kw > _EXACT_KW].sum())

    def range_kw(self, member: int, repair: Repair) -> Floats:
        """Give the least and the most by which a member's net power should move."""
        pool = self._pool[member]
        bounds_kw = (self._bounds_kw() if repair.peak else self._limits_kw)[:, pool]
        room_kw = bounds_kw - _SIDES[:, 0] * self._through_kw[pool]
        room_kw -= np.minimum(_OVERSHOOT * np.maximum(-room_kw, 0), bounds_kw.sum(axis=0) / 2)
        range_kw = _SIDES[:, 0] * room_kw
        return np.where(self._outage & repair.forced, -self._left_kw[member], range_kw)

    def penalties(self, repair: Repair) -> Floats:
        """Give a repair's penalty by slot. Only an outage is worth more than the scarcity price."""
        return np.where(self._outage, repair.penalty, min(repair.penalty, self._market.scarcity_price))

    def _bounds_kw(self) -> Floats:
        if not self._connection.peak.price:
            return self._limits_kw
        return np.array([self._limits_kw[0], np.minimum(self._limits_kw[1], self._level_kw)])

    def _peak_level_kw(self, slope: float) -> Floats:
        """Find for each month the level at which the prices of the slots that reach it pay for the peak."""
        peak, through_kw, limit_kw = self._connection.peak, self._through_kw[0], self._limits_kw[1, 0]
        level_kw, later = np.full(len(through_kw), peak.so_far_kw), peak.in_next_month(len(through_kw))
        slopes = slope * self._stiffness[0]
        for month in (~later, later) if peak.price else ():
            low_kw = peak.so_far_kw
            high_kw = float((through_kw + self._price[1, 0] / slopes)[month].max(initial=low_kw))
            while high_kw - low_kw > _EXACT_KW * max(high_kw / 100, 1):
                middle_kw = (low_kw + high_kw) / 2
                prices = np.maximum(self._price[1, 0] + slopes * (through_kw - middle_kw), 0)
                if prices[month & (limit_kw > middle_kw)].sum() * self._market.slot_hours > peak.price:
                    low_kw = middle_kw
                else:
                    high_kw = middle_kw
            level_kw[month] = low_kw
        return level_kw
