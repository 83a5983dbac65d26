"""Starting and ending jobs, and telling workers that there is something to do."""

import datetime as dt
import hashlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.dispatch import Signal
from django.utils import timezone
from kombu.exceptions import KombuError
from redis.exceptions import RedisError

from community.jobs.celery import app
from community.jobs.models import Job, Step
from community.site.logs import about
from microgrids.models import Community

logger = logging.getLogger(__name__)
BROKER_ERRORS = (KombuError, RedisError, OSError)
# Sent with `job`, inside the transaction that ends it as done, failed or cancelled.
job_ended = Signal()


@dataclass(frozen=True)
class Call:
    """A step to be. A worker calls `function(turn, **arguments)`; `weight` is its share of the progress."""

    function: Callable[..., None]
    arguments: dict[str, Any] = field(default_factory=dict)
    weight: int = 1


def open_job(
    community: Community, title: str, *, user: User | None, key: str | None = None
) -> tuple[Job, bool]:
    """A new job and True, or the job that already has this key and False.

    Call it in the transaction that also creates the job's subject and calls `queue_steps`.
    """
    digest = hashlib.sha256(f"{community.pk} {key}".encode()).hexdigest() if key else None
    try:
        with transaction.atomic():
            return Job.objects.create(
                community=community, title=title[:200], created_by=user, key=digest
            ), True
    except IntegrityError:
        if digest is None:
            raise
        return Job.objects.get(key=digest), False


def queue_steps(job: Job, *stages: Sequence[Call], subject: str, url: str) -> None:
    """The calls of one stage run in parallel, and a stage starts when the one before it has finished."""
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
            function=f"{call.function.__module__}.{call.function.__qualname__}",
            arguments=call.arguments,
            weight=call.weight,
        )
        for call in calls
    )
    Job.objects.filter(pk=job.pk).update(work_total=F("work_total") + sum(call.weight for call in calls))


def due_steps() -> QuerySet[Step]:
    earlier = Step.objects.filter(job=OuterRef("job"), stage__lt=OuterRef("stage"))
    return Step.objects.filter(Q(held_until=None) | Q(held_until__lt=timezone.now()), ~Exists(earlier))


def announce(again_after: dt.timedelta | None = None) -> None:
    """Send a message for each due step that has had none. If the broker is away, a later sweep does it."""
    now = timezone.now()
    unannounced = (
        Q(announced_at=None) | Q(announced_at__lt=now - again_after) if again_after else Q(announced_at=None)
    )
    steps = list(due_steps().filter(unannounced).values_list("pk", flat=True)[:500])
    if not steps:
        return
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            for _ in steps:
                app.send_task("commonwatt.take_step", connection=connection)
    except BROKER_ERRORS as error:
        logger.warning("The broker isn't answering, so queued work waits: %s", error)
    else:
        Step.objects.filter(pk__in=steps).update(announced_at=now)


def broker_answers() -> bool:
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
    except BROKER_ERRORS:
        return False
    return True


@transaction.atomic
def end_job(job: Job, state: Job.State, error: str = "") -> bool:
    """False if it had ended already. A job that didn't succeed frees its key for another try."""
    changes: dict[str, Any] = {"state": state, "error": error, "note": "", "finished_at": timezone.now()}
    if state != Job.State.DONE:
        changes["key"] = None
    if not Job.objects.filter(pk=job.pk, state__in=Job.ACTIVE).update(**changes):
        return False
    job.steps.all().delete()
    job.refresh_from_db()
    with about(job.subject):
        logger.info("%s%s", state, f": {error}" if error else "")
    job_ended.send(Job, job=job)
    return True
