"""What members pay, and why."""

from typing import NamedTuple

import numpy as np

from community.runs.tables import RunTables
from microgrids.ordering import in_natural_order
from solver.arrays import Floats

COLUMNS = ("alone", "grid", "community", "wear", "fuel", "peak", "compensation", "total", "saving")


def cost_table(tables: RunTables) -> Floats:
    """Give a row per member, with `COLUMNS`."""
    return np.column_stack([getattr(tables.costs, column) for column in COLUMNS])


def columns_in_use(tables: RunTables) -> list[str]:
    """Leave out of `COLUMNS` the costs that most communities never have, if this one has none."""
    return [one for one in COLUMNS if one not in ("fuel", "peak") or getattr(tables.costs, one).any()]


def group_means(tables: RunTables) -> list[tuple[str, int, Floats]]:
    """Give each group's name, size and mean row. Members with no group come last, with no name."""
    table, groups = cost_table(tables), np.array(tables.groups)
    names = sorted(in_natural_order(set(tables.groups)), key=lambda name: not name)
    return [(name, int((groups == name).sum()), table[groups == name].mean(axis=0)) for name in names]


class CostPart(NamedTuple):
    """A part of a member's total. An income is negative."""

    title: str
    amount: float
    kwh: float | None = None

    @property
    def price(self) -> float | None:
        return self.amount / self.kwh if self.kwh else None


def slot_bills(tables: RunTables, member: int) -> dict[str, Floats]:
    """Give the kWh that a member buys from and sells to the grid in each slot, and the money for each."""
    bought = tables.flows.grid_import_kw[member] * tables.slot_hours
    sold = tables.flows.grid_export_kw[member] * tables.slot_hours
    return {
        "bought": bought,
        "sold": sold,
        "paid": bought * tables.buy[member],
        "earned": sold * tables.sell[member],
    }


def cost_parts(tables: RunTables, member: int) -> list[CostPart]:
    """Split a member's total into its parts, leaving out those that are nothing."""
    trades, grid = tables.trades, slot_bills(tables, member)
    buys, sells = trades.buyer == member, trades.seller == member
    received_kwh = trades.received_kwh[buys]
    fee = received_kwh @ tables.fees[member, trades.slot[buys]]
    parts = [
        CostPart("Bought from the grid", grid["paid"].sum(), grid["bought"].sum()),
        CostPart("Sold to the grid", -grid["earned"].sum(), -grid["sold"].sum()),
        CostPart("Bought from neighbours", trades.payment[buys].sum(), received_kwh.sum()),
        CostPart("Grid fee on shared energy", fee, received_kwh.sum() if fee else None),
        CostPart("Sold to neighbours", -trades.payment[sells].sum(), -trades.sent_kwh[sells].sum()),
        CostPart("Wear of stores", tables.costs.wear[member]),
        CostPart("Fuel and starts", tables.costs.fuel[member]),
        CostPart("Own peak charge", 0 if tables.own_peak is None else tables.own_peak[member]),
        CostPart("Part of the community's peak charge", tables.costs.peak[member]),
        CostPart("Compensation", tables.costs.compensation[member]),
    ]
    return [part for part in parts if abs(part.amount) > 1e-6 or abs(part.kwh or 0) > 1e-6]
