"""How a worker picks a step and runs it."""

import logging
import uuid
from contextlib import suppress

from django.db import Error, connection, transaction
from django.db.models import F, QuerySet, Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from community.jobs.lease import HOLD, StepLease, Superseded
from community.jobs.models import Job, Step
from community.jobs.queue import announce, due_steps
from community.jobs.registry import StepFunction, step_function
from community.site.logs import about
from community.site.middleware import storage_fault
from solver.errors import InputError, PlanError
from solver.messages import Message

logger = logging.getLogger(__name__)
MOST_ATTEMPTS = 4


def take_step(holder: str, job: Job | None = None) -> bool:
    """Run the next due step, of any job or of the given one. False if there was none."""
    step = _claim(holder, due_steps().filter(job=job) if job else due_steps())
    if step is None:
        return False
    with about(step.job.subject):
        logger.debug("%s, attempt %d", step.name, step.attempts)
        if step.attempts > 1:
            logger.warning("Taking up a step that was cut short (attempt %d).", step.attempts)
        _run(step)
    announce()
    return True


def release(holder: str) -> None:
    """Let go of a step at once, rather than wait for its hold to run out."""
    Step.objects.filter(holder=holder).update(holder="", held_until=None, announced=False)


def work_off(job: Job) -> None:
    """Run a job's steps in this process, for as long as one is due."""
    while take_step(uuid.uuid4().hex, job):
        pass
    job.refresh_from_db()


def _claim(holder: str, steps: QuerySet[Step]) -> Step | None:
    """Take hold of a step. The job served longest ago goes first, so no small one waits for a big one."""
    in_turn = steps.order_by(F("job__served_at").asc(nulls_first=True), "pk")
    while step := in_turn.select_related("job").first():
        now = timezone.now()
        with transaction.atomic():
            job = Job.objects.filter(pk=step.job_id, state__in=Job.ACTIVE)
            job.update(state=Job.State.RUNNING, served_at=now, started_at=Coalesce("started_at", Value(now)))
            free = Step.objects.filter(pk=step.pk, holder=step.holder, held_until=step.held_until)
            if free.update(holder=holder, held_until=now + HOLD, attempts=F("attempts") + 1, announced=False):
                return Step.objects.select_related("job").get(pk=step.pk)
    return None


def _run(step: Step) -> None:
    lease = StepLease(step)
    if step.attempts > MOST_ATTEMPTS:
        lease.fail(_deaths(step))
        return
    try:
        with lease.held():
            _function_of(step)(lease, **step.arguments)
            if not lease.finished:
                with lease.finishing():
                    pass
    except Superseded:
        logger.info("Dropped a step that is no longer wanted here.")
    except (InputError, PlanError) as error:
        lease.fail(*error.problems)
    except Exception as error:
        _handle_unexpected(lease, step, error)


def _function_of(step: Step) -> StepFunction:
    function = step_function(step.name)
    if function is None:
        raise InputError(
            Message(
                "job.unknown_step",
                "This release has no step named {name}. Start the work again.",
                name=step.name,
            )
        )
    return function


def _deaths(step: Step) -> Message:
    if step.doing is None:
        return Message("job.died", "The worker's process died {times} times.", times=MOST_ATTEMPTS)
    return Message(
        "job.died_while",
        "The worker's process died {times} times while {doing}.",
        times=MOST_ATTEMPTS,
        doing=step.doing,
    )


def _handle_unexpected(lease: StepLease, step: Step, error: Exception) -> None:
    fault = storage_fault(error)
    if fault is None:
        logger.exception("A step failed.")
        lease.fail(
            Message(
                "job.unexpected_error",
                "An unexpected {error} stopped the work. The server's log has the details.",
                error=type(error).__name__,
            )
        )
        return
    logger.error("%s (%s)", fault, error)
    if not connection.in_atomic_block:
        connection.close()
    # The step is tried again when its hold runs out. While storage is away, even giving up can't be saved.
    with suppress(Error):
        if step.attempts == MOST_ATTEMPTS:
            lease.fail(fault)
