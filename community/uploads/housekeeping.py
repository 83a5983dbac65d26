"""Work on stored data that nobody waits for: merging old pushes, and deriving loads again after an undo."""

import datetime as dt
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.urls import reverse
from django.utils import timezone

from community.derived_load.estimates import has_meters, storing_estimates
from community.jobs.lease import StepLease
from community.jobs.models import Job
from community.jobs.queue import Call, open_job, queue_steps
from community.jobs.registry import register_step
from community.uploads.steps import STEP_SECONDS
from microgrids.models import ChargeReport, Community, SeriesImport
from microgrids.series_store.merging import merge_old_pushes
from microgrids.stored.old_reports import thin_old_reports
from solver.errors import InputError
from solver.messages import Message

_MERGING, _DERIVING = "merging", "deriving"


def fold_old_pushes(community: Community) -> Iterator[int]:
    """Merge old pushes and thin out old reports. Yields how many rows went, a short transaction each."""
    return filter(None, chain(merge_old_pushes(community), thin_old_reports(community)))


def queue_merging() -> None:
    """Give each community that is pushed to one job a day."""
    today = timezone.now().replace(hour=0, minute=0, second=0, microsecond=0)
    done = Job.objects.filter(subject=_MERGING, created_at__gte=today).values("community")
    pushes = SeriesImport.objects.filter(community=OuterRef("pk"), pushes__gt=0)
    reports = ChargeReport.objects.filter(microgrid__community=OuterRef("pk"))
    for community in Community.objects.exclude(pk__in=done).filter(Exists(pushes) | Exists(reports)):
        calls = [Call(merge_pushes, weight=0), Call(derive_loads, {"date": str(community.today())}, weight=0)]
        _queue(community, _MERGING, Message("job.merging", "Merge old pushes"), calls, f"merging {today}")


def queue_deriving(community: Community, dates: list[dt.date]) -> None:
    """Have a worker bring the derived loads of each date, and of the weeks before it, up to date."""
    if dates and has_meters(community):
        calls = [Call(derive_loads, {"date": str(date)}, weight=0) for date in dates]
        _queue(community, _DERIVING, Message("job.deriving", "Derive the fixed loads again"), calls)


@transaction.atomic
def _queue(
    community: Community, subject: str, title: Message, calls: list[Call], key: str | None = None
) -> None:
    job, is_new = open_job(community, title, user=None, key=key)
    if is_new:
        community.jobs.filter(subject=subject).exclude(state__in=Job.ACTIVE).delete()
        queue_steps(
            job, *([call] for call in calls), subject=subject, url=reverse("imports", args=[community.pk])
        )


@register_step("uploads.merge_pushes")
def merge_pushes(lease: StepLease) -> None:
    _work_a_while(lease, fold_old_pushes(lease.job.community), Call(merge_pushes, weight=0))


@register_step("uploads.derive_loads")
def derive_loads(lease: StepLease, date: str) -> None:
    def batches() -> Iterator[None]:
        # The next run reports a scenario that is at fault.
        with suppress(InputError):
            yield from storing_estimates(lease.job.community, dt.date.fromisoformat(date))

    _work_a_while(lease, batches(), Call(derive_loads, {"date": date}, weight=0))


def _work_a_while(lease: StepLease, work: Iterator[object], again: Call) -> None:
    """Do work that saves as it goes, and let other jobs have the worker before the rest of it."""
    deadline = time.monotonic() + 3 * STEP_SECONDS
    is_unfinished = any(time.monotonic() > deadline for _ in work)
    with lease.finishing():
        if is_unfinished:
            lease.then(again)
