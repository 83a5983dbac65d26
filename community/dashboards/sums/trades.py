"""A run's trades, narrowed down and summed by pair, hour or slot."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.day import Day
from solver.trading.trades import Trades

QUANTITIES = ("sent", "received", "lost")


def summed(keys: Ints, values: Floats, size: int) -> Floats:
    """Sum the values for each key below `size`."""
    return np.bincount(keys, values, size).astype(float)


def trades_of(trades: Trades, member: int | None = None, slot: int | None = None) -> Trades:
    chosen = np.ones(len(trades.slot), dtype=bool)
    if member is not None:
        chosen &= (trades.seller == member) | (trades.buyer == member)
    if slot is not None:
        chosen &= trades.slot == slot
    return selected_trades(trades, chosen)


def selected_trades(trades: Trades, chosen: Mask) -> Trades:
    return Trades(**{name: values[chosen] for name, values in vars(trades).items()})


def energy_kwh(trades: Trades, quantity: str) -> Floats:
    lost_kwh = trades.sent_kwh - trades.received_kwh
    return dict(zip(QUANTITIES, (trades.sent_kwh, trades.received_kwh, lost_kwh), strict=True))[quantity]


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each seller and buyer that traded, from the most sent down. `of_trade` is each trade's pair."""

    seller: Ints
    buyer: Ints
    sent_kwh: Floats
    received_kwh: Floats
    of_trade: Ints

    def __len__(self) -> int:
        return len(self.seller)


def pairs_of(trades: Trades) -> Pairs:
    base = trades.buyer.max(initial=0) + 1
    keys, of_trade = np.unique(trades.seller * base + trades.buyer, return_inverse=True)
    sent, received = (summed(of_trade, kwh, len(keys)) for kwh in (trades.sent_kwh, trades.received_kwh))
    order = np.argsort(-sent, kind="stable")
    seller, buyer = np.divmod(keys[order], base)
    return Pairs(seller, buyer, sent[order], received[order], np.argsort(order)[of_trade])


def hour_edges(day: Day) -> Ints:
    """Find the slot at which each hour starts, and the day's end. A repeated hour counts twice."""
    starts = np.flatnonzero(np.diff(day.clock_minutes // 60, prepend=-1) | (day.clock_minutes % 60 == 0))
    return np.append(starts, day.slots)


def by_hour_and_pair(day: Day, trades: Trades, pairs: Pairs, quantity: str) -> Floats:
    edges = hour_edges(day)
    kwh = np.zeros((len(edges) - 1, len(pairs)))
    hour = np.searchsorted(edges, trades.slot, side="right") - 1
    np.add.at(kwh, (hour, pairs.of_trade), energy_kwh(trades, quantity))
    return kwh


def mean_prices(trades: Trades, slots: int, kwh: Floats) -> Floats:
    """Divide each slot's payments by the trades' `kwh`, with NaN where nobody traded."""
    paid, energy = (summed(trades.slot, values, slots) for values in (trades.payment, kwh))
    return np.divide(paid, energy, out=np.full(slots, np.nan), where=energy > 1e-9)
