"""Steers the members' net power with prices: an augmented Lagrangian method in which they answer in turn.

Members who can reach each other form a pool. With G its exchange with the grid, a member who moves by Δ from
its last answer pays for the next kWh

    factor · clip(λ + μ (G + factor · Δ), sell, buy − fee) + offset + ρ Δ

`factor` and `offset` are running means of what the pairing's losses, links, fee and tariffs make of a kWh
at that member. After each round the pool's price λ moves by μ G. μ grows from round to round, so that the
last rounds come close to the true kink between selling and buying. Where G is uncertain, μ stays as flat as
the price that can be expected.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.coordination.margins import LEFT_KW, margins
from solver.coordination.messages import STEPS, Answer, Signal
from solver.coordination.probing import probed_prices
from solver.trading.flows import grid_costs, split_flows
from solver.trading.market import Market
from solver.trading.pairing import pair

# All are free of units. Prices are measured in the spread between buying and selling, and power in the size
# of a member's net power alone.
_FIRST_SLOPE, _SLOPE_GROWTH, _STEEPEST_SLOPE = 5, 1.25, 16
_INERTIA = 0.03
_PRICE_STEP = 0.7
_LEARNING = 0.33
_FIRST_MOVE, _MOVE_DECAY, _LARGEST_MOVE = 0.1, 0.85, 1.5
_TOLERANCE = 0.002


class Cost(NamedTuple):
    """What the community pays if its forecasts come true, and on average, given their errors."""

    planned: float
    expected: float


@dataclass(eq=False, kw_only=True)
class Ledger:
    """All that the coordinator carries from one round to the next."""

    net_kw: Floats
    running_cost: Floats
    size_kw: Floats
    pool_price: Floats
    exchange_kw: Floats
    factor: Floats
    offset: Floats


class Coordinator:
    def __init__(self, market: Market, ledger: Ledger) -> None:
        self.market, self.ledger = market, ledger
        self._pool = market.network.pools
        members = np.bincount(self._pool)[:, None]
        self._highest = self._by_pool(market.buy - market.sharing_fee) / members
        self._lowest = np.minimum(self._by_pool(market.sell) / members, self._highest)
        level = max(np.abs(market.buy).mean(), np.abs(market.sell).mean()) or 1.0
        self._spread = max(float((self._highest - self._lowest).mean()), level / 20)
        self._pool_size_kw = np.bincount(self._pool, ledger.size_kw)
        # An even spread of errors that wide has the given standard deviation.
        shares = (self._pool_size_kw / self._pool_size_kw.sum())[:, None]
        self._half_ramp_kw = (
            math.sqrt(3) * shares * np.abs(market.uncertainty_kw) * np.ones_like(self._highest)
        )
        # A smaller gain may be the solvers' rounding.
        self.least_gain = 1e-5 * level * float(ledger.size_kw.sum())

    @classmethod
    def open_ledger(cls, market: Market, net_kw: Floats, running_cost: Floats) -> tuple[Ledger, Cost]:
        """The ledger of members who planned alone, and what the pairing of those plans costs."""
        size_kw = np.sqrt((net_kw**2).mean(axis=1))
        by_pool, by_side = (market.network.pools.max() + 1, net_kw.shape[1]), (2, *net_kw.shape)
        ledger = Ledger(
            net_kw=net_kw.copy(),
            running_cost=running_cost.copy(),
            size_kw=(size_kw + (size_kw.mean() or 1)) / 2,
            pool_price=np.zeros(by_pool),
            exchange_kw=np.zeros(by_pool),
            factor=np.ones(by_side),
            offset=np.zeros(by_side),
        )
        coordinator = cls(market, ledger)
        cost = coordinator._learn_from_pairing(1)
        ledger.pool_price = np.where(ledger.exchange_kw > 0, coordinator._highest, coordinator._lowest)
        return ledger, cost

    def order(self, round_: int) -> Ints:
        """A new order in each round, so that nobody always has the first pick."""
        return np.random.RandomState(round_).permutation(len(self._pool))

    def signal(self, member: int, round_: int) -> Signal:
        ledger, pool, borders_kw = self.ledger, self._pool[member], self._borders_kw(member, round_)
        middles_kw = (borders_kw[1:] + borders_kw[:-1]) / 2
        factor = np.where(middles_kw > 0, ledger.factor[1, member], ledger.factor[0, member])
        offset = np.where(middles_kw > 0, ledger.offset[1, member], ledger.offset[0, member])
        exchange_kw = ledger.exchange_kw[pool] + factor * (middles_kw - ledger.net_kw[member])
        at_zero, slope = self._price_line(pool, round_)
        pool_price = np.clip(at_zero + slope * exchange_kw, self._lowest[pool], self._highest[pool])
        prices = factor * pool_price + offset
        return self._staircase(member, borders_kw, prices)

    def probed_signal(self, member: int, round_: int) -> Signal:
        borders_kw = self._borders_kw(member, round_ % 3)
        prices = probed_prices(self.market, self.ledger.net_kw, member, borders_kw)
        return self._staircase(member, borders_kw, prices)

    def _borders_kw(self, member: int, round_: int) -> Floats:
        """Close together around the last answer, and at each kink. The outer two only set prices."""
        pool, last_kw = self._pool[member], self.ledger.net_kw[member]
        at_zero, slope = self._price_line(pool, round_)
        kinks_kw = (np.array([self._lowest[pool], self._highest[pool]]) - at_zero) / slope
        kinks_kw += last_kw - self.ledger.exchange_kw[pool]
        moves_kw = self.ledger.size_kw[member] * _moves(round_)
        edges_kw = np.sort(np.vstack([last_kw + moves_kw, kinks_kw, np.zeros_like(last_kw)]), axis=0)
        return np.vstack([edges_kw[0] + 2 * moves_kw[0], edges_kw, edges_kw[-1] + 2 * moves_kw[-1]])

    def _staircase(self, member: int, borders_kw: Floats, prices: Floats) -> Signal:
        size_kw = self.ledger.size_kw[member]
        move_kw = (borders_kw[1:] + borders_kw[:-1]) / 2 - self.ledger.net_kw[member]
        prices = _rising(prices + _INERTIA * self._spread * move_kw / size_kw, move_kw)
        return Signal(borders_kw[1:-1], prices, _TOLERANCE * self._spread * size_kw)

    def hear(self, member: int, answer: Answer) -> None:
        ledger = self.ledger

        def drawn_kw(net_kw: Floats) -> Floats:
            return net_kw * np.where(net_kw > 0, ledger.factor[1, member], ledger.factor[0, member])

        ledger.exchange_kw[self._pool[member]] += drawn_kw(answer.net_kw) - drawn_kw(ledger.net_kw[member])
        ledger.net_kw[member], ledger.running_cost[member] = answer.net_kw, answer.running_cost

    def close_round(self, round_: int) -> Cost:
        """What the community would pay with the answers as they stand."""
        cost, ledger = self._learn_from_pairing(_LEARNING), self.ledger
        moved = ledger.pool_price + _PRICE_STEP * self._slope(round_)[:, None] * ledger.exchange_kw
        ledger.pool_price = np.clip(moved, self._lowest, self._highest)
        return cost

    def _price_line(self, pool: int, round_: int) -> tuple[Floats, Floats]:
        """The pool's price with no exchange, and its slope. An uncertain exchange makes the kink a ramp."""
        lowest, highest, slope = self._lowest[pool], self._highest[pool], self._slope(round_)[pool]
        ramp_kw = 2 * self._half_ramp_kw[pool]
        flatter = (highest > lowest) & (highest - lowest < slope * ramp_kw)
        ramp_slope = (highest - lowest) / np.where(flatter, ramp_kw, 1)
        at_zero = np.where(flatter, (lowest + highest) / 2, self.ledger.pool_price[pool])
        return at_zero, np.where(flatter, ramp_slope, slope)

    def _risk(self) -> float:
        """What errors, spread evenly over the ramp, add to the cost of the exchange on average."""
        within_kw = np.maximum(self._half_ramp_kw - np.abs(self.ledger.exchange_kw), 0)
        wrong_side_kw = within_kw**2 / (4 * np.where(within_kw > 0, self._half_ramp_kw, 1))
        return float(((self._highest - self._lowest) * wrong_side_kw).sum()) * self.market.slot_hours

    def _slope(self, round_: int) -> Floats:
        return min(_FIRST_SLOPE * _SLOPE_GROWTH**round_, _STEEPEST_SLOPE) * self._spread / self._pool_size_kw

    def _learn_from_pairing(self, weight: float) -> Cost:
        market, ledger = self.market, self.ledger
        trades = pair(market, ledger.net_kw)
        flows = split_flows(ledger.net_kw, trades, market.slot_hours)
        import_kw, export_kw = self._by_pool(flows.grid_import_kw), self._by_pool(flows.grid_export_kw)
        short = import_kw > export_kw
        ledger.exchange_kw = np.where(short, import_kw, -export_kw)
        found = margins(market, ledger.net_kw, trades, flows)
        # A kWh that goes to the grid while others in its pool buy there, or the reverse, is cut off from it.
        own_kw = np.where(short[self._pool], flows.grid_import_kw, flows.grid_export_kw)
        others_kw = np.abs(ledger.exchange_kw)[self._pool] - own_kw
        factor = found.factor * ((found.imported == short[self._pool]) | (others_kw < LEFT_KW))
        reference = np.where(found.imported, self._highest[self._pool], self._lowest[self._pool])
        offset = found.price - factor * reference
        ledger.factor += weight * (factor - ledger.factor)
        ledger.offset += weight * (offset - ledger.offset)
        cost = float(grid_costs(market, flows).sum() + ledger.running_cost.sum())
        return Cost(cost, cost + self._risk())

    def _by_pool(self, values: Floats) -> Floats:
        sums = np.zeros((self._pool.max() + 1, values.shape[1]))
        np.add.at(sums, self._pool, values)
        return sums


@cache
def _moves(round_: int) -> Floats:
    moves = np.geomspace(_FIRST_MOVE * _MOVE_DECAY**round_, _LARGEST_MOVE, (STEPS - 5) // 2)
    return np.concatenate([-moves[::-1], [0], moves])[:, None]


def _rising(prices: Floats, move_kw: Floats) -> Floats:
    """Where prices fall, as when selling pays more than buying, those nearest to the last answer hold."""
    up, down = np.where(move_kw > 0, prices, -np.inf), np.where(move_kw <= 0, prices, np.inf)
    up, down = np.maximum.accumulate(up), np.minimum.accumulate(down[::-1])[::-1]
    middle = (
        np.where(move_kw > 0, up, np.inf).min(axis=0) + np.where(move_kw <= 0, down, -np.inf).max(axis=0)
    ) / 2
    return np.where(move_kw > 0, np.maximum(up, middle), np.minimum(down, middle))
