"""The page of what was measured. It shows what is summed up, and has the workers sum up the rest."""

import datetime as dt

from django.db.models import Max
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from community.measured.board import board
from community.measured.freshness import Freshness
from community.measured.spans import DAY, MONTH, YEAR, CalendarSpan
from community.measured.steps import start_summing, summing_jobs
from community.site.guards import community_for, may_edit
from microgrids.models import Community, Microgrid
from microgrids.series.kinds import FORECAST
from microgrids.series_store.compaction import unfolded
from solver.day import from_epoch_ms

# Readings may be pushed faster than they are summed. The page doesn't go on reloading itself for those.
_PAUSE = dt.timedelta(seconds=30)


def measured(request: HttpRequest, community_id: int) -> HttpResponse:
    community, member = community_for(request, community_id), request.GET.get("member")
    if member and ("\0" in member or not community.microgrids.filter(name=member).exists()):
        raise Http404("This community has no such microgrid.")
    last_read = _last_date_read(community)
    context = {"community": community, "may_edit": may_edit(request, community), "last_read": last_read}
    if last_read is None:
        return render(request, "measured/page.html", context)
    span = CalendarSpan.named(request.GET.get("when"))
    if span is None:
        return redirect(_address(community, CalendarSpan.around(last_read, MONTH), member))
    dates, job = _dates_so_far(community, span), summing_jobs(community).first()
    stale = Freshness(community, dates).stale_dates() if dates else []
    is_active, anchor = bool(job and job.is_active), min(max(last_read, span.first), span.last)
    has_paused = bool(job and job.finished_at and timezone.now() < job.finished_at + _PAUSE)
    summed = community.measured_days.filter(date__in=stale).count()
    context |= {
        "board": board,
        "span": span,
        "anchor": anchor,
        "units": [CalendarSpan.around(anchor, unit) for unit in (DAY, MONTH, YEAR)],
        "has_next": span.last < community.today(),
        "job": job,
        "stale_days": len(stale),
        "is_summing": bool(stale) and is_active,
        "starts_by_itself": not has_paused or (summed < len(stale) and bool(job and job.is_done)),
        "has_sums": summed + len(dates) > len(stale) or not dates,
    }
    return render(request, "measured/page.html", context)


@require_POST
def sum_up(request: HttpRequest, community_id: int) -> HttpResponse:
    """Start summing a span's readings. It changes no input, so a viewer may."""
    community = community_for(request, community_id)
    span = CalendarSpan.named(request.POST.get("when")) or CalendarSpan.around(community.today(), MONTH)
    if dates := _dates_so_far(community, span):
        start_summing(community, dates)
    if "HX-Request" in request.headers:
        return HttpResponse(status=204, headers={"HX-Refresh": "true"})
    return redirect(_address(community, span))


def _address(community: Community, span: CalendarSpan, member: str | None = None) -> str:
    return reverse(
        "measured", args=[community.pk], query={"when": str(span)} | ({"member": member} if member else {})
    )


def _dates_so_far(community: Community, span: CalendarSpan) -> list[dt.date]:
    today = community.today()
    return [date for date in span.dates if date <= today]


def _last_date_read(community: Community) -> dt.date | None:
    meters = {
        pk
        for row in community.microgrids.values_list(*Microgrid.METERS, *Microgrid.SHARED_METERS)
        for pk in row
    }
    blocks = unfolded().filter(series__community=community).exclude(kind=FORECAST)
    ends_ms = [end for pk, end in blocks.values_list("series").annotate(Max("end_ms")) if pk in meters]
    return min(from_epoch_ms(max(ends_ms) - 1, community.zone).date(), community.today()) if ends_ms else None
