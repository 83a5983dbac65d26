"""Solves the joint program: its relaxation for a bound, then branch and bound from a known plan."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver import backend
from solver.arrays import Floats
from solver.central.joint import JointModel
from solver.central.pricing import PricedRelaxation
from solver.community_day import CommunityDay
from solver.errors import PlanError
from solver.local.objectives import ShortfallBounds, cost_gap
from solver.local.responder import Draft, decided_integers
from solver.messages import Message
from solver.methods.accounts import net_powers, running_costs
from solver.options import SolveOptions
from solver.plan import MicrogridPlan
from solver.program.matrix import Gap
from solver.trading.flows import grid_costs, split_flows
from solver.trading.pairing import pair
from solver.trading.trades import Trades


@dataclass(frozen=True, eq=False, kw_only=True)
class CentralPlan:
    """`proven` is false where time ran out before `lower_bound` came within the gap.

    `cost` is money. `penalty` stands for the limits that it breaks and the targets that it misses.
    """

    plans: Sequence[MicrogridPlan]
    trades: Trades
    cost: float
    penalty: float
    lower_bound: float
    proven: bool = False

    @property
    def objective(self) -> float:
        return self.cost + self.penalty


def floor_of(community: CommunityDay, terms: Sequence[ShortfallBounds]) -> float:
    """Give the optimum of the joint program with its integers relaxed. No method can cost less."""
    joint = JointModel(community, terms)
    relaxation = PricedRelaxation(joint)
    return relaxation.solve(math.inf) - joint.penalty(relaxation.x()) - joint.reluctance


def plan_centrally(
    community: CommunityDay, known: Sequence[MicrogridPlan], drafts: Sequence[Draft], options: SolveOptions
) -> CentralPlan:
    """Plan the whole horizon. `known` are the plans of the `drafts`, and stand unless better are found."""
    best = _known_plan(community, known, drafts)
    deadline, terms = time.monotonic() + options.time_limit_s, [draft.terms for draft in drafts]
    gap = Gap(options.gap, min(cost_gap(microgrid, options).absolute for microgrid in community.microgrids))
    joint = JointModel(community, terms)
    relaxation = PricedRelaxation(joint, best.trades)
    bound = relaxation.solve(deadline)
    if math.isinf(bound):
        raise PlanError(
            Message("central.none", "the central program has no solution, though each member has a plan")
        )
    if (penalty := joint.penalty(relaxation.x())) > gap.absolute:
        gap = Gap(0, gap.allowed(bound - penalty, bound - penalty))
    start = _with_known_integers(joint, relaxation, drafts, deadline)
    best = _better(best, joint, start)
    while not gap.is_met(best.objective, bound) and time.monotonic() < deadline:
        found = backend.improve(joint.whole_program(), options.solver, gap, deadline, bound, start)
        if found is None:
            break
        best, bound = _better(best, joint, found.x), max(bound, found.bound)
        if not any(wasteful := joint.wasteful(found.x)):
            best = replace(best, proven=found.proven)
            break
        terms = [own.strict() if wastes else own for own, wastes in zip(terms, wasteful, strict=True)]
        joint, start = JointModel(community, terms), None
    lower_bound = min(bound - best.penalty - joint.reluctance, best.cost)
    return replace(best, lower_bound=lower_bound, proven=best.proven or gap.is_met(best.objective, bound))


def _known_plan(
    community: CommunityDay, known: Sequence[MicrogridPlan], drafts: Sequence[Draft]
) -> CentralPlan:
    market, net_kw = community.horizon_market, net_powers(known)
    trades = pair(market, net_kw)
    flows = split_flows(net_kw, trades, market.slot_hours)
    cost, penalty = float((grid_costs(market, flows) + running_costs(known)).sum()), 0.0
    if connection := market.connection:
        cost += connection.peak.cost(flows.through_kw)
        excess_kwh = float(np.abs(connection.excess_kw(flows.through_kw)).sum()) * market.slot_hours
        pairs = zip(drafts, community.microgrids, strict=True)
        penalty = market.scarcity_price * excess_kwh + sum(
            own.penalty(one, community.horizon) for own, one in pairs
        )
    return CentralPlan(plans=known, trades=trades, cost=cost, penalty=penalty, lower_bound=-math.inf)


def _with_known_integers(
    joint: JointModel, relaxation: PricedRelaxation, drafts: Sequence[Draft], deadline: float
) -> Floats | None:
    """Find the best solution in which appliances run as drafted. Stores and trades are planned afresh."""
    community = joint.community
    if time.monotonic() > deadline or any(draft.x is None for draft in drafts):
        return None
    for member, (microgrid, draft) in enumerate(zip(community.microgrids, drafts, strict=True)):
        relaxation.fix(joint.integers_of(member), decided_integers(microgrid, community.horizon, draft))
    relaxation.break_ties()
    if math.isinf(relaxation.solve(0)):
        return None
    net_kw = joint.net_kw(relaxation.x())
    importing = np.clip(np.sign(net_kw).ravel(), *joint.direction_bounds)
    relaxation.fix(joint.directions.ravel(), importing)
    return relaxation.x() if math.isfinite(relaxation.solve(0)) else None


def _better(best: CentralPlan, joint: JointModel, x: Floats | None) -> CentralPlan:
    if x is None or any(joint.wasteful(x)) or (cost := joint.whole_program().objective(x)) >= best.objective:
        return best
    plans, trades = joint.read(x)
    return replace(best, plans=plans, trades=trades, cost=cost - joint.penalty(x), penalty=joint.penalty(x))
