"""Plans one day by every method, to show what each saves and what it takes."""

import datetime as dt
from dataclasses import asdict
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from community.jobs.lease import StepLease
from community.jobs.queue import Call, open_job, queue_steps
from community.jobs.registry import register_step
from community.planning.freezing import freeze_run
from community.planning.inputs import gather_inputs
from community.planning.steps import batches, finish_run, save_members
from community.runs.models import Run, RunMember
from community.studies.models import MethodStudy
from microgrids.models import Community
from solver.community_day import CommunityDay
from solver.errors import InputError
from solver.messages import Message, joined
from solver.methods.catalogue import METHODS, check_request
from solver.methods.comparison import MethodResult, compare
from solver.options import SolveOptions


def start_method_study(
    community: Community,
    date: dt.date,
    options: SolveOptions | None = None,
    *,
    user: User | None = None,
    key: str | None = None,
) -> MethodStudy:
    """Queue a run of each method that takes the community's size, or raise `InputError`."""
    inputs, options = gather_inputs(community, date), options or SolveOptions()
    refusals = _refusals(inputs.frozen, options)
    with transaction.atomic():
        key = key and f"methods {key} {date} {options}"
        job, is_new = open_job(
            community, Message("job.methods", "All methods on {date}", date=date), user=user, key=key
        )
        if not is_new:
            return MethodStudy.objects.get(job=job)
        study = MethodStudy.objects.create(community=community, job=job, date=date, refusals=refusals)
        runs = [
            freeze_run(job, community, inputs, name, options, trial=method.label)
            for name, method in METHODS.items()
            if name not in refusals
        ]
        # One after another, so that none is timed while another competes with it for a core.
        lasts = [[Call(finish_run, {"run_id": run.pk}, len(batches(run)))] for run in runs]
        stages = [batches(runs[0]), [Call(share_alone_plans)], *lasts]
        queue_steps(job, *stages, subject=f"method study {study.pk}", url=study.get_absolute_url())
    return study


def _refusals(frozen: CommunityDay, options: SolveOptions) -> dict[str, Message]:
    check_request(frozen, "direct", options)
    refusals = {}
    for method in METHODS:
        try:
            check_request(frozen, method, options)
        except InputError as error:
            refusals[method] = joined(error.problems)
    return refusals


@register_step("studies.share_alone_plans")
def share_alone_plans(lease: StepLease) -> None:
    """Copy the members' own plans, and the time that they took, from the first run to the others."""
    first, *others = Run.with_trials.filter(job=lease.job).order_by("pk")
    plans = list(first.members.values_list("alone_plan", flat=True))
    members = list(RunMember.objects.filter(run__in=others).only("position"))
    for member in members:
        member.alone_plan = plans[member.position]
    with lease.finishing():
        save_members(members, "alone_plan")
        Run.with_trials.filter(job=lease.job).update(work_seconds=first.work_seconds)


def method_table(study: MethodStudy) -> dict[str, Any]:
    runs = {run.method: run for run in study.runs}
    direct, bound = runs["direct"], runs["central"].lower_bound if "central" in runs else None
    results = {
        name: MethodResult(total_cost=run.total_cost or 0, seconds=run.work_seconds)
        for name, run in runs.items()
    }
    rows = [
        asdict(row) | {"run": runs[row.method]} for row in compare(results, direct.alone_cost or 0, bound)
    ]
    return {
        "rows": rows,
        "by_method": {row["method"]: row for row in rows},
        "direct": direct,
        "lower_bound": bound,
        "refusals": {METHODS[name].label: reason for name, reason in study.refusals.items()},
    }
