"""Takes a community from its members' own plans to an outcome, at once or piece by piece."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace

from solver.community_day import CommunityDay
from solver.errors import StopEarly
from solver.messages import Message
from solver.methods.accounts import account, civil_day, compensated, net_powers, own_plans_overload, paired
from solver.methods.alone import time_limit_message
from solver.methods.catalogue import check_request
from solver.methods.central import plan_centrally
from solver.methods.coordinated import Coordination
from solver.methods.instructing import instructed
from solver.methods.replay import replay_plans, verify_trades
from solver.methods.workers import in_processes, plan_all_alone
from solver.options import SolveOptions
from solver.outcome import Outcome
from solver.plan import MicrogridPlan, PlanWarning
from solver.trading.pairing import pair
from solver.trading.trades import Trades

Progress = Callable[[str, int, int], None]
"""Is told the stage (`members` or `rounds`), how many of them are done, and how many there are.

During the rounds it may raise `StopEarly`.
"""

# Members' solvers start cold in each piece of work, which takes as long as several rounds.
_ANSWERS_PER_PIECE = 2000
_FEWEST_ROUNDS_PER_PIECE = 5
_READINGS_PER_WORKER = 50


@dataclass(frozen=True)
class Checkpoint:
    """Unfinished work. Any process can go on from `state`.

    So many `groups` are to play next. Each can do so anywhere, by `Coordination.group_answers`.
    """

    state: bytes
    round: int
    rounds: int
    groups: int = 0


def solve(
    community: CommunityDay,
    method: str,
    options: SolveOptions,
    workers: int = 1,
    progress: Progress | None = None,
) -> Outcome:
    check_request(community, method, options)
    alone_plans = []
    for plan in plan_all_alone(community.microgrids, community.horizon, options, workers):
        alone_plans.append(plan)
        if progress:
            progress("members", len(alone_plans), len(community.microgrids))
    if method in ("direct", "pairing"):
        # These plans have just passed their own replay.
        return _outcome(community, method, options, alone_plans, alone_plans)
    state = None
    while True:
        result = advance(community, alone_plans, method, options, state, progress, workers=workers)
        if isinstance(result, Outcome):
            return result
        state = result.state


def advance(
    community: CommunityDay,
    alone_plans: Sequence[MicrogridPlan],
    method: str,
    options: SolveOptions,
    checkpoint: bytes | None = None,
    progress: Progress | None = None,
    *,
    answers: Mapping[int, bytes] | None = None,
    workers: int = 1,
) -> Outcome | Checkpoint:
    """Do a bounded piece of the work. Call again with a checkpoint's state until the outcome comes.

    It plays the checkpoint's groups itself, unless it is given their `answers`, by number. If some of those
    are missing, it stops early.
    """
    if method in ("direct", "pairing"):
        replay_plans(community, alone_plans)
        return _outcome(community, method, options, alone_plans, alone_plans)
    coordination = Coordination(community, alone_plans, options, checkpoint)
    return _by_rounds(
        community, alone_plans, method, options, coordination, progress or _ignore, answers, workers
    )


def _ignore(stage: str, done: int, total: int) -> None:
    pass


def _by_rounds(
    community: CommunityDay,
    alone_plans: Sequence[MicrogridPlan],
    method: str,
    options: SolveOptions,
    coordination: Coordination,
    progress: Progress,
    answers: Mapping[int, bytes] | None,
    workers: int,
) -> Outcome | Checkpoint:
    """`central` starts from the coordinated plan, and its own solve counts as a last round."""
    rounds, stopped = coordination.rounds + (method == "central"), None
    piece = max(_ANSWERS_PER_PIECE // len(alone_plans), _FEWEST_ROUNDS_PER_PIECE)
    try:
        if coordination.waiting_groups and not coordination.is_new:
            _meet(coordination, answers, workers, lambda done: progress("rounds", done, rounds))
        progress("rounds", coordination.done, rounds)
        for _ in range(min(piece, coordination.rounds - coordination.done)):
            if not coordination.waiting_groups:
                coordination.next_round()
                progress("rounds", coordination.done, rounds)
        if coordination.done < coordination.rounds:
            return _checkpoint(coordination, method)
    except StopEarly:
        if coordination.done < rounds:
            stopped = Message(
                "plan.stopped",
                "Stopped after {done} of {rounds} rounds. This is the best plan so far.",
                done=coordination.done,
                rounds=rounds,
            )
        coordination.wind_up()
    if not stopped and coordination.restart_afresh():
        return _checkpoint(coordination, method)
    readers = min(workers, len(alone_plans) // _READINGS_PER_WORKER)
    plans, integers = zip(
        *in_processes(coordination.best_plan, range(len(alone_plans)), readers), strict=True
    )
    if (
        not stopped
        and _pays_only_tomorrow(community, alone_plans, plans)
        and coordination.restart_without_investing()
    ):
        return _checkpoint(coordination, method)
    if method == "central" and not stopped:
        return _central_outcome(community, alone_plans, plans, coordination, options)
    outcome = _outcome(community, method, options, alone_plans, plans)
    if stopped:
        return _warned(outcome, stopped)
    return replace(outcome, last_round=coordination.last_round(integers))


def _checkpoint(coordination: Coordination, method: str) -> Checkpoint:
    rounds = coordination.rounds + (method == "central")
    return Checkpoint(coordination.saved(), coordination.done, rounds, coordination.waiting_groups)


def _meet(
    coordination: Coordination,
    answers: Mapping[int, bytes] | None,
    workers: int,
    report: Callable[[int], None],
) -> None:
    """Let the waiting groups play, unless they have, and take in the answers of all who got that far."""
    groups = range(coordination.waiting_groups)
    if answers is None:
        answers = {}
        arriving = in_processes(coordination.group_answers, groups, workers, stoppable=True)
        with suppress(StopEarly), closing(arriving):
            report(coordination.done)
            for number, found in enumerate(arriving):
                answers[number] = found
                report(coordination.done_with(len(answers)))
    coordination.meet(answers)
    if len(answers) < len(groups):
        raise StopEarly


def _pays_only_tomorrow(
    community: CommunityDay, alone_plans: Sequence[MicrogridPlan], plans: Sequence[MicrogridPlan]
) -> bool:
    """Tell whether the plans store so much for the next day that this one costs more than under `pairing`.

    A limit or an outage may be worth that.
    """
    if not community.horizon.looks_ahead or own_plans_overload(community, alone_plans):
        return False
    alone, own = civil_day(community, alone_plans), civil_day(community, plans)
    before, after = (paired(community, "pairing", "", alone, each).costs.total.sum() for each in (alone, own))
    return bool(after > before)


def _central_outcome(
    community: CommunityDay,
    alone_plans: Sequence[MicrogridPlan],
    known: Sequence[MicrogridPlan],
    coordination: Coordination,
    options: SolveOptions,
) -> Outcome:
    """Plan centrally, and give the checked outcome.

    With a look-ahead, the bound is the day's cost less all that the whole horizon could still gain.
    """
    found = plan_centrally(community, known, coordination.best_drafts, options)
    replay_plans(community, found.plans)
    outcome = _outcome(community, "central", options, alone_plans, found.plans, found.trades)
    total = float(outcome.costs.total.sum())
    bound = total - (found.cost - found.lower_bound) if community.horizon.looks_ahead else found.lower_bound
    outcome = replace(outcome, lower_bound=min(bound, total))
    return outcome if found.proven else _warned(outcome, time_limit_message(total, bound, options))


def _outcome(
    community: CommunityDay,
    method: str,
    options: SolveOptions,
    alone_plans: Sequence[MicrogridPlan],
    plans: Sequence[MicrogridPlan],
    trades: Trades | None = None,
) -> Outcome:
    """Turn plans for the horizon into the checked outcome of the day. With no `trades`, they are paired."""
    alone, day_plans = (
        civil_day(community, alone_plans),
        civil_day(community, instructed(community, method, plans)),
    )
    if trades is None:
        trades = Trades.none() if method == "direct" else pair(community.market, net_powers(day_plans))
    outcome = account(community, method, options.solver, alone, day_plans, trades.until(community.day.slots))
    if plans is not alone_plans:
        pairing = paired(community, method, options.solver, alone, alone)
        # A plan that pays only tomorrow would leave somebody worse off today.
        dearer = community.horizon.looks_ahead and outcome.costs.total.sum() > pairing.costs.total.sum()
        if dearer and not own_plans_overload(community, alone_plans):
            return _outcome(community, method, options, alone_plans, alone_plans)
        outcome = compensated(community, pairing, outcome)
    verify_trades(community, outcome)
    return outcome


def _warned(outcome: Outcome, message: Message) -> Outcome:
    return replace(outcome, warnings=(*outcome.warnings, PlanWarning(message=message)))
