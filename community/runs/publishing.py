"""The one run of a day that members see and devices follow."""

import datetime as dt

from django.db import transaction

from community.runs.models import Run
from microgrids.models import Community
from solver.errors import InputError


@transaction.atomic
def publish(run: Run) -> None:
    """Takes the place of the day's published run, if there is one."""
    # Locking the community makes two operators who publish at once take turns.
    Community.objects.select_for_update(no_key=True).get(pk=run.community_id)
    if run.trial or run.revises_id:
        kind = "belongs to a study" if run.trial else f"is a re-plan of run {run.revises_id}"
        raise InputError(f"run {run.pk} {kind}, so it can't be published")
    if not Run.objects.finished().filter(pk=run.pk).exists():
        raise InputError(f"run {run.pk} hasn't finished, so it can't be published")
    Run.objects.filter(community=run.community_id, date=run.date, published=True).update(published=False)
    Run.objects.filter(pk=run.pk).update(published=True)
    run.published = True


def published_run(community: Community, date: dt.date) -> Run | None:
    """The day as it was planned ahead, before any re-plan."""
    return Run.objects.filter(community=community, date=date, published=True).first()


def current_plan(community: Community, date: dt.date) -> Run | None:
    """What members see and devices follow: the published run's latest finished re-plan, or else itself."""
    return Run.objects.filter(community=community, date=date).in_force().first()
