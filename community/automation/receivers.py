"""Ties automation to the clock, to jobs and to runs. It imports late, so that commands start quickly."""

from typing import Any

from django.db.models.signals import post_delete
from django.dispatch import receiver

from community.jobs.models import Job
from community.jobs.queue import job_ended
from community.jobs.tasks import minute_passed
from community.runs.models import Run


@receiver(minute_passed)
def _on_the_minute(**_: Any) -> None:
    from community.automation.clock import tick

    tick()


@receiver(job_ended)
def _on_a_jobs_end(job: Job, **_: Any) -> None:
    from community.automation import daily, replans
    from community.automation.fetching import schedule

    daily.conclude(job)
    replans.conclude(job)
    schedule.conclude(job)


@receiver(post_delete, sender=Run)
def _on_a_runs_deletion(instance: Run, origin: Any, **_: Any) -> None:
    # A community that is deleted takes its runs and its alerts with it.
    if instance.published and getattr(origin, "model", type(origin)) in (Job, Run):
        from community.automation.daily import note_deletion

        note_deletion(instance)
