"""Pairs sellers with buyers in each slot, from the lowest loss up.

Most power is placed by the network's nearest pairs, which are sorted once. Only the members that are left
after those are compared with each other, and only the best of their pairs are sorted.
"""

import numpy as np

from solver.arrays import Floats, Ints
from solver.trading.market import Market, gains
from solver.trading.network import Pairs, loss_rank
from solver.trading.trades import Trades

DUST_KW = 1e-9


def pair(market: Market, net_kw: Floats) -> Trades:
    """`net_kw` has a row per member and a column per slot. Import is positive."""
    slots: list[int] = []
    deals: list[tuple[int, int, float]] = []
    for slot in np.flatnonzero((net_kw > DUST_KW).any(axis=0) & (net_kw < -DUST_KW).any(axis=0)).tolist():
        found = _Slot(market, slot, net_kw[:, slot]).trade()
        deals += found
        slots += [slot] * len(found)
    if not deals:
        return Trades.none()
    seller, buyer, sent_kw = map(np.array, zip(*deals, strict=True))
    return market.trades(np.array(slots), seller, buyer, sent_kw * market.slot_hours)


class _Slot:
    def __init__(self, market: Market, slot: int, net_kw: Floats) -> None:
        self.network = market.network
        self.bid, self.ask = market.bids[:, slot].copy(), market.sell[:, slot].copy()
        self.selling, self.buying = net_kw < -DUST_KW, net_kw > DUST_KW
        self.left_kw: list[float] = np.abs(net_kw).tolist()
        self.deals: list[tuple[int, int, float]] = []
        self.at_limit: list[tuple[int, int]] = []

    def trade(self) -> list[tuple[int, int, float]]:
        self._go_through(self.network.nearest_pairs)
        sellers, buyers = np.flatnonzero(self.selling), np.flatnonzero(self.buying)
        if len(sellers) and len(buyers):
            self._trade_the_rest(sellers, buyers)
        return self.deals

    def _trade_the_rest(self, sellers: Ints, buyers: Ints) -> None:
        loss = self.network.losses(sellers, buyers)
        loss[~gains(self.bid[buyers], self.ask[sellers, None], loss)] = np.inf
        for seller, buyer in self.at_limit:
            if self.selling[seller] and self.buying[buyer]:
                loss[sellers.searchsorted(seller), buyers.searchsorted(buyer)] = np.inf
        count = 8 * (len(sellers) + len(buyers))
        while loss.size and (best := _lowest(loss.ravel(), count)).size:
            row, column = np.divmod(best, len(buyers))
            self._go_through(Pairs(sellers[row], buyers[column], loss[row, column]))
            loss[row, column] = np.inf
            rows, columns = self.selling[sellers], self.buying[buyers]
            sellers, buyers, loss, count = sellers[rows], buyers[columns], loss[rows][:, columns], 2 * count

    def _go_through(self, pairs: Pairs) -> None:
        """Trade along the pairs in order.

        They come in batches, so that arrays weed out the pairs of members who are done.
        """
        start, size = 0, max(4 * len(self.left_kw), 256)
        while start < len(pairs.loss):
            batch = pairs.take(slice(start, start + size))
            batch = batch.take(np.flatnonzero(self.selling[batch.seller] & self.buying[batch.buyer]))
            self._deal(batch.take(gains(self.bid[batch.buyer], self.ask[batch.seller], batch.loss)))
            start, size = start + size, 2 * size

    def _deal(self, pairs: Pairs) -> None:
        left_kw, done = self.left_kw, []
        limits_kw = self.network.limits_kw(pairs.seller, pairs.buyer)
        columns = (pairs.seller, pairs.buyer, 1 - pairs.loss, limits_kw)
        for seller, buyer, kept, limit_kw in zip(*(column.tolist() for column in columns), strict=True):
            if left_kw[seller] > DUST_KW and left_kw[buyer] > DUST_KW and limit_kw > 0:
                sent_kw = min(left_kw[seller], left_kw[buyer] / kept, limit_kw)
                self.deals.append((seller, buyer, sent_kw))
                left_kw[seller] -= sent_kw
                left_kw[buyer] -= sent_kw * kept
                if left_kw[seller] <= DUST_KW:
                    done.append(seller)
                if left_kw[buyer] <= DUST_KW:
                    done.append(buyer)
                if sent_kw == limit_kw:
                    self.at_limit.append((seller, buyer))
        self.selling[done] = self.buying[done] = False


def _lowest(loss: Floats, count: int) -> Ints:
    """The places of the `count` lowest finite losses, in order. Ties go by place, which is by name."""
    rank = loss_rank(loss)
    cut = np.partition(rank, count)[count] if count < len(rank) else np.inf
    below = np.flatnonzero(rank < cut)
    below = below[np.argsort(rank[below], kind="stable")]
    return below if np.isinf(cut) else np.append(below, np.flatnonzero(rank == cut)[:count])
