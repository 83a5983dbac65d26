"""Exact signals for a community whose links are at their limits, or whose tariffs differ.

A full link, or the last kWh that a dear buyer needs, is a kink that running means only circle around. Pairing
again for each step of a member's net power finds it, at a cost that only a small community can bear.
"""

import numpy as np

from solver.arrays import Floats
from solver.trading.market import Market, gains
from solver.trading.network import loss_rank


def probed_prices(market: Market, net_kw: Floats, member: int, borders_kw: Floats) -> Floats:
    """The mean price of the member's net power between each two borders, while the others stay put."""
    # Borders that coincide, as zero and a last answer of zero do, are probed a little apart.
    apart_kw = borders_kw + np.ptp(borders_kw) * 1e-7 * np.arange(len(borders_kw))[:, None]
    tried_kw = np.repeat(net_kw[:, None], len(apart_kw), axis=1)
    tried_kw[member] = apart_kw
    return np.diff(hourly_costs(market, tried_kw), axis=0) / np.diff(apart_kw, axis=0)


def hourly_costs(market: Market, net_kw: Floats) -> Floats:
    """Give what the suppliers and the fee cost per hour after the pairing, by trial and slot.

    `net_kw` is by member, trial and slot. All trials go through the pairs together, which is many times as
    fast as pairing each.
    """
    network, everyone = market.network, np.arange(len(net_kw))
    needed_kw = np.maximum(net_kw, 0)
    deficit_kw, surplus_kw = needed_kw.copy(), needed_kw - net_kw
    loss = network.losses(everyone, everyone)
    trading = gains(market.bids, market.sell[:, None], loss[..., None])
    trading &= surplus_kw.any(axis=1, keepdims=True) & deficit_kw.any(axis=1)
    sellers, buyers = np.nonzero(trading.any(axis=2))
    limits_kw = np.where(trading[sellers, buyers], network.limits_kw(sellers, buyers)[:, None], 0)
    for at in np.argsort(loss_rank(loss[sellers, buyers]), kind="stable").tolist():
        seller, buyer = sellers[at], buyers[at]
        kept = 1 - loss[seller, buyer]
        sent_kw = np.minimum(np.minimum(surplus_kw[seller], deficit_kw[buyer] / kept), limits_kw[at])
        surplus_kw[seller] -= sent_kw
        deficit_kw[buyer] -= kept * sent_kw
    supplied = market.buy[:, None] * deficit_kw - market.sell[:, None] * surplus_kw
    return (supplied + market.fees[:, None] * (needed_kw - deficit_kw)).sum(axis=0)
