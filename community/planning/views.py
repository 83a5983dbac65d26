"""Starting runs, following them, and getting their files."""

from typing import Any

import numpy as np
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import ProtectedError, Q, RestrictedError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.formats import date_format
from django.utils.text import capfirst
from django.views.decorators.http import require_POST

from community.files.plan_files import FILE_NAMES
from community.jobs.models import Job
from community.planning.forms import ReplanForm, RunForm
from community.planning.replanning import next_slot, plan_again, plan_to_come, publish_from_now, start_replan
from community.planning.staleness import changes_since
from community.planning.starting import start_run
from community.planning.suggestion import suggested_date
from community.runs import stored
from community.runs.files import input_files, result_files
from community.runs.models import Run
from community.runs.past_sources import past_sources_of
from community.runs.publishing import current_plan, published_run
from community.runs.states import SOURCE_WORDS, StartingState, stored_states
from community.site.downloads import download, zip_download
from community.site.forms import add_problems
from community.site.guards import community_for, may_edit, row_for, user_of
from community.site.paging import page_of
from microgrids.access import operated_by
from microgrids.ordering import in_natural_order, natural_key
from microgrids.series.kinds import MEASURED
from solver.errors import ExplainedError, InputError

# Checking a run reads all of its community, so the pages of a larger one do that after loading.
LARGEST_CHECKED_AT_ONCE = 100
FILE_PURPOSES = {
    "costs.csv": "What each member pays, alone and in the community",
    "trades.csv": "Who sends what to whom in each slot, and the payment",
    "schedule.csv": "Each microgrid's power in each slot",
    "devices.csv": "Each device's power and charge in each slot",
    "summary.json": "The totals and the warnings",
}


def run_for(request: HttpRequest, run_id: int, *, edit: bool = False) -> Run:
    return row_for(request, Run.with_trials.select_related("job"), run_id, edit=edit)


def finished_run_for(request: HttpRequest, run_id: int, *, edit: bool = False) -> Run:
    return row_for(request, Run.with_trials.finished().select_related("job"), run_id, edit=edit)


def run_context(request: HttpRequest, run: Run) -> dict[str, Any]:
    """Give what `runs/base.html` needs."""
    return {
        "run": run,
        "job": run.job,
        "community": run.community,
        "may_edit": may_edit(request, run.community),
        "in_force": None if run.trial else current_plan(run.community, run.date),
    }


def changes_context(request: HttpRequest, run: Run) -> dict[str, Any]:
    """Give what `runs/changes.html` needs."""
    changes = changes_since(run)
    if not changes:
        return {"run": run}
    return run_context(request, run) | {
        "changes": changes,
        "successor": plan_to_come(run.community, run.date),
        "has_slots_left": next_slot(run.day) < run.day.slots,
    }


def changes_notice(request: HttpRequest, run_id: int) -> HttpResponse:
    """Serve the notice of a large run, which its page fetches after loading."""
    return render(request, "runs/changes.html", changes_context(request, run_for(request, run_id)))


@require_POST
def plan_day_again(request: HttpRequest, run_id: int) -> HttpResponse:
    run = finished_run_for(request, run_id, edit=True)
    in_force = current_plan(run.community, run.date)
    if in_force and in_force != run and not changes_since(in_force):
        messages.info(request, "The day has been planned again already.")
        return redirect(in_force)
    try:
        return redirect(plan_again(run.community, run.date, user=user_of(request)))
    except InputError as error:
        _flash(request, error)
    return redirect(run)


def _flash(request: HttpRequest, error: ExplainedError, most: int = 5) -> None:
    for sentence in error.sentences[:most]:
        messages.error(request, f"{capfirst(sentence)}.")


def runs(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id)
    listed = community.runs.day_ahead().select_related("job").with_replans()
    page = page_of(request, listed.order_by("-pk"), 30)
    context = {"community": community, "page": page, "may_edit": may_edit(request, community)}
    return render(request, "runs/list.html", context)


def new_run(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    chosen = {name: request.GET[name] for name in ("date", "method", "solver") if name in request.GET}
    offered = None if request.POST or "date" in chosen else suggested_date(community)
    form = RunForm(request.POST or None, initial={"date": offered, **chosen})
    if offered and offered != community.tomorrow():
        form.fields["date"].help_text = "Tomorrow can't be planned yet, so this is the last day with data."
    if form.is_valid():
        data = form.cleaned_data
        try:
            user, key = user_of(request), str(data["once"])
            return redirect(
                start_run(community, data["date"], data["method"], form.options(), user=user, key=key)
            )
        except InputError as error:
            add_problems(form, error)
    context = {"community": community, "form": form, "communities": operated_by(request.user)}
    return render(request, "runs/new.html", context)


def run_page(request: HttpRequest, run_id: int) -> HttpResponse:
    run = run_for(request, run_id)
    if run.job.is_done:
        return redirect("run_overview", run.pk)
    if run.trial:
        return redirect(run.job.url)
    return render(request, "runs/unfinished.html", run_context(request, run) | _inputs_context(request, run))


@require_POST
def stop_run(request: HttpRequest, run_id: int) -> HttpResponse:
    run = run_for(request, run_id, edit=True)
    if run.job.is_active:
        Run.objects.filter(pk=run.pk, method="coordinated", total_cost=None).update(stopped=True)
    return redirect(run)


def replan_page(request: HttpRequest, run_id: int) -> HttpResponse:
    """Show the re-plans of a run's day, and start one."""
    run = finished_run_for(request, run_id, edit=request.method == "POST")
    original = run.original
    form = ReplanForm(request.POST or None, day=run.day)
    if original.published and not form.is_over and form.is_valid():
        slot, key = form.cleaned_data["slot"], str(form.cleaned_data["once"])
        try:
            return redirect(start_replan(run.community, run.date, slot, user=user_of(request), key=key))
        except InputError as error:
            add_problems(form, error)
    context = {
        "form": form,
        "original": original,
        "plans": [*original.revisions.select_related("job__created_by")[:100], original],
    }
    return render(request, "runs/replan.html", run_context(request, run) | context)


def files_page(request: HttpRequest, run_id: int) -> HttpResponse:
    run = finished_run_for(request, run_id)
    context = run_context(request, run) | _inputs_context(request, run) | {"files": FILE_PURPOSES}
    return render(request, "runs/files.html", context)


def _inputs_context(request: HttpRequest, run: Run) -> dict[str, Any]:
    states = sorted(
        (one for one in stored_states(run).values() if one.state.label),
        key=lambda one: (natural_key(one.microgrid), natural_key(one.device)),
    )
    kinds, forecasts = stored.data_of(run, "series_kinds"), stored.forecasts_of(run)
    return {
        "notices": stored.notices_of(run),
        "page": page_of(request, [_state_row(one) for one in states], 50),
        "outcome_notices": stored.data_of(run, "outcome_notices"),
        "look_ahead_hours": stored.data_of(run, "keys").get("look_ahead_hours", 0),
        "past": _past_context(request, run),
        "series_count": len(kinds),
        "unmeasured": [
            (name, kinds[name], forecasts.get(name, ""))
            for name in in_natural_order(kinds)
            if kinds[name] != [MEASURED]
        ],
    }


def _past_context(request: HttpRequest, run: Run) -> dict[str, Any] | None:
    """List the devices whose report or meter a re-plan's past rests on."""
    sources, states = past_sources_of(run), stored_states(run)
    if sources is None:
        return None
    rows = []
    for microgrid, keys in run.members.values_list("name", "devices"):
        for device, key in keys.items():
            report, slots = sources.reports.get(key), int(np.isfinite(sources.measured_kw.get(key, ())).sum())
            if report or slots:
                reported = report and states[key].state.words(report.value)
                rows.append(
                    {
                        "microgrid": microgrid,
                        "device": device,
                        "report": report,
                        "reported": reported,
                        "slots": slots,
                    }
                )
    rows.sort(key=lambda row: natural_key(row["microgrid"]))
    return {"page": Paginator(rows, 50).get_page(request.GET.get("used"))}


def _state_row(one: StartingState) -> dict[str, str]:
    return {
        "microgrid": one.microgrid,
        "device": one.device,
        "start": one.state.words(one.value),
        "source": SOURCE_WORDS[one.source],
        "end": "" if one.end is None else one.state.words(one.end),
    }


def result_file(request: HttpRequest, run_id: int, name: str) -> HttpResponse:
    run = finished_run_for(request, run_id)
    if name not in FILE_NAMES:
        raise Http404
    return download(name, result_files(run, [name])[name])


def results_zip(request: HttpRequest, run_id: int) -> HttpResponse:
    run = finished_run_for(request, run_id)
    return zip_download(f"run {run.pk} {run.date} results", result_files(run))


def inputs_zip(request: HttpRequest, run_id: int) -> HttpResponse:
    run = run_for(request, run_id)
    return zip_download(f"run {run.pk} {run.date} inputs", input_files(run))


@require_POST
def publish_run(request: HttpRequest, run_id: int) -> HttpResponse:
    run = finished_run_for(request, run_id, edit=True)
    if not (run.published or run.trial or run.revises_id):
        question = _publishing_question(run)
        if question and request.POST.get("confirmed") != question["subject"]:
            return render(request, "runs/publish.html", run_context(request, run) | question)
    try:
        replan = None if run.published else publish_from_now(run, user_of(request))
    except InputError as error:
        _flash(request, error)
        return redirect(run)
    messages.success(request, f"This is now the published plan for {date_format(run.date, 'D j M Y')}.")
    if replan:
        messages.info(request, f"A re-plan from {replan.planned_from} carries over what has happened so far.")
    return redirect(replan or run)


def _publishing_question(run: Run) -> dict[str, Any]:
    """Gather what an operator must know before publishing, or nothing if there is no need to ask.

    The answer quotes `subject`, so it doesn't count once there is more to ask about.
    """
    published = published_run(run.community, run.date)
    kept = (Job.State.DONE, *Job.ACTIVE)
    replans = list(published.revisions.filter(job__state__in=kept).select_related("job")) if published else []
    has_begun = bool(published and published.job.created_at < run.day.end and next_slot(run.day))
    changes = changes_since(run)
    if not (replans or has_begun or changes):
        return {}
    return {
        "subject": str(replans[0] if replans else published or run),
        "published": published,
        "replans": replans,
        "has_begun": has_begun,
        "has_slots_left": next_slot(run.day) < run.day.slots,
        "changes": changes,
    }


@require_POST
def delete_run(request: HttpRequest, run_id: int) -> HttpResponse:
    run = run_for(request, run_id, edit=True)
    if run.trial:
        messages.error(request, "This run belongs to a study, and goes when the study is deleted.")
        return redirect(run)
    try:
        Job.objects.filter(Q(pk=run.job_id) | Q(pk__in=run.revisions.values("job"))).delete()
    except (ProtectedError, RestrictedError):
        messages.error(request, "This run can't be deleted, because a settlement rests on it.")
        return redirect(run)
    messages.success(request, f"Run {run_id} is deleted.")
    return redirect("runs", run.community_id)
