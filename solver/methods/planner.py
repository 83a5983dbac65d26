"""Takes a community from its members' own plans to an outcome, at once or piece by piece."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from solver.community_day import CommunityDay
from solver.errors import StopEarly
from solver.methods.accounts import account, compensated, paired
from solver.methods.alone import time_limit_message
from solver.methods.catalogue import check_request
from solver.methods.central import plan_centrally
from solver.methods.coordinated import Coordination
from solver.methods.replay import replay_outcome, verify_trades
from solver.methods.workers import plan_all_alone
from solver.options import SolveOptions
from solver.outcome import Outcome
from solver.plan import MicrogridPlan, PlanWarning
from solver.trading.trades import Trades

Progress = Callable[[str, int, int], None]
"""Is told the stage (`members` or `rounds`), how many of them are done, and how many there are.

During the rounds it may raise `StopEarly`.
"""

# Members' solvers start cold in each piece of work, which takes as long as several rounds.
_ANSWERS_PER_PIECE = 2000
_FEWEST_ROUNDS_PER_PIECE = 5


@dataclass(frozen=True)
class Checkpoint:
    """Unfinished work. Any process can go on from `state`."""

    state: bytes
    round: int
    rounds: int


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
    if method in ("direct", "pairing"):
        # These plans have just passed their own replay.
        outcome = _without_rounds(community, alone_plans, method, options)
        verify_trades(community, outcome)
        return outcome
    state = None
    while isinstance(result := advance(community, alone_plans, method, options, state, progress), Checkpoint):
        state = result.state
    return result


def advance(
    community: CommunityDay,
    alone_plans: Sequence[MicrogridPlan],
    method: str,
    options: SolveOptions,
    checkpoint: bytes | None = None,
    progress: Progress | None = None,
) -> Outcome | Checkpoint:
    """Do a bounded piece of the work. Call again with a checkpoint's state until the outcome comes."""
    result: Outcome | Checkpoint
    if method in ("direct", "pairing"):
        result = _without_rounds(community, alone_plans, method, options)
    else:
        result = _by_rounds(community, alone_plans, method, options, checkpoint, progress or _ignore)
    if isinstance(result, Outcome):
        replay_outcome(community, result)
    return result


def _ignore(stage: str, done: int, total: int) -> None:
    pass


def _without_rounds(
    community: CommunityDay, plans: Sequence[MicrogridPlan], method: str, options: SolveOptions
) -> Outcome:
    if method == "pairing":
        return paired(community, method, options.solver, plans, plans)
    return account(community, method, options.solver, plans, plans, Trades.none())


def _by_rounds(
    community: CommunityDay,
    alone_plans: Sequence[MicrogridPlan],
    method: str,
    options: SolveOptions,
    checkpoint: bytes | None,
    progress: Progress,
) -> Outcome | Checkpoint:
    """`central` starts from the coordinated plan, and its own solve counts as a last round."""
    coordination = Coordination(community, alone_plans, options, checkpoint)
    rounds, stopped = coordination.rounds + (method == "central"), None
    piece = max(_ANSWERS_PER_PIECE // len(alone_plans), _FEWEST_ROUNDS_PER_PIECE)
    try:
        progress("rounds", coordination.done, rounds)
        for _ in range(min(piece, coordination.rounds - coordination.done)):
            coordination.next_round()
            progress("rounds", coordination.done, rounds)
        if coordination.done < coordination.rounds:
            return Checkpoint(coordination.saved(), coordination.done, rounds)
    except StopEarly:
        if coordination.done < rounds:
            stopped = f"Stopped after {coordination.done} of {rounds} rounds. This is the best plan so far."
        coordination.wind_up()
    outcome = paired(community, method, options.solver, alone_plans, coordination.best_plans())
    if stopped:
        outcome = _warned(outcome, stopped)
    elif method == "central":
        outcome = _central_outcome(community, alone_plans, outcome, coordination, options)
    return compensated(community, alone_plans, outcome)


def _central_outcome(
    community: CommunityDay,
    alone_plans: Sequence[MicrogridPlan],
    known: Outcome,
    coordination: Coordination,
    options: SolveOptions,
) -> Outcome:
    found = plan_centrally(community, known, coordination.best_drafts, options)
    outcome = account(community, "central", options.solver, alone_plans, found.plans, found.trades)
    total = float(outcome.costs.total.sum())
    outcome = replace(outcome, lower_bound=min(found.lower_bound, total))
    return (
        outcome if found.proven else _warned(outcome, time_limit_message(total, found.lower_bound, options))
    )


def _warned(outcome: Outcome, message: str) -> Outcome:
    return replace(outcome, warnings=(*outcome.warnings, PlanWarning(message=message)))
