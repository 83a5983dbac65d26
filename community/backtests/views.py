"""Starting backtests, and reading their results."""

import datetime as dt
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from community.backtests.charts import running_savings
from community.backtests.forms import REPLAN_CHOICES, BacktestForm
from community.backtests.models import Backtest
from community.backtests.results import BASELINE, KNOWLEDGE_LABELS, METHOD_LABELS, SHARING_ONLY, Results
from community.backtests.starting import last_measured_day, start_backtest
from community.jobs.models import Job
from community.site.downloads import zip_download
from community.site.forms import add_problems
from community.site.guards import community_for, may_edit, row_for, user_of
from community.site.paging import page_of
from solver.backtest.tracks import ALONE, DAY_AHEAD, PERFECT, Case
from solver.errors import InputError


def backtests(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id)
    page = page_of(request, community.backtests.select_related("job"), 30)
    context = {"community": community, "page": page, "may_edit": may_edit(request, community)}
    return render(request, "backtests/list.html", context)


def new_backtest(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    last_day = last_measured_day(community)
    initial = {"first_day": last_day - dt.timedelta(days=6), "last_day": last_day}
    form = BacktestForm(request.POST or None, initial=initial)
    if form.is_valid():
        key = str(form.cleaned_data.pop("once"))
        try:
            backtest = Backtest(community=community, **form.cleaned_data)
            return redirect(start_backtest(backtest, user=user_of(request), key=key))
        except InputError as error:
            add_problems(form, error)
    return render(request, "backtests/new.html", {"community": community, "form": form})


def backtest_page(request: HttpRequest, backtest_id: int) -> HttpResponse:
    backtest = row_for(request, Backtest.objects.select_related("job"), backtest_id)
    context = {
        "backtest": backtest,
        "job": backtest.job,
        "community": backtest.community,
        "may_edit": may_edit(request, backtest.community),
        "replanning": REPLAN_CHOICES.get(backtest.replan_minutes, "").lower(),
    }
    if backtest.job.is_done:
        context |= _findings(backtest.results(), backtest.currency)
    return render(request, "backtests/backtest.html", context)


def _findings(results: Results, currency: str) -> dict[str, Any]:
    # A backtest of the first release has no row for sharing only.
    reference = SHARING_ONLY if SHARING_ONLY in results.cases else BASELINE

    def cell(case: Case) -> dict[str, Any]:
        return {
            "method": METHOD_LABELS[case.method],
            "knowledge": KNOWLEDGE_LABELS.get(case.knowledge),
            "score": results.totals[case],
            "saving": results.saving(case),
            "gain": results.saving(case, reference),
        }

    best, alone = results.best, Case(ALONE, DAY_AHEAD)
    return {
        "baseline": cell(BASELINE),
        "sharing": cell(reference) if reference != BASELINE else None,
        "best": cell(best) if best and round(results.saving(best, reference), 2) > 0 else None,
        "foresight": cell(Case(results.methods[-1], PERFECT)),
        "heads": [KNOWLEDGE_LABELS[kind] for kind in results.knowledges],
        "unplanned": [cell(case) for case in results.cases if case not in results.planned],
        "rows": [[cell(Case(method, kind)) for kind in results.knowledges] for method in results.methods],
        "cases": [cell(case) for case in results.cases],
        "members": len(results.by_member[alone]),
        "paying_more": len(results.paying_more(alone)),
        "has_fuel": any(score.fuel for score in results.totals.values()),
        "has_peak_charge": any(score.peak for score in results.totals.values()),
        "has_peaks": any(score.peak_kw for score in results.totals.values()),
        "has_discomfort": any(score.hours_outside_band for score in results.totals.values()),
        "unmet_kwh": max(score.unmet_kwh for score in results.totals.values()),
        "figure": running_savings(results, reference, currency),
    }


def figures_zip(request: HttpRequest, backtest_id: int) -> HttpResponse:
    backtest = row_for(request, Backtest.objects.filter(job__state=Job.State.DONE), backtest_id)
    return zip_download(f"backtest {backtest.first_day} {backtest.last_day}", backtest.results().files())


@require_POST
def delete_backtest(request: HttpRequest, backtest_id: int) -> HttpResponse:
    backtest = row_for(request, Backtest.objects.exclude(job__state__in=Job.ACTIVE), backtest_id, edit=True)
    backtest.job.delete()
    messages.success(request, f"Backtest {backtest_id} is deleted.")
    return redirect("backtests", backtest.community_id)
