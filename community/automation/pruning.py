"""Deletes the re-plans that the clock started, once later ones have taken their place."""

from collections import Counter
from contextlib import suppress

from django.db.models import ProtectedError, RestrictedError

from community.automation.models import DAY
from community.jobs.models import Job
from microgrids.models import Community

KEPT_REPLANS = 4
# The clock does nothing else meanwhile, so a backlog goes bit by bit.
MOST_AT_ONCE = 50


def prune_replans(community: Community) -> None:
    """Keep the last few re-plans of yesterday and later days, and of earlier days only the one in force.

    Each re-plan holds its whole day, and the net power that the plans before it asked for, so bills need no
    other. Those that a person started stay.
    """
    replans = community.runs.exclude(revises=None).exclude(job__state__in=Job.ACTIVE).order_by("-pk")
    rows = replans.values_list(
        "job", "job__state", "job__created_by", "revises", "revises__published", "date"
    )
    yesterday, later_plans, superseded = community.today() - DAY, Counter[int](), list[int]()
    for job, state, person, original, is_published, date in rows:
        is_done = state == Job.State.DONE
        kept = KEPT_REPLANS if date >= yesterday else int(is_published and is_done)
        if person is None and later_plans[original] >= kept:
            superseded.append(job)
        later_plans[original] += is_done
    for job in superseded[:MOST_AT_ONCE]:
        with suppress(ProtectedError, RestrictedError):
            Job.objects.filter(pk=job).delete()
