"""What a kWh costs or earns one microgrid in each slot of a plan, with its neighbours' share counted in."""

from typing import Literal

import numpy as np

from community.runs.tables import RunTables
from solver.arrays import Floats

Side = Literal["buy", "sell"]
_DUST_KWH = 1e-9


def effective_prices(tables: RunTables, member: int, side: Side, *, pays_fee: bool) -> Floats:
    """Give the mean price of the energy planned with neighbours and the grid. With no trade it is the tariff.

    Energy from a neighbour includes the sharing fee. Compensation belongs to no slot, and is left out.
    """
    trades, flows = tables.trades, tables.flows
    if side == "buy":
        own, tariff, grid_kw = trades.buyer == member, tables.buy[member], flows.grid_import_kw[member]
        kwh, money = (
            trades.received_kwh,
            trades.payment + trades.received_kwh * tables.fees[trades.buyer, trades.slot] * pays_fee,
        )
    else:
        own, tariff, grid_kw = trades.seller == member, tables.sell[member], flows.grid_export_kw[member]
        kwh, money = trades.sent_kwh, trades.payment
    shared_kwh, shared_money = (np.bincount(trades.slot[own], one[own], len(tariff)) for one in (kwh, money))
    grid_kwh = grid_kw * tables.slot_hours
    mean = (shared_money + grid_kwh * tariff) / np.maximum(shared_kwh + grid_kwh, _DUST_KWH)
    return np.where(shared_kwh > _DUST_KWH, mean, tariff)
