"""Freezes a day's inputs as a run, and queues its steps."""

import datetime as dt
import hashlib
import json
import math
from dataclasses import asdict

from django.contrib.auth.models import User
from django.db import transaction

from community.jobs.queue import Call, open_job, queue_steps
from community.runs.inputs import Inputs, gather_inputs
from community.runs.models import Run, RunData, RunMember
from community.runs.packing import pack
from community.runs.steps import bring_together, plan_members
from microgrids.models import Community
from microgrids.scenario.schema import document
from solver.methods.catalogue import DEFAULT_METHOD, METHODS, check_request
from solver.options import SolveOptions

# A batch is long enough to hide a task's overhead, and short enough to show progress and let other jobs in.
LARGEST_BATCH = 25
FEWEST_BATCHES = 8


def start_run(
    community: Community,
    date: dt.date,
    method: str = DEFAULT_METHOD,
    options: SolveOptions | None = None,
    *,
    user: User | None = None,
    key: str | None = None,
) -> Run:
    """Raises `InputError` if the day can't be planned. One `key` with the same inputs is one run."""
    return start_run_from(
        community, gather_inputs(community, date), method, options or SolveOptions(), user, key
    )


def start_run_from(
    community: Community,
    inputs: Inputs,
    method: str,
    options: SolveOptions,
    user: User | None,
    key: str | None,
) -> Run:
    check_request(inputs.frozen, method, options)
    scenario, date = inputs.scenario, inputs.frozen.day.date
    keys, series = document(scenario), pack(inputs.series)
    if key:
        key += hashlib.sha256(f"{date} {method} {options} {json.dumps(keys)}".encode() + series).hexdigest()
    members = sorted(keys.pop("microgrids"), key=lambda microgrid: microgrid["name"])
    with transaction.atomic():
        job, is_new = open_job(community, f"{METHODS[method].label} plan for {date}", user=user, key=key)
        if not is_new:
            return job.run
        run = Run.objects.create(
            community=community,
            job=job,
            date=date,
            method=method,
            **asdict(options),
            time_zone=scenario.time_zone,
            currency=scenario.currency,
            step_minutes=scenario.step_minutes,
            size=len(members),
        )
        charges = {store: asdict(charge) for store, charge in inputs.charges.items()}
        RunData.objects.create(
            run=run, keys=keys, series=series, series_kinds=inputs.series_kinds, charges=charges
        )
        _add_members(run, members)
        queue_steps(
            job,
            _batches(run.size),
            [Call(bring_together)],
            subject=f"run {run.pk}",
            url=run.get_absolute_url(),
        )
    return run


def _add_members(run: Run, members: list[dict]) -> None:
    ids = dict(run.community.microgrids.values_list("name", "pk"))
    RunMember.objects.bulk_create(
        (
            RunMember(
                run=run, position=position, name=keys["name"], microgrid_id=ids.get(keys["name"]), keys=keys
            )
            for position, keys in enumerate(members)
        ),
        batch_size=500,
    )


def _batches(members: int) -> list[Call]:
    size = min(LARGEST_BATCH, math.ceil(members / FEWEST_BATCHES))
    return [Call(plan_members, {"first": first, "end": first + size}) for first in range(0, members, size)]
