"""The record of imports, their source files, and undoing one."""

from typing import Any

from django.contrib import messages
from django.db.models import Count, Max, Min, QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_POST

from community.site.guards import community_for, may_edit, row_for, user_of
from community.site.paging import page_of
from community.uploads.directory import series_uses
from community.uploads.models import SourceFile
from community.uploads.source_files import content_of
from community.uploads.times import span_words
from community.uploads.undoing import undo
from community.uploads.views.query_params import search_in
from microgrids.models import SeriesBlock, SeriesImport
from microgrids.ordering import Natural
from microgrids.series.local_time import dates_of
from solver.messages import Message, few_of


def _with_reach(groups: QuerySet[SeriesBlock, Any]) -> QuerySet[SeriesBlock, Any]:
    return groups.annotate(start=Min("start_ms"), end=Max("end_ms"))


def imports(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id)
    arrivals = community.imports.filter(source__icontains=search_in(request.GET)).select_related("created_by")
    page = page_of(request, arrivals, 30)
    blocks = SeriesBlock.objects.filter(arrival__in=[arrival.pk for arrival in page])
    contents = {
        found["arrival"]: found | {"days": dates_of(found["start"], found["end"], community.zone)}
        for found in _with_reach(blocks.values("arrival").annotate(count=Count("series", distinct=True)))
    }
    context = {
        "community": community,
        "page": page,
        "held": community.held_values.count(),
        "rows": [(arrival, contents.get(arrival.pk)) for arrival in page],
        "may_edit": may_edit(request, community),
    }
    return render(request, "uploads/imports.html", context)


def import_page(request: HttpRequest, import_id: int) -> HttpResponse:
    arrival = row_for(request, SeriesImport.objects.all(), import_id)
    community, uses = arrival.community, series_uses(arrival.community)
    contents = _with_reach(arrival.blocks.values("series", "series__name", "kind"))
    page = page_of(request, contents.order_by(Natural("series__name"), "series__name", "kind"), 50)
    rows = [
        found
        | {
            "span": span_words(found["start"], found["end"], community.zone),
            "last_day": dates_of(found["start"], found["end"], community.zone)[1],
            "uses": uses.get(found["series"], []),
        }
        for found in page
    ]
    context = {
        "arrival": arrival,
        "community": community,
        "page": page,
        "rows": rows,
        "held": arrival.held_values.count(),
        "files": SourceFile.objects.filter(upload__arrival=arrival).only("name", "size", "found"),
        "may_edit": may_edit(request, community),
    }
    return render(request, "uploads/import.html", context)


def source_file(request: HttpRequest, import_id: int, file_id: int) -> StreamingHttpResponse:
    arrival = row_for(request, SeriesImport.objects.all(), import_id)
    file = get_object_or_404(SourceFile, upload__arrival=arrival, pk=file_id)
    disposition = content_disposition_header(True, file.name) or "attachment"
    headers = {"Content-Type": "application/octet-stream", "Content-Disposition": disposition}
    return StreamingHttpResponse(content_of(file), headers=headers)


@require_POST
def undo_import(request: HttpRequest, import_id: int) -> HttpResponse:
    arrival = row_for(request, SeriesImport.objects.all(), import_id, edit=True)
    undone = undo(arrival, user_of(request))
    messages.success(request, "The import is undone. Any values that it had overwritten are back.")
    if undone.unfilled:
        notice = Message(
            "import.unfilled",
            "Gaps in {series} had been filled from its values, and are gaps again.",
            series=few_of(undone.unfilled),
        )
        messages.warning(request, str(notice))
    return redirect("import", arrival.pk)
