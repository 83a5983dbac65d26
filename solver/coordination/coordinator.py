"""Steers the members' net power with prices: an augmented Lagrangian method in which they answer in turn.

Members who can reach each other form a pool. With G its exchange with the grid, a member who moves by Δ from
its last answer pays for the next kWh

    factor · clip(λ + μ (G + factor · Δ), sell, buy − fee) + offset + ρ Δ

`factor` and `offset` are running means of what the pairing's losses, links, fee and tariffs make of a kWh
at that member. After each round the pool's price λ moves by μ G. μ grows from round to round, so that the
last rounds come close to the true kink between selling and buying. Where G is uncertain, μ stays as flat as
the price that can be expected.

A kWh that takes G beyond the highest import or export of the members' own plans pays a small toll, so that no
new peak is made for a trivial gain. `congestion` adds the prices of a shared connection.
"""

import math
from functools import cache

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.coordination.congestion import Congestion, Repair
from solver.coordination.ledger import Cost, Ledger
from solver.coordination.margins import LEFT_KW, Margins, margins
from solver.coordination.messages import STEPS, Answer, Signal
from solver.coordination.probing import probed_prices
from solver.trading.flows import Flows, grid_costs, split_flows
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
# In a repair, any move costs this much, so that members change no more than they must.
_STICKINESS = 0.1
_FARTHEST_EDGE = 3
_PEAK_TOLL = 0.04
"""As a share of the usual price."""


class Coordinator:
    """Coordinates the members' plans in rounds, from their net powers and tariffs.

    With `weights`, each member's move counts so many times, as it stands for others who move alike.
    """

    def __init__(self, market: Market, ledger: Ledger, weights: Floats | None = None) -> None:
        self.market, self.ledger = market, ledger
        self._weights = np.ones(len(ledger.net_kw)) if weights is None else weights
        self._pool = market.network.pools
        members = np.bincount(self._pool)[:, None]
        self._highest = self._by_pool(market.buy - market.fees) / members
        self._lowest = np.minimum(self._by_pool(market.sell) / members, self._highest)
        level = market.price_level
        self._spread = max(float((self._highest - self._lowest).mean()), level / 20)
        self._pool_size_kw = np.bincount(self._pool, ledger.size_kw)
        # An even spread of errors that wide has the given standard deviation.
        shares = (self._pool_size_kw / self._pool_size_kw.sum())[:, None]
        self._half_ramp_kw = (
            math.sqrt(3) * shares * np.abs(market.uncertainty_kw) * np.ones_like(self._highest)
        )
        # A smaller gain may be the solvers' rounding.
        self.least_gain = 1e-5 * level * float(ledger.size_kw.sum())
        self._toll = _PEAK_TOLL * level
        self.congestion = Congestion(market, ledger, self._spread) if market.connection else None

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
            usual_range_kw=np.array([-np.inf, np.inf])[:, None, None] * np.ones((by_pool[0], 1)),
            factor=np.ones(by_side),
            offset=np.zeros(by_side),
            congestion=np.zeros(0),
        )
        coordinator = cls(market, ledger)
        cost = coordinator._learn_from_pairing(1)
        ledger.pool_price = np.where(ledger.exchange_kw > 0, coordinator._highest, coordinator._lowest)
        ledger.usual_range_kw[0, :, 0] = ledger.exchange_kw.min(axis=1, initial=0)
        ledger.usual_range_kw[1, :, 0] = ledger.exchange_kw.max(axis=1, initial=0)
        if coordinator.congestion:
            coordinator.congestion.move_prices(coordinator._shared_slope(0), opening=True)
        return ledger, cost

    def order(self, round_: int) -> Ints:
        """A new order in each round, so that nobody always has the first pick."""
        return np.random.RandomState(round_).permutation(len(self._pool))

    def signal(self, member: int, round_: int) -> Signal:
        borders_kw = self._borders_kw(member, round_)
        return self._staircase(member, borders_kw, self._prices(member, borders_kw, round_))

    def repair_signal(self, member: int, round_: int, repair: Repair) -> Signal:
        """Give the usual signal, with a penalty outside the range that the others leave this member."""
        assert self.congestion is not None
        range_kw = self.congestion.range_kw(member, repair)
        borders_kw = self._borders_kw(member, round_, range_kw)
        moves_kw = self._moves_kw(member, borders_kw)
        outside = 1.0 * (moves_kw > range_kw[1]) - (moves_kw < range_kw[0])
        extra = self.congestion.penalties(repair) * outside + _STICKINESS * self._spread * np.sign(moves_kw)
        return self._staircase(member, borders_kw, self._prices(member, borders_kw, round_) + extra)

    def _prices(self, member: int, borders_kw: Floats, round_: int) -> Floats:
        ledger, pool = self.ledger, self._pool[member]
        middles_kw = (borders_kw[1:] + borders_kw[:-1]) / 2
        factor = np.where(middles_kw > 0, ledger.factor[1, member], ledger.factor[0, member])
        offset = np.where(middles_kw > 0, ledger.offset[1, member], ledger.offset[0, member])
        moves_kw = self._weights[member] * (middles_kw - ledger.net_kw[member])
        exchange_kw = ledger.exchange_kw[pool] + factor * moves_kw
        at_zero, slope = self._price_line(pool, round_)
        pool_price = np.clip(at_zero + slope * exchange_kw, self._lowest[pool], self._highest[pool])
        lowest_kw, highest_kw = ledger.usual_range_kw[:, pool]
        pool_price += self._toll * (1.0 * (exchange_kw > highest_kw) - (exchange_kw < lowest_kw))
        return factor * pool_price + offset + self._congestion_prices(member, borders_kw, round_)

    def _congestion_prices(self, member: int, borders_kw: Floats, round_: int) -> Floats | float:
        if self.congestion is None:
            return 0
        moves_kw = self._weights[member] * self._moves_kw(member, borders_kw)
        return self.congestion.prices(member, moves_kw, self._shared_slope(round_))

    def _moves_kw(self, member: int, borders_kw: Floats) -> Floats:
        """Give how far the middle of each step lies from the member's last answer."""
        return (borders_kw[1:] + borders_kw[:-1]) / 2 - self.ledger.net_kw[member]

    def probed_signal(self, member: int, round_: int) -> Signal:
        borders_kw = self._borders_kw(member, round_ % 3)
        prices = probed_prices(self.market, self.ledger.net_kw, member, borders_kw)
        return self._staircase(
            member, borders_kw, prices + self._congestion_prices(member, borders_kw, round_)
        )

    def _borders_kw(self, member: int, round_: int, range_kw: Floats | None = None) -> Floats:
        """Close together around the last answer, and at each kink. The outer two only set prices."""
        pool, last_kw = self._pool[member], self.ledger.net_kw[member]
        at_zero, slope = self._price_line(pool, round_)
        kinks_kw = (np.array([self._lowest[pool], self._highest[pool]]) - at_zero) / slope
        kinks_kw = last_kw + (kinks_kw - self.ledger.exchange_kw[pool]) / self._weights[member]
        moves_kw = self.ledger.size_kw[member] * _moves(round_)
        if self.congestion:
            farthest_kw = _FARTHEST_EDGE * self.ledger.size_kw[member]
            if range_kw is None:
                range_kw = (
                    self.congestion.edges_kw(member, self._shared_slope(round_)) / self._weights[member]
                )
            else:
                farthest_kw *= 10
            kinks_kw = np.vstack([kinks_kw, last_kw + np.clip(range_kw, -farthest_kw, farthest_kw)])
        edges_kw = np.sort(np.vstack([last_kw + moves_kw, kinks_kw, np.zeros_like(last_kw)]), axis=0)
        return np.vstack([edges_kw[0] + 2 * moves_kw[0], edges_kw, edges_kw[-1] + 2 * moves_kw[-1]])

    def _staircase(self, member: int, borders_kw: Floats, prices: Floats) -> Signal:
        size_kw = self.ledger.size_kw[member]
        move_kw = self._moves_kw(member, borders_kw)
        prices = _rising(prices + _INERTIA * self._spread * move_kw / size_kw, move_kw)
        return Signal(borders_kw[1:-1], prices, _TOLERANCE * self._spread * size_kw)

    def hear(self, member: int, answer: Answer) -> None:
        ledger, weight = self.ledger, self._weights[member]

        def drawn_kw(net_kw: Floats) -> Floats:
            return weight * net_kw * np.where(net_kw > 0, ledger.factor[1, member], ledger.factor[0, member])

        ledger.exchange_kw[self._pool[member]] += drawn_kw(answer.net_kw) - drawn_kw(ledger.net_kw[member])
        if self.congestion:
            self.congestion.hear(member, weight * (answer.net_kw - ledger.net_kw[member]))
        ledger.net_kw[member], ledger.running_cost[member] = answer.net_kw, answer.running_cost

    def close_round(self, round_: int) -> Cost:
        """What the community would pay with the answers as they stand."""
        cost = self._learn_from_pairing(_LEARNING)
        self.move_prices(round_)
        return cost

    def move_prices(self, round_: int) -> None:
        ledger = self.ledger
        moved = ledger.pool_price + _PRICE_STEP * self._slope(round_)[:, None] * ledger.exchange_kw
        ledger.pool_price = np.clip(moved, self._lowest, self._highest)
        if self.congestion:
            self.congestion.move_prices(self._shared_slope(round_))

    def pair_again(self, rounds: int = 0) -> Cost:
        """Give what the community would pay with the answers as they stand, and leave the prices alone.

        It learns as much of the members' margins as in so many `rounds`.
        """
        return self._learn_from_pairing(1 - (1 - _LEARNING) ** rounds)

    def offer(self, chosen: Mask, prices: Floats) -> None:
        """Value the chosen members' power in the chosen slots at these prices, until it learns better."""
        self.ledger.factor[:, chosen] = 1
        self.ledger.offset[:, chosen] = (prices - self._highest[self._pool])[chosen]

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
        return _steepness(round_) * self._spread / self._pool_size_kw

    def _shared_slope(self, round_: int) -> float:
        return _steepness(round_) * self._spread / float(self._pool_size_kw.sum())

    def _learn_from_pairing(self, weight: float) -> Cost:
        market, ledger = self.market, self.ledger
        trades = pair(market, ledger.net_kw)
        flows = split_flows(ledger.net_kw, trades, market.slot_hours)
        import_kw, export_kw = self._by_pool(flows.grid_import_kw), self._by_pool(flows.grid_export_kw)
        short = import_kw > export_kw
        ledger.exchange_kw = np.where(short, import_kw, -export_kw)
        if weight:
            self._learn_margins(margins(market, ledger.net_kw, trades, flows), flows, short, weight)
        cost = float(grid_costs(market, flows).sum() + ledger.running_cost.sum())
        new_peak_kw = ledger.exchange_kw - np.clip(ledger.exchange_kw, *ledger.usual_range_kw)
        expected = cost + self._risk() + self._toll * float(np.abs(new_peak_kw).sum()) * market.slot_hours
        if self.congestion is None:
            return Cost(cost, expected)
        self.congestion.learn(flows)
        shared = self.congestion.cost()
        return Cost(cost + shared.planned, expected + shared.expected)

    def _learn_margins(self, found: Margins, flows: Flows, short: Mask, weight: float) -> None:
        ledger = self.ledger
        # A kWh that goes to the grid while others in its pool buy there, or the reverse, is cut off from it.
        own_kw = np.where(short[self._pool], flows.grid_import_kw, flows.grid_export_kw)
        others_kw = np.abs(ledger.exchange_kw)[self._pool] - own_kw
        factor = found.factor * ((found.imported == short[self._pool]) | (others_kw < LEFT_KW))
        reference = np.where(found.imported, self._highest[self._pool], self._lowest[self._pool])
        offset = found.price - factor * reference
        ledger.factor += weight * (factor - ledger.factor)
        ledger.offset += weight * (offset - ledger.offset)

    def _by_pool(self, values: Floats) -> Floats:
        sums = np.zeros((self._pool.max() + 1, values.shape[1]))
        np.add.at(sums, self._pool, values)
        return sums


def _steepness(round_: int) -> float:
    return min(_FIRST_SLOPE * _SLOPE_GROWTH**round_, _STEEPEST_SLOPE)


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
