"""From the civil day's plans and trades to an outcome: who pays what."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.coordination.compensation import compensation
from solver.messages import Message
from solver.outcome import Costs, Outcome
from solver.plan import MicrogridPlan, PlanWarning
from solver.trading.flows import community_costs, costs_without_trades, grid_costs, split_flows
from solver.trading.market import Market
from solver.trading.pairing import pair
from solver.trading.trades import Trades


def net_powers(plans: Sequence[MicrogridPlan]) -> Floats:
    return np.array([plan.net_kw for plan in plans])


def running_costs(plans: Sequence[MicrogridPlan]) -> Floats:
    return np.array([plan.running_cost for plan in plans], dtype=float)


def civil_day(community: CommunityDay, plans: Sequence[MicrogridPlan]) -> Sequence[MicrogridPlan]:
    """Cut the look-ahead off plans that span the horizon."""
    if not (horizon := community.horizon).looks_ahead:
        return plans
    return [
        replace(
            microgrid.costed(plan.until(horizon.day.slots), horizon),
            warnings=tuple(warning for warning in plan.warnings if not warning.steers_only),
        )
        for microgrid, plan in zip(community.microgrids, plans, strict=True)
    ]


def account(
    community: CommunityDay,
    method: str,
    solver: str,
    alone_plans: Sequence[MicrogridPlan],
    plans: Sequence[MicrogridPlan],
    trades: Trades,
) -> Outcome:
    """Give the outcome before any compensation."""
    market = community.market
    costs = Costs(
        alone=costs_without_trades(market, net_powers(alone_plans)) + running_costs(alone_plans),
        grid=grid_costs(market, split_flows(net_powers(plans), trades, market.slot_hours)),
        community=community_costs(market, trades),
        wear=np.array([plan.wear_cost for plan in plans], dtype=float),
        fuel=np.array([plan.fuel_cost for plan in plans], dtype=float),
        compensation=np.zeros(len(plans)),
    )
    warnings = [warning for plan in plans for warning in plan.warnings]
    if method != "direct":
        warnings += _distance_warnings(market)
    return Outcome(
        method=method,
        solver=solver,
        plans=tuple(plans),
        trades=trades,
        costs=costs,
        warnings=tuple(warnings),
        notices=community.notices,
    )


def paired(
    community: CommunityDay,
    method: str,
    solver: str,
    alone_plans: Sequence[MicrogridPlan],
    plans: Sequence[MicrogridPlan],
) -> Outcome:
    return account(community, method, solver, alone_plans, plans, pair(community.market, net_powers(plans)))


def compensated(
    community: CommunityDay, alone_plans: Sequence[MicrogridPlan], pairing: Floats, outcome: Outcome
) -> Outcome:
    """Give the outcome in which nobody pays more than its total under `pairing`."""
    net_kw, hours = net_powers(outcome.plans), community.day.slot_hours
    flows = split_flows(net_kw, outcome.trades, hours)
    moved_kwh = np.abs(net_kw - net_powers(alone_plans)).sum(axis=1) * hours
    traded_kwh = (flows.community_import_kw + flows.community_export_kw).sum(axis=1) * hours
    paid = compensation(pairing, outcome.costs.total, moved_kwh, traded_kwh)
    return replace(outcome, costs=replace(outcome.costs, compensation=paid))


def _distance_warnings(market: Market) -> list[PlanWarning]:
    if market.network.too_far_apart is None:
        return []
    one, other = (market.names[member] for member in market.network.too_far_apart)
    message = Message(
        "network.too_far_apart",
        "Some microgrids, such as {one} and {other}, are so far apart that all power between them would be "
        "lost, so they can't trade. The coordinates or the loss factor may be in the wrong unit.",
        one=one,
        other=other,
    )
    return [PlanWarning(message=message)]
