"""What a played day cost the community, with nothing passing as a saving that isn't one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats
from solver.backtest.simulation import PlayedDay
from solver.community_day import CommunityDay
from solver.devices.context import TOLERANCE
from solver.methods.accounts import net_powers
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan
from solver.trading.connection import SharedConnection
from solver.trading.flows import community_costs, grid_costs, split_flows
from solver.trading.market import Market
from solver.trading.pairing import pair
from solver.trading.trades import Trades

UNSERVED_FACTOR = 5
"""Load that goes unserved counts at this many times the day's highest price."""


@dataclass(frozen=True, kw_only=True)
class Score:
    """Money for the whole community, in which the payments between members cancel out.

    `unmet` prices load that wasn't served, and at the day's highest price what devices' targets lacked.
    `charge` prices the stores' distance from their final targets. It counts on the last day alone, since
    until then the next day pays for it. `peak` is the community's peak charge, and `peak_kw` the highest
    import through the shared connection. `hours_outside_band` is summed over all rooms and tanks.
    """

    grid: float
    wear: float
    unmet: float
    charge: float
    unmet_kwh: float
    shared_kwh: float
    fuel: float = 0
    peak: float = 0
    peak_kw: float = 0
    over_limit_kwh: float = 0
    hours_outside_band: float = 0

    @property
    def total(self) -> float:
        return self.grid + self.wear + self.fuel + self.peak + self.unmet + self.charge


@dataclass(frozen=True, eq=False)
class ScoredDay:
    """A day's score, what it came from, and each member's part of its total."""

    score: Score
    plans: Sequence[MicrogridPlan]
    trades: Trades
    member_totals: Floats

    def member_totals_by_name(self) -> dict[str, float]:
        return dict(zip((plan.name for plan in self.plans), self.member_totals.tolist(), strict=True))


def score(actual: CommunityDay, played: Sequence[PlayedDay], *, trading: bool, last_day: bool) -> ScoredDay:
    market, plans = actual.market, [day.plan for day in played]
    trades = pair(market, net_powers(plans)) if trading else Trades.none()
    if market.outage.any():
        plans = _off_the_grid(market, plans, trades)
    net_kw, connection = net_powers(plans), market.connection or SharedConnection.unlimited(actual.day.slots)
    flows = split_flows(net_kw, trades, market.slot_hours)
    pairs = list(zip(actual.microgrids, plans, strict=True))
    shed_kw = np.array([np.maximum(one.load_kw[: actual.day.slots] - plan.load_kw, 0) for one, plan in pairs])
    unserved_kwh, lacked_kwh = (
        np.where(kwh > TOLERANCE, kwh, 0)
        for kwh in (shed_kw.sum(axis=1) * market.slot_hours, np.array([day.lacked_kwh for day in played]))
    )
    money = {
        "grid": grid_costs(market, flows) + np.array([plan.peak_cost for plan in plans]),
        "peak": connection.peak_shares(net_kw, flows.through_kw),
        "wear": np.array([plan.wear_cost for plan in plans]),
        "fuel": np.array([plan.fuel_cost for plan in plans]),
        "unmet": (UNSERVED_FACTOR * unserved_kwh + lacked_kwh) * np.maximum(market.buy.max(axis=1), 0),
        "charge": np.array([_charge_owed(*each) if last_day else 0 for each in pairs]),
    }
    found = Score(
        **{name: float(amounts.sum()) for name, amounts in money.items()},
        unmet_kwh=float((unserved_kwh + lacked_kwh).sum()),
        shared_kwh=float(trades.received_kwh.sum()),
        peak_kw=float(flows.through_kw.max(initial=0)),
        over_limit_kwh=float(np.abs(connection.excess_kw(flows.through_kw)).sum()) * market.slot_hours,
        hours_outside_band=sum(day.hours_outside_band for day in played),
    )
    return ScoredDay(found, plans, trades, sum(money.values(), community_costs(market, trades)))


def _off_the_grid(market: Market, plans: Sequence[MicrogridPlan], trades: Trades) -> list[MicrogridPlan]:
    """Shed the load that no neighbour serves in an outage, and spill what none takes."""
    flows = split_flows(net_powers(plans), trades, market.slot_hours)
    left_kw = (flows.grid_import_kw - flows.grid_export_kw) * market.outage
    return [replace(plan, load_kw=plan.load_kw - own_kw) for plan, own_kw in zip(plans, left_kw, strict=True)]


def _charge_owed(microgrid: Microgrid, played: MicrogridPlan) -> float:
    """Price what the stores lack as bought, and what they have over at only what selling it would earn."""
    slots, tariff = len(played.load_kw), microgrid.tariff
    buy, sell = (max(float(prices[:slots].mean()), 0) for prices in (tariff.buy, tariff.sell))
    pairs = zip(microgrid.devices, played.devices, strict=True)
    owed_kwh = [device.owed_kwh(plan.states_at(-1)) for device, plan in pairs]
    return sum(kwh * (buy if kwh > 0 else min(sell, buy)) for kwh in owed_kwh)
