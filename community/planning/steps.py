"""What the workers do for a run: plan the members in batches, then bring them together."""

import datetime as dt
import logging
import math
import time
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial

from django.db.models import F, QuerySet
from django.utils import timezone

from community.codec.last_round import pack_last_round
from community.codec.plans import pack_plan
from community.jobs.lease import StepLease, Superseded
from community.jobs.queue import Call
from community.jobs.registry import register_step
from community.runs import stored
from community.runs.models import Run, RunData, RunMember
from community.runs.states import states_as_json, stored_states, with_ends
from community.runs.tables import RunTables
from community.site.middleware import storage_fault
from solver.community_day import CommunityDay
from solver.errors import InputError, PlanError, StopEarly
from solver.messages import Message
from solver.methods.alone import plan_alone
from solver.methods.coordinated import Coordination
from solver.methods.planner import advance
from solver.microgrid import Microgrid
from solver.outcome import Outcome
from solver.plan import MicrogridPlan

logger = logging.getLogger(__name__)
# A batch is long enough to hide a task's overhead, and short enough to show progress and let other jobs in.
LARGEST_BATCH = 25
FEWEST_BATCHES = 8
_CENTRAL_SOLVE = Message("stage.central", "Solving the whole community as one program")
_LAST_STAGE = {
    "direct": Message("stage.costs", "Adding up the costs"),
    "pairing": Message("stage.pairing", "Pairing the trades"),
    "coordinated": Message("stage.coordinating", "Coordinating the members"),
    "central": Message("stage.start", "Finding a good plan to start from"),
}


def batches(run: Run, weight: int = 1) -> list[Call]:
    """Split the run's members into the steps that plan them alone."""
    size = min(LARGEST_BATCH, math.ceil(run.size / (1 if run.trial else FEWEST_BATCHES)))
    return [
        Call(plan_members, {"run_id": run.pk, "first": first, "end": first + size}, weight)
        for first in range(0, run.size, size)
    ]


@register_step("runs.plan_members")
def plan_members(lease: StepLease, run_id: int, first: int, end: int) -> None:
    """Plan the members from position `first` to before `end`, each alone."""
    began, run = time.monotonic(), _run_of(run_id)
    members = list(run.members.filter(position__gte=first, position__lt=end))
    batch = stored.frozen_day(run, members)
    for member, microgrid in zip(members, batch.microgrids, strict=True):
        lease.doing(Message("doing.member", "planning {name}", name=microgrid.name))
        member.alone_plan = pack_plan(_plan_or_explain(microgrid, batch, run))
    with lease.finishing():
        save_members(members, "alone_plan")
        _add_work(run, began)
        planned = run.members.exclude(alone_plan=None).count()
        note = Message(
            "stage.members",
            "Planned {done} of {count} microgrid",
            "Planned {done} of {count} microgrids",
            done=planned,
            count=run.size,
        )
        _report(lease, run, note, planned / run.size, 0)


def _plan_or_explain(microgrid: Microgrid, batch: CommunityDay, run: Run) -> MicrogridPlan:
    try:
        return plan_alone(microgrid, batch.horizon, run.options)
    except (PlanError, InputError):
        raise
    except Exception as error:
        if storage_fault(error):
            raise
        logger.exception("Planning %s failed.", microgrid.name)
        cause = Message(
            "plan.unexpected",
            "an unexpected {error} stopped its plan; the server's log has the details",
            error=type(error).__name__,
        )
        raise PlanError(cause.at(microgrid.name)) from error


@register_step("runs.finish_run")
def finish_run(lease: StepLease, run_id: int) -> None:
    """Apply the run's method to the members' own plans, and save the result.

    Coordination comes in pieces. Between them it saves a checkpoint and lets other jobs have the worker.
    A large community's groups then play as steps of their own, and the last of them queues this one again.
    """
    began, run = time.monotonic(), _run_of(run_id)
    lease.doing(Message("doing.method", "applying the {method} method", method=run.method))
    community, alone_plans = _day_and_alone_plans(run, lease.job.created_at)
    saved = stored.data_of(run, "checkpoint")
    if saved is None:
        _report(lease, run, _LAST_STAGE[run.method], 1, 0)
    played = {number: bytes(own) for number, own in run.group_answers.values_list("number", "answers")}
    answers = {number: own for number, own in played.items() if own} if played else None
    run.stopped = run.stopped and not all(played.values())
    state, progress = None if saved is None else bytes(saved), partial(_after_a_round, lease, run)
    result = advance(community, alone_plans, run.method, run.options, state, progress, answers=answers)
    if isinstance(result, Outcome):
        _day_and_alone_plans.cache_clear()
        _save_outcome(lease, run, community, alone_plans, result, began)
        return
    with lease.finishing():
        RunData.objects.filter(run=run).update(checkpoint=result.state)
        run.group_answers.all().delete()
        _add_work(run, began)
        groups = [
            Call(play_group, {"run_id": run_id, "number": number, "groups": result.groups}, weight=0)
            for number in range(result.groups)
        ]
        lease.then(*groups or [Call(finish_run, {"run_id": run_id}, weight=0)])


@register_step("runs.play_group")
def play_group(lease: StepLease, run_id: int, number: int, groups: int) -> None:
    """Play one of so many groups' rounds from the run's checkpoint, unless the run was stopped."""
    began, run = time.monotonic(), _run_of(run_id)
    lease.doing(Message("doing.method", "applying the {method} method", method=run.method))
    community, alone_plans = _day_and_alone_plans(run, lease.job.created_at)
    coordination = Coordination(community, alone_plans, run.options, bytes(stored.data_of(run, "checkpoint")))
    # A checkpoint of another release starts the rounds again, with no use for any answers.
    should_answer = not (run.stopped or coordination.is_new)
    answers = coordination.group_answers(number) if should_answer else b""
    with lease.finishing():
        run.group_answers.create(number=number, answers=answers)
        _add_work(run, began)
        played = run.group_answers.count()
        if should_answer:
            _report_round(
                lease, run, coordination.done_with(played), coordination.rounds + (run.method == "central")
            )
        if played == groups:
            lease.then(Call(finish_run, {"run_id": run_id}, weight=0))


def _after_a_round(lease: StepLease, run: Run, stage: str, done: int, total: int) -> None:
    _report_round(lease, run, done, total)
    if done < total and _row(run).filter(stopped=True).exists():
        run.stopped = True
        raise StopEarly


def _report_round(lease: StepLease, run: Run, done: int, total: int) -> None:
    is_last = run.method == "central" and done >= total - 1
    note = Message(
        "stage.round", "Coordinating: round {round} of at most {most}", round=min(done + 1, total), most=total
    )
    _report(lease, run, _CENTRAL_SOLVE if is_last else note, 1, done / max(total, 1))


@lru_cache(maxsize=1)
def _day_and_alone_plans(run: Run, created_at: dt.datetime) -> tuple[CommunityDay, list[MicrogridPlan]]:
    """Load the day once for all pieces of coordination. The time tells apart a restored database's runs."""
    return stored.frozen_day(run), stored.alone_plans_of(run)


def save_members(members: Iterable[RunMember], field: str) -> None:
    """Save one field of each member. `bulk_update` is slower, as it builds an expression for each value."""
    for member in members:
        RunMember.objects.filter(pk=member.pk).update(**{field: getattr(member, field)})


def _run_of(run_id: int) -> Run:
    run = Run.with_trials.filter(pk=run_id).first()
    if run is None:
        raise Superseded
    return run


def _row(run: Run) -> QuerySet[Run]:
    return Run.with_trials.filter(pk=run.pk)


def _add_work(run: Run, began: float) -> None:
    _row(run).update(work_seconds=F("work_seconds") + (time.monotonic() - began))


def _report(lease: StepLease, run: Run, note: Message, members_done: float, rounds_done: float) -> None:
    """Report a run's progress, with more of the bar for its slower stage. A study counts its own."""
    if run.trial:
        lease.report(note.at(f"{run.trial}, {run.date}"))
        return
    members_part = 90 if run.method in ("direct", "pairing") else 20
    done = members_part * members_done + (100 - members_part) * rounds_done
    lease.report(note, round(done), 100)


def _save_outcome(
    lease: StepLease,
    run: Run,
    community: CommunityDay,
    alone_plans: Sequence[MicrogridPlan],
    outcome: Outcome,
    began: float,
) -> None:
    members = list(run.members.only("pk", "run", "keys"))
    tables = RunTables.of(
        community, outcome, alone_plans, [member.keys.get("group", "") for member in members]
    )
    for member, plan in zip(members, outcome.plans, strict=True):
        member.plan = pack_plan(plan)
    data = {
        "tables": tables.packed(),
        "warnings": [warning.to_json() for warning in outcome.warnings],
        "charges": states_as_json(with_ends(stored_states(run), outcome.plans)),
        "outcome_notices": outcome.notices,
        "checkpoint": None,
        "last_round": pack_last_round(outcome.last_round) if outcome.last_round and not run.trial else None,
    }
    with lease.finishing():
        save_members(members, "plan")
        RunData.objects.filter(run=run).update(**data)
        run.group_answers.all().delete()
        _add_work(run, began)
        _row(run).update(
            stopped=run.stopped,
            alone_cost=float(outcome.costs.alone.sum()),
            total_cost=float(outcome.costs.total.sum()),
            lower_bound=outcome.lower_bound,
            seconds=(timezone.now() - (lease.job.started_at or lease.job.created_at)).total_seconds(),
            warning_count=len(outcome.warnings),
        )
