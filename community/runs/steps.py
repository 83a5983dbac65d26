"""What the workers do for a run: plan the members in batches, then bring them together."""

import time
from collections.abc import Sequence
from dataclasses import asdict

from django.utils import timezone

from community.jobs.queue import Call
from community.jobs.turn import Turn
from community.runs import stored
from community.runs.models import Run, RunData, RunMember
from community.runs.packing import pack_plan
from community.runs.tables import RunTables
from solver.community_day import CommunityDay
from solver.methods.advance import Checkpoint, advance
from solver.methods.alone import plan_alone
from solver.outcome import Outcome
from solver.plan import MicrogridPlan

# After this long, coordination saves its place and lets other jobs have the worker.
TURN_SECONDS = 3


def plan_members(turn: Turn, first: int, end: int) -> None:
    run = Run.objects.get(job=turn.job)
    members = list(run.members.filter(position__gte=first, position__lt=end))
    batch = stored.frozen_day(run, members)
    for member, microgrid in zip(members, batch.microgrids, strict=True):
        turn.doing(f"planning {microgrid.name}")
        member.alone_plan = pack_plan(plan_alone(microgrid, batch.day, run.options))
    with turn.finishing():
        RunMember.objects.bulk_update(members, ["alone_plan"])
        planned = run.members.exclude(alone_plan=None).count()
        turn.report(f"Planned {planned} of {run.size} microgrids", planned, run.size + 1)


def bring_together(turn: Turn) -> None:
    run = Run.objects.get(job=turn.job)
    turn.doing("pairing the trades" if run.method == "pairing" else f"solving by the {run.method} method")
    community, alone_plans = stored.frozen_day(run), stored.alone_plans_of(run)
    state = stored.data_of(run, "checkpoint")
    deadline = time.monotonic() + TURN_SECONDS
    while isinstance(
        result := advance(community, alone_plans, run.method, run.options, state and bytes(state)), Checkpoint
    ):
        state = result.state
        turn.report(
            f"Coordinating: round {result.round} of at most {result.rounds}", result.round, result.rounds
        )
        if time.monotonic() > deadline:
            with turn.finishing():
                RunData.objects.filter(run=run).update(checkpoint=state)
                turn.then(Call(bring_together, weight=0))
            return
    _save_outcome(turn, run, community, alone_plans, result)


def _save_outcome(
    turn: Turn, run: Run, community: CommunityDay, alone_plans: Sequence[MicrogridPlan], outcome: Outcome
) -> None:
    members = list(run.members.only("pk", "run", "keys"))
    tables = RunTables.of(
        community, outcome, alone_plans, [member.keys.get("group", "") for member in members]
    )
    changed = []
    for member, plan, alone_plan in zip(members, outcome.plans, alone_plans, strict=True):
        if plan is not alone_plan:
            member.plan = pack_plan(plan)
            changed.append(member)
    data = {
        "tables": tables.packed(),
        "warnings": [asdict(warning) for warning in outcome.warnings],
        "charges": _with_ends(stored.data_of(run, "charges"), outcome.plans),
        "checkpoint": None,
    }
    with turn.finishing():
        RunMember.objects.bulk_update(changed, ["plan"], batch_size=100)
        RunData.objects.filter(run=run).update(**data)
        Run.objects.filter(pk=run.pk).update(
            alone_cost=float(outcome.costs.alone.sum()),
            total_cost=float(outcome.costs.total.sum()),
            lower_bound=outcome.lower_bound,
            seconds=(timezone.now() - (turn.job.started_at or turn.job.created_at)).total_seconds(),
            warning_count=len(outcome.warnings),
        )


def _with_ends(charges: dict[str, dict], plans: Sequence[MicrogridPlan]) -> dict[str, dict]:
    """A store that skipped the day ends it as it began."""
    ends = {
        (plan.name, device.name): min(1.0, max(0.0, float(device.soc[-1])))
        for plan in plans
        for device in plan.devices
        if device.soc is not None
    }
    return {
        key: charge | {"end": ends.get((charge["microgrid"], charge["device"]), charge["soc"])}
        for key, charge in charges.items()
    }
