"""Exact signals for a community whose links are at their limits.

A full link is a kink that running means only circle around. Pairing again for each step of a member's net
power finds it, at a cost that only a small community can bear.
"""

import numpy as np

from solver.arrays import Floats
from solver.trading.flows import grid_costs_by_slot, split_flows
from solver.trading.market import Market
from solver.trading.pairing import pair


def probed_prices(market: Market, net_kw: Floats, member: int, borders_kw: Floats) -> Floats:
    """The mean price of the member's net power between each two borders, while the others stay put."""
    # Borders that coincide, as zero and a last answer of zero do, are probed a little apart.
    apart_kw = borders_kw + np.ptp(borders_kw) * 1e-7 * np.arange(len(borders_kw))[:, None]
    tried_kw, costs = net_kw.copy(), []
    for tried_kw[member] in apart_kw:
        flows = split_flows(tried_kw, pair(market, tried_kw), market.slot_hours)
        costs.append(grid_costs_by_slot(market, flows).sum(axis=0))
    return np.diff(costs, axis=0) / np.diff(apart_kw, axis=0) / market.slot_hours
