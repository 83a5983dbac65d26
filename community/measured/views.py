"""The page of what was measured, and its headline figures for Home.

A POST to either starts summing up its days. That changes no input, so a viewer may.
"""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from community.measured.board import board
from community.measured.spans import DAY, MONTH, YEAR, CalendarSpan
from community.measured.summing import last_date_read, reloaded, sum_dates, summing_of
from community.measured.totals import read_span
from community.site.guards import community_for, may_edit


def measured(request: HttpRequest, community_id: int) -> HttpResponse:
    community, member = community_for(request, community_id), request.GET.get("member")
    if member and ("\0" in member or not community.microgrids.filter(name=member).exists()):
        raise Http404("This community has no such microgrid.")
    last_read = last_date_read(community)
    context = {"community": community, "may_edit": may_edit(request, community), "last_read": last_read}
    if last_read is None:
        return render(request, "measured/page.html", context)
    span = CalendarSpan.named(request.GET.get("when"))
    if span is None:
        query = {"when": str(CalendarSpan.around(last_read, MONTH))} | ({"member": member} if member else {})
        return redirect(reverse("measured", args=[community.pk], query=query))
    if request.method == "POST":
        sum_dates(community, span.dates)
        return reloaded(request)
    anchor = min(max(last_read, span.first), span.last)
    context |= {
        "board": board,
        "span": span,
        "anchor": anchor,
        "units": [CalendarSpan.around(anchor, unit) for unit in (DAY, MONTH, YEAR)],
        "has_next": span.last < community.today(),
        "summing": summing_of(community, span.dates),
    }
    return render(request, "measured/page.html", context)


def latest_month(request: HttpRequest, community_id: int) -> HttpResponse:
    """Give the figures of the last month that has readings. Home fetches this after loading."""
    community = community_for(request, community_id)
    if (last_read := last_date_read(community)) is None:
        return HttpResponse()
    span = CalendarSpan.around(last_read, MONTH)
    if request.method == "POST":
        sum_dates(community, span.dates)
    month = read_span(community, span)
    context = {
        "community": community,
        "span": span,
        "last_day": month.dates[-1] if month.dates else None,
        "figures": month.whole().known(),
        "summing": summing_of(community, span.dates),
    }
    return render(request, "measured/latest_month.html", context)
