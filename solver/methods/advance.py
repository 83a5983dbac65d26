"""Takes a community from its members' own plans to an outcome, at once or piece by piece."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from solver.community_day import CommunityDay
from solver.errors import InputError
from solver.methods.accounts import account, net_powers
from solver.methods.catalogue import check_request
from solver.methods.replay import replay_outcome, replay_settlement
from solver.methods.workers import plan_all_alone
from solver.options import SolveOptions
from solver.outcome import Outcome
from solver.plan import MicrogridPlan
from solver.trading.pairing import pair
from solver.trading.trades import Trades

Progress = Callable[[str, int, int], None]
"""Is told the stage (`members` or `rounds`), how many of them are done, and how many there are."""


@dataclass(frozen=True)
class Checkpoint:
    """Unfinished work. Any process can go on from `state`."""

    state: bytes
    round: int
    rounds: int


def advance(
    community: CommunityDay,
    alone_plans: Sequence[MicrogridPlan],
    method: str,
    options: SolveOptions,
    checkpoint: bytes | None = None,
) -> Outcome | Checkpoint:
    """Do a bounded piece of the work. Call again with a checkpoint's state until the outcome comes."""
    outcome = _settled(community, alone_plans, method, options)
    replay_outcome(community, outcome)
    return outcome


def stop_early(
    community: CommunityDay,
    alone_plans: Sequence[MicrogridPlan],
    options: SolveOptions,
    checkpoint: bytes | None,
) -> Outcome:
    """The best outcome of `coordinated` so far."""
    raise InputError("coordinated is not available yet")


def solve(
    community: CommunityDay,
    method: str,
    options: SolveOptions,
    workers: int = 1,
    progress: Progress | None = None,
) -> Outcome:
    check_request(community, method, options)
    alone_plans = []
    for plan in plan_all_alone(community.microgrids, community.day, options, workers):
        alone_plans.append(plan)
        if progress:
            progress("members", len(alone_plans), len(community.microgrids))
    outcome = _settled(community, alone_plans, method, options)
    replay_settlement(community, outcome)
    return outcome


def _settled(
    community: CommunityDay, plans: Sequence[MicrogridPlan], method: str, options: SolveOptions
) -> Outcome:
    if method not in ("direct", "pairing"):
        raise InputError(f"{method} is not available yet")
    trades = pair(community.market, net_powers(plans)) if method == "pairing" else Trades.none()
    return account(community, method, options.solver, plans, plans, trades)
