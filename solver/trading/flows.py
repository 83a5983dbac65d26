"""Where each member's net power comes from and goes to, and what that costs."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints
from solver.trading.market import Market
from solver.trading.trades import Trades


@dataclass(frozen=True, eq=False, kw_only=True)
class Flows:
    """A row per member and a column per slot. Community import is as received, and export as sent."""

    grid_import_kw: Floats
    grid_export_kw: Floats
    community_import_kw: Floats
    community_export_kw: Floats

    @property
    def through_kw(self) -> Floats:
        """The power through the shared connection in each slot. It includes the losses."""
        return (self.grid_import_kw - self.grid_export_kw).sum(axis=0)


def split_flows(net_kw: Floats, trades: Trades, slot_hours: float) -> Flows:
    def by_member_kw(member: Ints, energy_kwh: Floats) -> Floats:
        cells = np.bincount(member * net_kw.shape[1] + trades.slot, energy_kwh, minlength=net_kw.size)
        return cells.reshape(net_kw.shape) / slot_hours

    received_kw = by_member_kw(trades.buyer, trades.received_kwh)
    sent_kw = by_member_kw(trades.seller, trades.sent_kwh)
    return Flows(
        grid_import_kw=np.maximum(net_kw - received_kw, 0),
        grid_export_kw=np.maximum(-net_kw - sent_kw, 0),
        community_import_kw=received_kw,
        community_export_kw=sent_kw,
    )


def grid_costs(market: Market, flows: Flows) -> Floats:
    """What each member pays its supplier, with the sharing fee."""
    supplied = market.buy * flows.grid_import_kw - market.sell * flows.grid_export_kw
    return ((supplied + market.fees * flows.community_import_kw) * market.slot_hours).sum(axis=1)


def costs_without_trades(market: Market, net_kw: Floats) -> Floats:
    return grid_costs(market, split_flows(net_kw, Trades.none(), market.slot_hours))


def community_costs(market: Market, trades: Trades) -> Floats:
    """What each member pays its neighbours, less what they pay it."""
    members = len(market.names)
    paid = np.bincount(trades.buyer, trades.payment, minlength=members)
    return (paid - np.bincount(trades.seller, trades.payment, minlength=members)).astype(float)
