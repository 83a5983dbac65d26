"""The pages of a finished run. Each leads with its warnings and its answer, and a board draws the rest."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from community.dashboards.boards.endpoints import BOARDS
from community.dashboards.headlines import cost_headlines, overview_headlines
from community.dashboards.warnings import listed_warnings
from community.planning.views import run_context, run_for
from community.runs import stored
from community.runs.past_sources import past_sources_of

_HEADLINES = {"overview": overview_headlines, "costs": cost_headlines}


def run_view(request: HttpRequest, run_id: int, view: str) -> HttpResponse:
    run = run_for(request, run_id)
    if not run.job.is_done:
        return redirect(run)
    member = request.GET.get("member")
    if member and ("\0" in member or not run.members.filter(name=member).exists()):
        raise Http404("This run has no such microgrid.")
    context: dict[str, Any] = {
        "board": BOARDS[view],
        "warnings": listed_warnings(run, request.GET.get("warnings")),
        "notices": stored.notices_of(run) if view == "overview" else [],
        "outcome_notices": stored.data_of(run, "outcome_notices") if view == "overview" else [],
        "sources": past_sources_of(run) if view == "overview" else None,
        **(_HEADLINES[view](run) if view in _HEADLINES else {}),
    }
    return render(request, f"dashboards/{view}.html", run_context(request, run) | context)
