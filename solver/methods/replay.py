"""Checks a whole outcome in plain arithmetic: its trades, and the sums of energy and money."""

from collections.abc import Iterator, Sequence

import numpy as np

from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.devices.context import TOLERANCE
from solver.errors import PlanError
from solver.local.replay import replay_plan
from solver.messages import Message
from solver.methods.accounts import net_powers, running_costs
from solver.outcome import Outcome
from solver.plan import MicrogridPlan
from solver.trading.market import Market
from solver.trading.trades import Trades


def replay_plans(community: CommunityDay, plans: Sequence[MicrogridPlan]) -> None:
    """Check each member's plan for the horizon."""
    if len(plans) != len(community.microgrids):
        raise PlanError(
            Message(
                "plan.count",
                "there are {plans} plans for {count} microgrids",
                plans=len(plans),
                count=len(community.microgrids),
            )
        )
    for microgrid, plan in zip(community.microgrids, plans, strict=True):
        replay_plan(microgrid, plan, community.horizon)


def verify_trades(community: CommunityDay, outcome: Outcome) -> None:
    """Check the trades and costs of plans that have passed their own replay."""
    faults = [*_trade_faults(community, outcome.trades), *_member_faults(community, outcome)]
    if faults:
        raise PlanError(
            Message(
                "trades.fail_replay", "the settlement fails its replay: {faults}", faults="; ".join(faults)
            )
        )


def _differ(one: Floats, other: Floats, scale: float) -> np.ndarray:
    return ~np.isclose(one, other, rtol=1e-7, atol=TOLERANCE * scale)


def _price_scale(market: Market) -> float:
    return float(max(np.abs(market.buy).max(), np.abs(market.sell).max())) or 1.0


def _trade_faults(community: CommunityDay, trades: Trades) -> Iterator[str]:
    market, slot, seller, buyer = community.market, trades.slot, trades.seller, trades.buyer
    loss, scale = market.network.pair_losses(seller, buyer), _price_scale(market)
    worth = (market.buy[buyer, slot] - market.fees[buyer, slot]) * trades.received_kwh
    forgone = market.sell[seller, slot] * trades.sent_kwh
    _, same = np.unique((slot * len(market.names) + seller) * len(market.names) + buyer, return_inverse=True)
    sent_kw = np.bincount(same, trades.sent_kwh)[same] / market.slot_hours
    rules = {
        "sends nothing": ~(trades.sent_kwh > 0),
        "is between members who can't trade": loss >= 1,
        "has the wrong loss": _differ(trades.received_kwh, (1 - loss) * trades.sent_kwh, 1),
        "is above the link's limit": sent_kw > market.network.limits_kw(seller, buyer) + TOLERANCE,
        "gains nothing": (worth < forgone - 1e-9 * scale) & ~market.outage[slot],
        "has the wrong payment": _differ(trades.payment, (worth + forgone) / 2, scale),
    }
    for fault, broken in rules.items():
        if broken.any():
            at = broken.argmax()
            pair = f"{market.names[seller[at]]} to {market.names[buyer[at]]}"
            yield f"the trade from {pair} at {community.day.clock(slot[at])} {fault}"


def _member_faults(community: CommunityDay, outcome: Outcome) -> Iterator[str]:
    market, shared = community.market, community.connection is not None
    trades, costs, scale = outcome.trades, outcome.costs, _price_scale(market)
    net_kwh = net_powers(outcome.plans) * market.slot_hours
    received_kwh, sent_kwh, paid = np.zeros_like(net_kwh), np.zeros_like(net_kwh), np.zeros(len(net_kwh))
    np.add.at(received_kwh, (trades.buyer, trades.slot), trades.received_kwh)
    np.add.at(sent_kwh, (trades.seller, trades.slot), trades.sent_kwh)
    np.add.at(paid, trades.buyer, trades.payment)
    np.subtract.at(paid, trades.seller, trades.payment)
    rest_kwh = net_kwh - received_kwh + sent_kwh
    grid = np.where(rest_kwh > 0, market.buy, market.sell) * rest_kwh + market.fees * received_kwh
    own_peak = np.array([plan.peak_cost for plan in outcome.plans])
    # What a shared connection costs is divided among the members, and `alone` knows nothing of it.
    may_pay_more = shared and outcome.method in ("coordinated", "central")
    rules = {
        "receives more than it needs": (received_kwh > np.maximum(net_kwh, 0) + TOLERANCE).any(axis=1),
        "sends more than it has": (sent_kwh > np.maximum(-net_kwh, 0) + TOLERANCE).any(axis=1),
        "has the wrong grid cost": _differ(costs.grid, grid.sum(axis=1) + own_peak, scale),
        "has the wrong community cost": _differ(costs.community, paid, scale),
        "has the wrong wear or fuel cost": _differ(
            costs.wear + costs.fuel + own_peak, running_costs(outcome.plans), scale
        ),
        "pays more than alone": ~(
            (costs.total - costs.peak <= costs.alone + TOLERANCE * scale) | may_pay_more
        ),
        "uses the grid in an outage": (np.abs(rest_kwh[:, market.outage]) > TOLERANCE).any(axis=1),
    }
    for fault, broken in rules.items():
        if broken.any():
            yield f"{market.names[broken.argmax()]} {fault}"
    if not abs(costs.compensation.sum()) <= TOLERANCE * scale:
        yield "the compensation doesn't sum to zero"
    if outcome.lower_bound is not None and outcome.lower_bound > costs.total.sum() + TOLERANCE * scale:
        yield "the lower bound is above the total cost"
