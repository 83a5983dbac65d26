"""Ties automation to the clock and to the end of jobs. It imports late, so that commands start quickly."""

from typing import Any

from django.dispatch import receiver

from community.jobs.models import Job
from community.jobs.queue import job_ended
from community.jobs.tasks import minute_passed


@receiver(minute_passed)
def _on_the_minute(**_: Any) -> None:
    from community.automation.clock import tick

    tick()


@receiver(job_ended)
def _on_a_jobs_end(job: Job, **_: Any) -> None:
    from community.automation import daily, feeds, replans

    daily.conclude(job)
    replans.conclude(job)
    feeds.conclude(job)
