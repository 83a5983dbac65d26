"""What a played day cost the community, with nothing passing as a saving that isn't one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats
from solver.backtest.simulation import PlayedDay
from solver.community_day import CommunityDay
from solver.devices.context import TOLERANCE
from solver.methods.accounts import net_powers
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan
from solver.trading.flows import community_costs, grid_costs, split_flows
from solver.trading.pairing import pair
from solver.trading.trades import Trades

UNSERVED_FACTOR = 5
"""Load that goes unserved counts at this many times the day's highest price."""


@dataclass(frozen=True, kw_only=True)
class Score:
    """Money for the whole community, in which the payments between members cancel out.

    `unmet` prices load that wasn't served, and at the day's highest price what devices' targets lacked.
    `charge` prices the stores' distance from their final targets. It counts on the last day alone, since
    until then the next day pays for it.
    """

    grid: float
    wear: float
    unmet: float
    charge: float
    unmet_kwh: float
    shared_kwh: float
    fuel: float = 0

    @property
    def total(self) -> float:
        return self.grid + self.wear + self.fuel + self.unmet + self.charge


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
    net_kw = net_powers(plans)
    trades = pair(market, net_kw) if trading else Trades.none()
    pairs = list(zip(actual.microgrids, plans, strict=True))
    shed_kw = np.array([np.maximum(one.load_kw[: actual.day.slots] - plan.load_kw, 0) for one, plan in pairs])
    unserved_kwh, lacked_kwh = (
        np.where(kwh > TOLERANCE, kwh, 0)
        for kwh in (shed_kw.sum(axis=1) * market.slot_hours, np.array([day.lacked_kwh for day in played]))
    )
    money = {
        "grid": grid_costs(market, split_flows(net_kw, trades, market.slot_hours)),
        "wear": np.array([plan.wear_cost for plan in plans]),
        "fuel": np.array([plan.fuel_cost for plan in plans]),
        "unmet": (UNSERVED_FACTOR * unserved_kwh + lacked_kwh) * np.maximum(market.buy.max(axis=1), 0),
        "charge": np.array([_charge_owed(*each) if last_day else 0 for each in pairs]),
    }
    found = Score(
        **{name: float(amounts.sum()) for name, amounts in money.items()},
        unmet_kwh=float((unserved_kwh + lacked_kwh).sum()),
        shared_kwh=float(trades.received_kwh.sum()),
    )
    return ScoredDay(found, plans, trades, sum(money.values(), community_costs(market, trades)))


def _charge_owed(microgrid: Microgrid, played: MicrogridPlan) -> float:
    """Price what the stores lack as bought, and what they have over at only what selling it would earn."""
    slots, tariff = len(played.load_kw), microgrid.tariff
    buy, sell = (max(float(prices[:slots].mean()), 0) for prices in (tariff.buy, tariff.sell))
    pairs = zip(microgrid.devices, played.devices, strict=True)
    owed_kwh = [device.owed_kwh(plan.states_at(-1)) for device, plan in pairs]
    return sum(kwh * (buy if kwh > 0 else min(sell, buy)) for kwh in owed_kwh)
