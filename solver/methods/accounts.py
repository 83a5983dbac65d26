"""From the civil day's plans and trades to an outcome: who pays what."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.coordination.compensation import compensation
from solver.day import Day
from solver.messages import Message, few_of
from solver.outcome import Costs, Outcome
from solver.plan import MicrogridPlan, PlanWarning
from solver.trading.connection import SharedConnection, parts_in_excess
from solver.trading.flows import community_costs, costs_without_trades, grid_costs, split_flows
from solver.trading.market import Market
from solver.trading.pairing import pair
from solver.trading.trades import Trades
from solver.windows import stretches

_OVER_IMPORT = Message(
    "connection.over_import_limit",
    "The community draws more than its shared import limit {spans}: by up to {kw:.4g} kW, and {kwh:.4g} kWh "
    "in all.",
    spans="",
    kw=0,
    kwh=0,
)
_OVER_EXPORT = Message(
    "connection.over_export_limit",
    "The community feeds in more than its shared export limit {spans}: by up to {kw:.4g} kW, and {kwh:.4g} "
    "kWh in all.",
    spans="",
    kw=0,
    kwh=0,
)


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
    net_kw, connection = net_powers(plans), market.connection
    flows = split_flows(net_kw, trades, market.slot_hours)
    costs = Costs(
        alone=costs_without_trades(market, net_powers(alone_plans)) + running_costs(alone_plans),
        grid=grid_costs(market, flows) + np.array([plan.peak_cost for plan in plans]),
        community=community_costs(market, trades),
        wear=np.array([plan.wear_cost for plan in plans], dtype=float),
        fuel=np.array([plan.fuel_cost for plan in plans], dtype=float),
        peak=connection.peak_shares(net_kw, flows.through_kw) if connection else np.zeros(len(plans)),
        compensation=np.zeros(len(plans)),
    )
    warnings = [warning for plan in plans for warning in plan.warnings]
    if connection:
        warnings += limit_warnings(connection, flows.through_kw, community.day)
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


def compensated(community: CommunityDay, pairing: Outcome, outcome: Outcome) -> Outcome:
    """Give the outcome in which nobody pays more than under `pairing`, but for a limit or an outage."""
    net_kw, hours, market = net_powers(outcome.plans), community.day.slot_hours, community.market
    alone_kw, baseline, caused_kwh = net_powers(pairing.plans), pairing.costs.total, None
    if market.connection:
        carried_kwh = _carried_kwh(community, pairing.plans, outcome.plans)
        prices = market.buy[:, market.outage if market.outage.any() else slice(None)].mean(axis=1)
        baseline = baseline + carried_kwh * np.maximum(prices, 0)
        if avoided := max(pairing.costs.peak.sum() - outcome.costs.peak.sum(), 0):
            returned = np.clip(baseline.sum() - outcome.costs.total.sum(), 0, avoided)
            baseline = baseline - returned * pairing.costs.peak / pairing.costs.peak.sum()
        excess_kw = market.connection.excess_kw(split_flows(alone_kw, pairing.trades, hours).through_kw)
        caused_kwh = carried_kwh + parts_in_excess(alone_kw, excess_kw) * hours
        if not caused_kwh.any():
            caused_kwh = np.abs(alone_kw).sum(axis=1) * hours
    flows = split_flows(net_kw, outcome.trades, hours)
    moved_kwh = np.abs(net_kw - alone_kw).sum(axis=1) * hours
    traded_kwh = (flows.community_import_kw + flows.community_export_kw).sum(axis=1) * hours
    paid = compensation(baseline, outcome.costs.total, moved_kwh, traded_kwh, caused_kwh)
    return replace(outcome, costs=replace(outcome.costs, compensation=paid))


def _carried_kwh(
    community: CommunityDay, alone_plans: Sequence[MicrogridPlan], plans: Sequence[MicrogridPlan]
) -> Floats:
    """Give the energy that each member would have gone without as an island, and now has."""

    def missed_kwh(plan: MicrogridPlan) -> float:
        return sum(one.shortfall_kwh or 0 for one in plan.warnings if one.message.code != "connection.spilt")

    spared_kwh = np.array(
        [missed_kwh(alone) - missed_kwh(plan) for alone, plan in zip(alone_plans, plans, strict=True)]
    )
    return np.maximum(spared_kwh, 0) * community.market.outage.any()


def own_plans_overload(community: CommunityDay, alone_plans: Sequence[MicrogridPlan]) -> bool:
    """Whether the members' own plans break a shared limit in the horizon, or go short in an outage."""
    market, net_kw = community.horizon_market, net_powers(alone_plans)
    if market.connection is None:
        return False
    through_kw = split_flows(net_kw, pair(market, net_kw), market.slot_hours).through_kw
    short = any(warning.shortfall_kwh for plan in alone_plans for warning in plan.warnings)
    return bool(market.connection.excess_kw(through_kw).any() or (short and market.outage.any()))


def limit_warnings(connection: SharedConnection, through_kw: Floats, day: Day) -> Iterator[PlanWarning]:
    """Say when the power through the shared connection is beyond a limit, and by how much."""
    excess_kw = connection.excess_kw(through_kw)
    for over_kw, words in (np.maximum(excess_kw, 0), _OVER_IMPORT), (np.maximum(-excess_kw, 0), _OVER_EXPORT):
        if over_kw.any():
            spans = [
                Message("time.span", "from {start} to {end}", start=day.clock(start), end=day.clock(end))
                for start, end in stretches(over_kw > 0)
            ]
            kw, kwh = float(over_kw.max()), float(over_kw.sum()) * day.slot_hours
            yield PlanWarning(message=words.replacing(spans=few_of(spans, 6), kw=kw, kwh=kwh))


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
