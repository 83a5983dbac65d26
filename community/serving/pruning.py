"""Deletes old runs, but none that a statement or a coming day's charge rests on."""

import datetime as dt
from contextlib import suppress

from django.db import transaction
from django.db.models import ProtectedError, Q

from community.jobs.models import Job
from community.runs.models import Run, RunQuerySet
from microgrids.models import Community


def prunable_runs(community: Community, days: int, *, published: bool) -> RunQuerySet:
    """Those for a date more than `days` ago. The plans that were in force are among them if `published`.

    With `days` at least 1, yesterday's and today's plans stay, which give today's and tomorrow's charge.
    """
    runs = Run.objects.filter(community=community)
    needed = runs.filter(Q(billed_in__isnull=False) | Q(job__state__in=Job.ACTIVE))
    spared = set(needed.values_list("pk", flat=True))
    # Planning may have paused, or be going through days long past. The next day starts from this plan.
    if last_planned := runs.finished().order_by("-date").first():
        plan = runs.filter(date=last_planned.date).plan_of_the_day()
        spared |= {plan.pk} if plan else set()
    followed = runs.in_force()
    if published:
        followed = followed.filter(revises__billed_in__isnull=False)
    # Newest last, so that each date is left with the plan that its devices followed.
    spared |= set(dict(followed.order_by("pk").values_list("date", "pk")).values())
    # A re-plan would go with the run that it revises.
    spared |= {revised for pk, revised in runs.values_list("pk", "revises") if revised and pk in spared}
    old = runs.filter(date__lt=community.today() - dt.timedelta(days))
    return runs.filter(pk__in=set(old.values_list("pk", flat=True)) - spared)


def delete_runs(runs: RunQuerySet) -> int:
    """One at a time, so that a running site never waits long. Returns how many went."""
    deleted = 0
    for pk, job_id in list(runs.order_by("-pk").values_list("pk", "job")):
        # Statements may have been issued on it since it was listed.
        with suppress(ProtectedError), transaction.atomic():
            if not Run.objects.filter(revises=pk).exists():
                deleted += Job.objects.filter(pk=job_id).delete()[1].get(Run._meta.label, 0)
    return deleted
