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
    Community.objects.select_for_update().get(pk=run.community_id)
    if not Run.objects.finished().filter(pk=run.pk).exists():
        raise InputError(f"run {run.pk} hasn't finished, so it can't be published")
    Run.objects.filter(community=run.community_id, date=run.date, published=True).update(published=False)
    Run.objects.filter(pk=run.pk).update(published=True)
    run.published = True


def current_plan(community: Community, date: dt.date) -> Run | None:
    """The run that members see and devices follow on that date."""
    return Run.objects.finished().filter(community=community, date=date, published=True).first()
