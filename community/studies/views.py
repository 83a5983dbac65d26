"""Comparing two runs, a community with its changed copy, and the four methods."""

import datetime as dt
from typing import Any

from django.contrib import messages
from django.db.models import ProtectedError, QuerySet, RestrictedError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from community.dashboards.boards.board import parse_index
from community.files.cells import number_cells, quoted_text_cell
from community.planning.staleness import setting_changes_since
from community.planning.suggestion import suggested_date
from community.planning.views import finished_run_for, run_context
from community.runs.models import Run
from community.site.downloads import download
from community.site.forms import add_problems
from community.site.guards import community_for, may_edit, row_for, user_of
from community.site.paging import page_of
from community.studies.board import board, labels_of
from community.studies.contrast import Contrast, contrast_of
from community.studies.differences import differences
from community.studies.drift import with_drift
from community.studies.forms import AppraisalForm, CopyForm, MethodStudyForm, WhatIfForm
from community.studies.headlines import headlines
from community.studies.methods import method_table, start_method_study
from community.studies.models import AFTER, BEFORE, MethodStudy, Study, Variant, WhatIf
from community.studies.variants import make_variant
from community.studies.what_if import start_what_if
from microgrids.access import operated_by
from microgrids.models import Community
from solver.errors import InputError

MOST_CHOICES = 60


def compare(request: HttpRequest, run_id: int) -> HttpResponse:
    run = finished_run_for(request, run_id)
    context, choices = run_context(request, run), _comparable(run)
    if "against" not in request.GET:
        if not choices:
            return render(request, "studies/compare.html", context)
        return redirect(reverse("run_compare", args=[run.pk], query={"against": choices[0].pk}))
    others = Run.with_trials.finished().filter(community=run.community_id, currency=run.currency)
    other = get_object_or_404(others, pk=parse_index(2**63, request.GET["against"]))
    context |= {
        "board": board,
        "other": other,
        "choices": list(dict.fromkeys([other, *choices])),
        "labels": labels_of(other, run),
        "topics": differences(other, run),
        "figures": headlines(contrast_of(other, run), run.currency),
    }
    return render(request, "studies/compare.html", context)


def _comparable(run: Run) -> list[Run]:
    """List the runs to compare with: the same day's first, then those of the nearest days."""
    others = Run.objects.finished().filter(community=run.community_id, currency=run.currency)
    cases = Run.with_trials.filter(job=run.job_id, date=run.date).order_by("pk")
    same_day = others.filter(date=run.date).order_by("-published", "-pk")
    earlier = others.day_ahead().filter(date__lt=run.date).order_by("-date", "-published", "-pk")
    later = others.day_ahead().filter(date__gt=run.date).order_by("date", "-published", "-pk")
    groups = (cases, same_day, earlier, later)
    return [one for group in groups for one in group.exclude(pk=run.pk)[: MOST_CHOICES // 3]]


def what_ifs(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=request.method == "POST")
    variants = community.variants.filter(copy__in=operated_by(request.user)).select_related("copy")
    is_copying = "name" in request.POST
    copy_form = CopyForm(request.POST if is_copying else None, initial={"name": _free_name(community)})
    form = WhatIfForm(
        None if is_copying else request.POST or None, variants, initial=_likely_dates(community)
    )
    try:
        if copy_form.is_valid():
            variant = make_variant(community, copy_form.cleaned_data["name"], user_of(request))
            messages.success(request, f"{variant} is ready. Change it, then run both.")
            return redirect("what_ifs", community.pk)
        if form.is_valid():
            data, key = form.cleaned_data, str(form.cleaned_data["once"])
            asked = data["variant"], data["first_date"], data["last_date"], data["method"]
            return redirect(start_what_if(*asked, form.options(), user=user_of(request), key=key))
    except InputError as error:
        add_problems(copy_form if is_copying else form, error)
    context = {
        "variants": with_drift(community, variants),
        "copy_form": copy_form,
        "form": form,
        "copied": Variant.objects.filter(copy=community, community__in=operated_by(request.user)).first(),
    }
    studies = WhatIf.objects.defer("contrast")
    return render(request, "studies/what_ifs.html", list_context(request, community, studies) | context)


def _free_name(community: Community) -> str:
    return f"{community.name[:80]}, variant {community.variants.count() + 1}"


def _likely_dates(community: Community) -> dict[str, dt.date]:
    """Suggest the last study's dates, or else a week up to the last day that was planned, and so has data."""
    if study := WhatIf.objects.filter(community=community).defer("contrast").first():
        return {"first_date": study.first_date, "last_date": study.last_date}
    planned = community.runs.finished().filter(date__lt=community.today()).order_by("-date").first()
    last = (
        planned.date if planned else min(suggested_date(community), community.today() - dt.timedelta(days=1))
    )
    return {"first_date": last - dt.timedelta(days=6), "last_date": last}


def what_if(request: HttpRequest, study_id: int) -> HttpResponse:
    study = row_for(request, WhatIf.objects.select_related("job"), study_id)
    context = study_context(request, study)
    if study.job.is_done:
        contrast, runs = Contrast.unpacked(study.contrast), study.runs.order_by("date")
        before, after = list(runs.filter(trial=BEFORE)), list(runs.filter(trial=AFTER))
        days = list(zip(before, after, contrast.gains.tolist(), strict=True))
        form = AppraisalForm(request.GET if "price" in request.GET else None)
        context |= {
            "form": form,
            "appraisal": form.appraisal(contrast.gain / study.days) if form.is_valid() else None,
            "board": board,
            "run": after[0],
            "labels": (BEFORE, AFTER),
            "topics": differences(before[0], after[0]),
            "figures": headlines(contrast, study.currency),
            "page": page_of(request, days, 31),
        }
    return render(request, "studies/what_if.html", context)


def what_if_changes(request: HttpRequest, study_id: int) -> HttpResponse:
    """Say which settings have changed since a what-if was run. Its page fetches this after loading."""
    study = row_for(request, WhatIf.objects.defer("contrast").select_related("variant__copy"), study_id)
    sources = {BEFORE: study.community} | ({AFTER: study.variant.copy} if study.variant else {})
    changes = [
        change.at(source.name)
        for run in study.runs.filter(date=study.first_date, trial__in=sources)
        for source in [sources[run.trial]]
        for change in setting_changes_since(run, source)
    ]
    return render(request, "studies/changes.html", {"study": study, "changes": changes})


def what_if_costs(request: HttpRequest, study_id: int) -> HttpResponse:
    study = row_for(request, WhatIf.objects.exclude(contrast=None), study_id)
    lines = [
        ",".join([quoted_text_cell(name), *(cell.replace("nan", "") for cell in number_cells(costs))])
        for name, costs in Contrast.unpacked(study.contrast).rows()
    ]
    return download(
        "differences.csv", "\n".join(["microgrid,as_it_is,changed,difference", *lines, ""]).encode()
    )


def method_studies(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=request.method == "POST")
    offered = None if request.POST else request.GET.get("date") or suggested_date(community)
    form = MethodStudyForm(request.POST or None, initial={"date": offered})
    if form.is_valid():
        date, key = form.cleaned_data["date"], str(form.cleaned_data["once"])
        try:
            return redirect(
                start_method_study(community, date, form.options(), user=user_of(request), key=key)
            )
        except InputError as error:
            add_problems(form, error)
    context = list_context(request, community, MethodStudy.objects.all()) | {"form": form}
    return render(request, "studies/method_studies.html", context)


def method_study(request: HttpRequest, study_id: int) -> HttpResponse:
    study = row_for(request, MethodStudy.objects.select_related("job"), study_id)
    context = study_context(request, study) | (method_table(study) if study.job.is_done else {})
    return render(request, "studies/method_study.html", context)


@require_POST
def delete_study(request: HttpRequest, study_id: int, model: type[Study], back: str) -> HttpResponse:
    study = row_for(request, model._default_manager.all(), study_id, edit=True)
    study.job.delete()
    messages.success(request, "The study is deleted.")
    return redirect(back, study.community_id)


@require_POST
def delete_variant(request: HttpRequest, variant_id: int) -> HttpResponse:
    variant = row_for(
        request, Variant.objects.filter(copy__in=operated_by(request.user)), variant_id, edit=True
    )
    try:
        variant.copy.delete()
    except (ProtectedError, RestrictedError):
        messages.error(request, f"{variant} can't be deleted, because it has settlements of its own.")
    else:
        messages.success(request, f"{variant} is deleted. Its finished studies stay.")
    return redirect("what_ifs", variant.community_id)


def list_context(request: HttpRequest, community: Community, studies: QuerySet[Any]) -> dict[str, Any]:
    listed = studies.filter(community=community).select_related("job")
    page = page_of(request, listed, 20)
    return {"community": community, "page": page, "may_edit": may_edit(request, community)}


def study_context(request: HttpRequest, study: Study) -> dict[str, Any]:
    community = study.community
    return {
        "study": study,
        "job": study.job,
        "community": community,
        "may_edit": may_edit(request, community),
    }
