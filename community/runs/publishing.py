"""The one run of a day that members see and devices follow."""

import datetime as dt
from typing import Any

from django.db import transaction

from community.jobs.models import Job
from community.runs.models import Run
from microgrids.models import Community
from solver.errors import InputError
from solver.messages import Message


@transaction.atomic
def publish(run: Run) -> None:
    """Make a finished run its day's published plan, in place of any other."""
    # Locking the community makes two operators who publish at once take turns.
    Community.objects.select_for_update(no_key=True).get(pk=run.community_id)
    if run.trial:
        raise InputError(
            Message("publish.trial", "run {run} belongs to a study, so it can't be published", run=run.pk)
        )
    if run.revises_id:
        raise InputError(
            Message(
                "publish.replan",
                "run {run} is a re-plan of run {original}, so it can't be published",
                run=run.pk,
                original=run.revises_id,
            )
        )
    if not Run.objects.finished().filter(pk=run.pk).exists():
        raise InputError(
            Message("publish.unfinished", "run {run} hasn't finished, so it can't be published", run=run.pk)
        )
    Run.objects.filter(community=run.community_id, date=run.date, published=True).update(published=False)
    Run.objects.filter(pk=run.pk).update(published=True)
    run.published = True


def publish_replacement(job: Job, **_: Any) -> None:
    """Publish a run that `replaces` another as its job ends, unless a third was published meanwhile."""
    if run := Run.objects.finished().filter(job=job, replaces__published=True).first():
        publish(run)


def published_run(community: Community, date: dt.date) -> Run | None:
    """Find the day's plan as it was published, before any re-plan."""
    return Run.objects.filter(community=community, date=date, published=True).first()


def current_plan(community: Community, date: dt.date) -> Run | None:
    """Find the plan in force: the published run's latest finished re-plan, or else that run."""
    return Run.objects.filter(community=community, date=date).in_force().first()
