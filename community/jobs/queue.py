"""Starting and ending jobs, and telling workers that there is something to do."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.dispatch import Signal
from django.utils import timezone
from kombu import Connection
from kombu.exceptions import KombuError
from redis.exceptions import RedisError

from community.jobs.celery import app
from community.jobs.models import Job, Step
from community.jobs.registry import StepFunction, step_name
from community.site.logs import about
from microgrids.models import Community
from solver.messages import Message, Words

logger = logging.getLogger(__name__)
BROKER_ERRORS = (KombuError, RedisError, OSError)
MOST_MESSAGES = 500
# Sent with `job`, inside the transaction that ends it as done, failed or cancelled.
job_ended = Signal()


@dataclass(frozen=True)
class Call:
    """A registered step and its arguments, to be queued. `weight` is its share of the progress."""

    function: StepFunction
    arguments: dict[str, Any] = field(default_factory=dict)
    weight: int = 1


def open_job(
    community: Community, title: Words, *, user: User | None, key: str | None = None
) -> tuple[Job, bool]:
    """Give a new job and True, or the job that already has this key and False.

    Call it in the transaction that also creates the job's subject and calls `queue_steps`.
    """
    digest = hashlib.sha256(f"{community.pk} {key}".encode()).hexdigest() if key else None
    try:
        with transaction.atomic():
            return Job.objects.create(community=community, title=title, created_by=user, key=digest), True
    except IntegrityError:
        if digest is None:
            raise
        return Job.objects.get(key=digest), False


def queue_steps(job: Job, *stages: Sequence[Call], subject: str, url: str) -> None:
    """Queue a job's steps. Those of one stage run in parallel, once the stage before has finished."""
    job.subject, job.url = subject, url
    job.save(update_fields=["subject", "url"])
    for stage, calls in enumerate(stages):
        add_steps(job, calls, stage)
    with about(subject):
        logger.info("queued: %s", job.title)
    transaction.on_commit(announce, robust=True)


def add_steps(job: Job, calls: Sequence[Call], stage: int) -> None:
    Step.objects.bulk_create(
        Step(
            job=job,
            stage=stage,
            name=step_name(call.function),
            arguments=call.arguments,
            weight=call.weight,
        )
        for call in calls
    )
    Job.objects.filter(pk=job.pk).update(work_total=F("work_total") + sum(call.weight for call in calls))


def due_steps() -> QuerySet[Step]:
    earlier = Step.objects.filter(job=OuterRef("job"), stage__lt=OuterRef("stage"))
    return Step.objects.filter(Q(held_until=None) | Q(held_until__lt=timezone.now()), ~Exists(earlier))


def announce() -> None:
    """Send a message for each due step that has had none. If the broker is away, a later sweep does it."""
    _send_for(due_steps().filter(announced=False))


def sweep() -> None:
    """Find the steps whose message or worker was lost. While messages wait, no worker is short of one."""
    with suppress(*BROKER_ERRORS):
        if not messages_waiting():
            _send_for(due_steps())


def _send_for(steps: QuerySet[Step]) -> None:
    ids = list(steps.values_list("pk", flat=True)[:MOST_MESSAGES])
    if not ids:
        return
    try:
        with _broker() as connection:
            for _ in ids:
                app.send_task("commonwatt.take_step", connection=connection)
    except BROKER_ERRORS as error:
        logger.warning("The broker isn't answering, so queued work waits: %s", error)
        return
    with transaction.atomic():
        # Waiting for the row of a step that a worker is finishing could deadlock with that worker.
        free = Step.objects.filter(pk__in=ids).select_for_update(skip_locked=True)
        Step.objects.filter(pk__in=list(free.values_list("pk", flat=True))).update(announced=True)


@contextmanager
def _broker() -> Iterator[Connection]:
    with app.connection_for_write() as connection:
        connection.ensure_connection(max_retries=0)
        yield connection


def messages_waiting() -> int:
    with _broker() as connection:
        return connection.default_channel.queue_declare("work").message_count


def broker_answers() -> bool:
    try:
        with _broker():
            return True
    except BROKER_ERRORS:
        return False


@transaction.atomic
def end_job(job: Job, state: Job.State, *problems: Message) -> bool:
    """End a job, or give False if it had ended. One that didn't succeed frees its key for another try."""
    changes: dict[str, Any] = {
        "state": state,
        "problems": problems,
        "note": None,
        "finished_at": timezone.now(),
    }
    if state != Job.State.DONE:
        changes["key"] = None
    if not Job.objects.filter(pk=job.pk, state__in=Job.ACTIVE).update(**changes):
        return False
    job.steps.all().delete()
    job.refresh_from_db()
    with about(job.subject):
        logger.info("%s%s", state, f": {job.error}" if problems else "")
    job_ended.send(Job, job=job)
    return True
