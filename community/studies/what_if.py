"""Plans a community and its changed copy side by side, day after day."""

import datetime as dt
from dataclasses import asdict
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from community.jobs.lease import StepLease
from community.jobs.queue import Call, open_job, queue_steps
from community.jobs.registry import register_step
from community.planning.freezing import freeze_run
from community.planning.steps import batches, finish_run, save_members
from community.runs import stored
from community.runs.models import Run, RunData, RunMember
from community.runs.states import StartingStates, carried_over, started, states_as_json, stored_states
from community.studies.contrast import contrast_of, summed
from community.studies.drift import drift_of
from community.studies.models import AFTER, BEFORE, Variant, WhatIf
from community.studies.variants import both_inputs
from microgrids.scenario.schema import document
from solver.day import dates_between
from solver.errors import InputError
from solver.messages import Message
from solver.methods.catalogue import DEFAULT_METHOD, check_request
from solver.options import SolveOptions

MOST_DAYS = 366
MOST_MICROGRID_DAYS = 40_000


def start_what_if(
    variant: Variant,
    first: dt.date,
    last: dt.date,
    method: str = DEFAULT_METHOD,
    options: SolveOptions | None = None,
    *,
    user: User | None = None,
    key: str | None = None,
) -> WhatIf:
    """Queue a what-if.

    Raises `InputError` if the first or last day can't be planned. The job's first stage checks the rest.
    """
    options, community = options or SolveOptions(), variant.community
    _check(variant, first, last, method, options)
    drift = drift_of(variant)
    key = key and f"what if {key} {variant.pk} {first} {last} {method} {options}"
    with transaction.atomic():
        job, is_new = open_job(
            community, Message("job.what_if", "What if: {copy}", copy=str(variant)), user=user, key=key
        )
        if not is_new:
            return WhatIf.objects.get(job=job)
        study = WhatIf.objects.create(
            community=community,
            job=job,
            variant=variant,
            name=variant.copy.name,
            first_date=first,
            last_date=last,
            method=method,
            currency=community.currency,
            drift=drift,
        )
        queue_steps(
            job, *_stages(study, options), subject=f"what-if {study.pk}", url=study.get_absolute_url()
        )
    return study


def _check(variant: Variant, first: dt.date, last: dt.date, method: str, options: SolveOptions) -> None:
    if last < first:
        raise InputError(Message("what_if.backwards", "the last day is before the first"))
    size = max(variant.community.microgrids.count(), variant.copy.microgrids.count(), 1)
    most = min(MOST_DAYS, MOST_MICROGRID_DAYS // size)
    if (last - first).days >= most:
        raise InputError(
            Message(
                "what_if.too_long",
                "a what-if of {size:,} microgrids takes at most {count} day",
                "a what-if of {size:,} microgrids takes at most {count} days",
                size=size,
                count=most,
            )
        )
    for date in sorted({first, last}):
        for inputs in both_inputs(variant, date):
            check_request(inputs.frozen, method, options)


def _stages(study: WhatIf, options: SolveOptions) -> list[list[Call]]:
    """List the job's stages.

    All days are frozen first, so that missing data shows at once and later edits change nothing.
    """
    dates = [date.isoformat() for date in dates_between(study.first_date, study.last_date)]
    stages = [[Call(freeze_date, {"date": date, "options": asdict(options)}) for date in dates]]
    for date in dates:
        cases = [{"date": date, "side": side} for side in (BEFORE, AFTER)]
        stages += [[Call(step, case, weight=2) for case in cases] for step in (begin_date, finish_date)]
    return [*stages, [Call(sum_up)]]


@register_step("studies.freeze_date")
def freeze_date(lease: StepLease, date: str, options: dict[str, Any]) -> None:
    study = WhatIf.objects.select_related("variant__community", "variant__copy").get(job=lease.job)
    if study.variant is None:
        raise InputError(
            Message("what_if.copy_deleted", "{copy} was deleted before its days were read", copy=study.name)
        )
    lease.report(Message("stage.inputs", "Reading the inputs of {date}", date=date))
    sides = zip((BEFORE, AFTER), (study.variant.community, study.variant.copy), strict=True)
    inputs = both_inputs(study.variant, dt.date.fromisoformat(date))
    with lease.finishing():
        for (side, source), one in zip(sides, inputs, strict=True):
            freeze_run(lease.job, source, one, study.method, SolveOptions(**options), trial=side)


@register_step("studies.begin_date")
def begin_date(lease: StepLease, date: str, side: str) -> None:
    """Start one case's day from where its stores ended the day before, and queue its batches."""
    runs = Run.with_trials.filter(job=lease.job, trial=side)
    run, before = runs.get(date=date), runs.filter(date__lt=date).order_by("-date").first()
    states, members = _carried_over(before, run) if before else (stored_states(run), [])
    with lease.finishing():
        RunData.objects.filter(run=run).update(charges=states_as_json(states))
        save_members(members, "keys")
        lease.then(*batches(run, weight=0))


def _carried_over(before: Run, run: Run) -> tuple[StartingStates, list[RunMember]]:
    """Give the run's states and members, with each device starting where it ended the day before."""
    states = carried_over(stored_states(before), stored_states(run))
    members = list(run.members.only("run", "keys"))
    scenario = started(stored.frozen_scenario(run, members), states.values())
    for member, microgrid in zip(members, scenario.microgrids, strict=True):
        member.keys = document(microgrid)
    return states, members


@register_step("studies.settle_date")
def finish_date(lease: StepLease, date: str, side: str) -> None:
    finish_run(lease, Run.with_trials.get(job=lease.job, trial=side, date=date).pk)


@register_step("studies.sum_up")
def sum_up(lease: StepLease) -> None:
    runs = Run.with_trials.filter(job=lease.job).order_by("date")
    cases = list(runs.filter(trial=BEFORE)), list(runs.filter(trial=AFTER))
    *earlier, last = zip(*cases, strict=True)
    # Until the last day, the next one pays for what a day has borrowed.
    contrast = summed(
        [*(contrast_of(*pair, since=((), ())) for pair in earlier), contrast_of(*last, since=cases)]
    )
    with lease.finishing():
        WhatIf.objects.filter(job=lease.job).update(contrast=contrast.packed(), gain=contrast.gain)
