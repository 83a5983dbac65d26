"""Whether work can get done, and if not, what it waits for."""

from django.db.models import QuerySet
from django.utils import timezone

from community.jobs.heartbeat import SILENCE
from community.jobs.models import Job, Worker
from community.jobs.queue import broker_answers
from solver.messages import Message


def live_workers() -> QuerySet[Worker]:
    return Worker.objects.filter(seen_at__gte=timezone.now() - SILENCE).order_by("name")


def waiting_for(job: Job) -> Message | None:
    """Say what a job waits for, unless a worker is at it."""
    if not job.is_active or job.steps.filter(held_until__gte=timezone.now()).exists():
        return None
    if not broker_answers():
        return Message(
            "job.awaits_redis",
            "Waiting for Redis, which isn't answering. The work goes on by itself when it is back.",
        )
    if not live_workers().exists():
        return Message(
            "job.awaits_worker",
            "Waiting for a worker, as none is running. The work goes on by itself when one starts.",
        )
    return (
        Message("job.awaits_free_worker", "Waiting for a free worker.")
        if job.state == Job.State.QUEUED
        else None
    )
