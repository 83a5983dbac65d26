"""Starts a run: checks the request, freezes the day's inputs and queues the steps."""

import datetime as dt
import hashlib
import json
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from community.codec.arrays import pack
from community.codec.plans import pack_plan
from community.derived_load.estimates import store_estimates
from community.jobs.queue import Call, open_job, queue_steps
from community.planning.freezing import freeze_run
from community.planning.inputs import Inputs, gather_inputs
from community.planning.steps import batches, finish_run
from community.runs.models import Run
from microgrids.models import Community
from microgrids.scenario.schema import document
from solver.messages import Message
from solver.methods.catalogue import DEFAULT_METHOD, METHODS, check_request
from solver.options import SolveOptions


def start_run(
    community: Community,
    date: dt.date,
    method: str = DEFAULT_METHOD,
    options: SolveOptions | None = None,
    *,
    user: User | None = None,
    key: str | None = None,
    replaces: Run | None = None,
) -> Run:
    """Queue a run of a day, or raise `InputError`. One `key` with the same inputs is one run."""
    store_estimates(community, date)
    inputs, options = gather_inputs(community, date), options or SolveOptions()
    key = key and f"{key} {date} {method} {options} {fingerprint(inputs)}"
    return queue_run(community, inputs, method, options, user=user, key=key, replaces=replaces)


def queue_run(
    community: Community,
    inputs: Inputs,
    method: str,
    options: SolveOptions,
    *,
    user: User | None = None,
    key: str | None = None,
    **fields: Any,
) -> Run:
    """Freeze the inputs into a run, and queue its steps.

    One `key` is one run, whatever the inputs. `fields` are further ones of `Run`.
    """
    check_request(inputs.frozen, method, options)
    label, date = METHODS[method].label, inputs.frozen.day.date
    title = (
        Message("job.replan", "{method} re-plan for {date}", method=label, date=date)
        if fields.get("revises")
        else Message("job.plan", "{method} plan for {date}", method=label, date=date)
    )
    with transaction.atomic():
        job, is_new = open_job(community, title, user=user, key=key)
        if not is_new:
            return job.runs.get()
        run = freeze_run(job, community, inputs, method, options, fingerprint=fingerprint(inputs), **fields)
        last = Call(finish_run, {"run_id": run.pk})
        queue_steps(job, batches(run), [last], subject=f"run {run.pk}", url=run.get_absolute_url())
    return run


def fingerprint(inputs: Inputs) -> str:
    """Digest all that a run would be planned from, a re-plan's past too."""
    digest = hashlib.sha256(json.dumps(document(inputs.scenario)).encode() + pack(inputs.series))
    for microgrid in inputs.frozen.microgrids:
        digest.update(pack_plan(microgrid.past) if microgrid.past else b"")
    digest.update(inputs.sources.packed() if inputs.sources else b"")
    return digest.hexdigest()
