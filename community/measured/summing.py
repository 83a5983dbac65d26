"""How far a span is summed up. A page shows what there is, and has the workers sum up the rest."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from community.billing.period.terms import Period
from community.billing.unbilled import span_of_readings
from community.jobs.models import Job
from community.measured.freshness import Freshness
from community.measured.steps import start_summing, summing_jobs
from microgrids.models import Community, Microgrid
from solver.day import dates_between

# Readings may be pushed faster than they are summed. A page doesn't go on reloading itself for those.
_PAUSE = dt.timedelta(seconds=30)
_KEPT_READY = dt.timedelta(days=365)


@dataclass(frozen=True, kw_only=True)
class Summing:
    """`stale_days` have outdated sums, or are among the `unsummed_days`, which have none."""

    job: Job | None
    stale_days: int
    unsummed_days: int
    has_sums: bool
    starts_by_itself: bool

    @property
    def is_under_way(self) -> bool:
        return bool(self.stale_days and self.job and self.job.is_active)


def summing_of(community: Community, dates: Sequence[dt.date]) -> Summing:
    dates, job = _dates_so_far(community, dates), summing_jobs(community).first()
    stale = Freshness(community, dates).stale_dates() if dates else []
    has_paused = bool(job and job.finished_at and timezone.now() < job.finished_at + _PAUSE)
    unsummed = len(stale) - community.measured_days.filter(date__in=stale).count()
    return Summing(
        job=job,
        stale_days=len(stale),
        unsummed_days=unsummed,
        has_sums=unsummed < len(dates) or not dates,
        starts_by_itself=not has_paused or bool(unsummed and job and job.is_done),
    )


def sum_dates(community: Community, dates: Sequence[dt.date]) -> Job | None:
    dates = _dates_so_far(community, dates)
    return start_summing(community, dates) if dates else None


def sum_the_last_year(community: Community) -> None:
    """Keep the sums ready for whoever opens a page."""
    if read := dates_read(community):
        sum_dates(community, dates_between(max(read.first, read.last - _KEPT_READY), read.last))


def reloaded(request: HttpRequest) -> HttpResponse:
    """Answer a request for sums by showing its page again."""
    if "HX-Request" in request.headers:
        return HttpResponse(status=204, headers={"HX-Refresh": "true"})
    return redirect(request.get_full_path())


def _dates_so_far(community: Community, dates: Sequence[dt.date]) -> list[dt.date]:
    today = community.today()
    return [date for date in dates if date <= today]


def dates_read(community: Community, microgrid: Microgrid | None = None) -> Period | None:
    """Give the days from the first meter reading to the last, of the community or of one microgrid."""
    if (span := span_of_readings(community, microgrid)) is None:
        return None
    first, last, today = span[0].date(), (span[1] - dt.timedelta(milliseconds=1)).date(), community.today()
    return Period(min(first, today), min(last, today))


def last_date_read(community: Community, microgrid: Microgrid | None = None) -> dt.date | None:
    read = dates_read(community, microgrid)
    return read.last if read else None
