"""What one more kWh, taken or given by one member, would cost the community under the pairing.

A member who was served in full passes the extra kWh to the partner of its last trade, who passes it on in
turn, until it reaches someone who still trades with the grid. So its price is that one's tariff, times the
losses on the way.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.trading.flows import Flows
from solver.trading.market import Market, gains
from solver.trading.trades import Trades

LEFT_KW = 1e-7
_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Margins:
    """The `price` of that kWh, the `factor` in it that losses cause, and whether its end is an import."""

    price: Floats
    factor: Floats
    imported: Mask


def margins(market: Market, net_kw: Floats, trades: Trades, flows: Flows) -> Margins:
    """Each array is by side (0 for giving, 1 for taking), member and slot."""
    bid = market.buy - market.fees
    factor, root, served_at = _chains(net_kw, trades, flows)
    slots, members = np.arange(net_kw.shape[1]), np.arange(len(net_kw))[:, None]
    partner, kept = _first_partners(market, net_kw, trades, served_at)
    alone = partner < 0
    taking = np.array([False, True])[:, None, None]
    root = np.where(alone, members, root[partner, slots])
    factor = np.where(alone, 1, factor[partner, slots] * np.where(taking, 1 / kept, kept))
    imported = np.where(alone, taking, net_kw[root, slots] > 0)
    price = factor * np.where(imported, bid[root, slots], market.sell[root, slots])
    return Margins(price + taking * market.fees, factor, imported)


def _chains(net_kw: Floats, trades: Trades, flows: Flows) -> tuple[Floats, Ints, Floats]:
    """For each member: its chain's factor and last member, and the loss of the trade that served it."""
    left = flows.grid_import_kw + flows.grid_export_kw > LEFT_KW
    slots = net_kw.shape[1]
    known, factor, root = left.ravel().tolist(), [1.0] * net_kw.size, list(range(net_kw.size))
    served_at = np.where(left, np.inf, -np.inf).ravel()
    deals = (
        trades.seller * slots + trades.slot,
        trades.buyer * slots + trades.slot,
        trades.received_kwh / trades.sent_kwh,
    )
    for seller, buyer, kept in zip(*(column[::-1].tolist() for column in deals), strict=True):
        if not known[seller]:
            factor[seller], root[seller], served_at[seller] = factor[buyer] * kept, root[buyer], 1 - kept
        if not known[buyer]:
            factor[buyer], root[buyer], served_at[buyer] = factor[seller] / kept, root[seller], 1 - kept
        known[seller] = known[buyer] = True
    shape = net_kw.shape
    return np.reshape(factor, shape), np.reshape(root, shape) // slots, served_at.reshape(shape)


def _first_partners(market: Market, net_kw: Floats, trades: Trades, served_at: Floats) -> tuple[Ints, Floats]:
    """By side: who would trade the extra kWh with each member, or -1, and the share of it that arrives."""
    members, slots = net_kw.shape
    everyone, bid = np.arange(members), market.bids
    full = trades.sent_kwh >= market.network.limits_kw(trades.seller, trades.buyer) * market.slot_hours - 1e-9
    partner, kept = np.full((2, members, slots), -1), np.ones((2, members, slots))
    waiting = [np.where(side, served_at, -np.inf).T[:, None] for side in (net_kw > 0, net_kw < 0)]
    for rows in np.array_split(everyone, min(members * net_kw.size // _CELLS_AT_ONCE + 1, members)):
        loss = market.network.losses(rows, everyone)
        loss[market.network.limits_kw(rows[:, None], everyone) == 0] = 1
        offers = (
            (bid.T[:, None], market.sell[rows].T[..., None], trades.seller, trades.buyer),
            (bid[rows].T[..., None], market.sell.T[:, None], trades.buyer, trades.seller),
        )
        for side, (bids, asks, own, other) in enumerate(offers):
            open_loss = np.where((waiting[side] > loss + 1e-9) & gains(bids, asks, loss), loss, np.inf)
            closed = full & (own >= rows[0]) & (own <= rows[-1])
            open_loss[trades.slot[closed], own[closed] - rows[0], other[closed]] = np.inf
            least = open_loss.min(axis=2).T
            partner[side, rows] = np.where(least < 1, open_loss.argmin(axis=2).T, -1)
            kept[side, rows] = np.where(least < 1, 1 - least, 1)
    return partner, kept
