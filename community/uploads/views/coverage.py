"""Which days each series covers, and filling its gaps."""

import datetime as dt

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from community.charts import palette
from community.jobs.models import Job
from community.jobs.queue import Call, open_job, queue_steps
from community.site.guards import community_for, may_edit, row_for, user_of
from community.site.paging import page_of
from community.uploads import steps
from community.uploads.charts import SeriesLine, by_day, curve_chart, daily_chart, units_of
from community.uploads.directory import series_uses
from community.uploads.forms import FillForm
from community.uploads.month import LEGEND, Month, latest_month
from community.uploads.times import gap_words
from community.uploads.views.query_params import date_in, number_in, search_in
from microgrids.models import Community, Series
from microgrids.series.kinds import ESTIMATED, FORECAST, MEASURED, WEAKEST_FIRST, best_known
from microgrids.series_store.layers import read_layers
from solver.day import midnight
from solver.messages import Message

SERIES_ON_A_PAGE = 50
_STYLES = {
    MEASURED: (palette.GRID_IMPORT, "solid"),
    ESTIMATED: (palette.APPLIANCES, "dot"),
    FORECAST: (palette.NEUTRAL, "dash"),
}


def _searched(community: Community, search: str, uses: dict[int, list[str]]) -> list[Series]:
    return [
        series
        for series in community.series.all()
        if search.casefold() in " ".join([series.name, *uses.get(series.pk, ())]).casefold()
    ]


def _context(request: HttpRequest, community: Community, month: Month) -> dict[str, object]:
    last = max(month.first, min(month.last, community.today() - dt.timedelta(1)))
    return {
        "community": community,
        "month": month,
        "legend": LEGEND,
        "form": FillForm(initial={"first": month.first, "last": last}),
        "may_edit": may_edit(request, community),
    }


def _first_day(request: HttpRequest) -> dt.date | None:
    return date_in(f"{request.GET.get('month')}-01")


def coverage(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id)
    uses = series_uses(community)
    series = _searched(community, search_in(request.GET), uses)
    month = Month(community, _first_day(request) or latest_month(community), series)
    listed = [row for row, lacks in enumerate(month.lacking) if lacks or "gaps" not in request.GET]
    page = page_of(request, listed, SERIES_ON_A_PAGE)
    context = {
        "page": page,
        "rows": [(series[row], uses.get(series[row].pk, []), month.cells(row)) for row in page],
        "total": len(series),
        "lacking": sum(month.lacking),
        "is_empty": not series and not community.series.exists(),
    }
    return render(request, "uploads/coverage.html", _context(request, community, month) | context)


def series_page(request: HttpRequest, series_id: int) -> HttpResponse:
    series = row_for(request, Series.objects.all(), series_id)
    community, zone = series.community, series.community.zone
    unit, daily_unit = units_of(series.quantity, community.currency)
    month = Month(community, _first_day(request) or latest_month(community, series), [series])
    layers = read_layers(community, [series.name], (midnight(month.first, zone), midnight(month.later, zone)))
    uses = series_uses(community).get(series.pk, [])
    context = {
        "series": series,
        "uses": uses,
        "rows": [(series, uses, month.cells(0))],
        "lacking": month.lacking[0],
        "is_price": series.quantity == Series.PRICE,
        "is_mean": unit == daily_unit,
        "held": series.held_values.exists(),
        "arrivals": community.imports.filter(pk__in=series.blocks.values("arrival"))[:10],
    }
    if layers:
        best, by_kind = best_known(layers)[series.name], layers[series.name]
        lines = [
            SeriesLine(kind.capitalize(), by_kind[kind], *_STYLES[kind])
            for kind in WEAKEST_FIRST
            if kind in by_kind
        ]
        days = by_day(best, month.first, month.last, zone, unit == daily_unit)
        context |= {
            "curve_chart": curve_chart(lines, month.first, month.last, zone, unit),
            "daily_chart": daily_chart(month.first, *days, palette.GRID_IMPORT, daily_unit),
            "gaps": gap_words(best, zone, most=20),
        }
    return render(request, "uploads/series.html", _context(request, community, month) | context)


@require_POST
def fill(request: HttpRequest, community_id: int) -> HttpResponse:
    """Fill one series, or all that a search finds. A price is estimated only when it is asked for alone."""
    community, form = community_for(request, community_id, edit=True), FillForm(request.POST)
    if not form.is_valid():
        messages.error(request, " ".join(str(errors[0]) for errors in form.errors.values()))
        return redirect("coverage", community.pk)
    if "series" in request.POST:
        chosen = [get_object_or_404(community.series, pk=number_in(request.POST, "series"))]
    else:
        found = _searched(community, search_in(request.POST), series_uses(community))
        chosen = [series for series in found if series.quantity == Series.POWER]
    first, last, zone = form.cleaned_data["first"], form.cleaned_data["last"], community.zone
    arguments = {
        "names": [series.name for series in chosen],
        "start": midnight(first, zone).isoformat(),
        "end": midnight(last + dt.timedelta(1), zone).isoformat(),
    }
    with transaction.atomic():
        title = Message("job.fill_gaps", "Fill gaps from {first} to {last}", first=first, last=last)
        key = f"fill {form.cleaned_data['once']} {arguments}"
        job, is_new = open_job(community, title, user=user_of(request), key=key)
        if is_new:
            call = Call(steps.fill_gaps, arguments, weight=0)
            queue_steps(job, [call], subject=f"filling {job.pk}", url=reverse("filling", args=[job.pk]))
    return redirect(job.url)


def filling(request: HttpRequest, job_id: int) -> HttpResponse:
    job = row_for(request, Job.objects.filter(subject=f"filling {job_id}"), job_id)
    if job.url != request.path:
        return redirect(job.url)
    context = {"job": job, "community": job.community, "may_edit": may_edit(request, job.community)}
    return render(request, "uploads/filling.html", context)
