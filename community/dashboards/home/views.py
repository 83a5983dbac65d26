import uuid
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from community.dashboards.home.first_steps import setup_progress, taking_part, tariff_gap, without_load
from community.dashboards.home.savings import recent_savings
from community.dashboards.home.to_do import tasks_for
from community.forecasts.provisional_prices import PROVISIONAL
from community.planning.inputs import gather_inputs
from community.planning.views import LARGEST_CHECKED_AT_ONCE, changes_context
from community.site.guards import community_for, may_edit, may_view
from microgrids.models import DEVICE_MODELS, Community
from microgrids.series.kinds import FORECAST
from solver.errors import InputError
from solver.methods.catalogue import DEFAULT_METHOD, METHODS
from solver.options import SolveOptions


def first_steps(request: HttpRequest) -> HttpResponse:
    if not request.user.is_superuser:
        return redirect("start")
    return render(request, "dashboards/welcome.html")


def home(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, billing=True)
    context: dict[str, Any] = {"community": community, "may_edit": may_edit(request, community)}
    if community.microgrids.count() <= LARGEST_CHECKED_AT_ONCE:
        context["tasks"] = tasks_for(request, community)
    if not may_view(request, community):
        context["only_bills"] = True
    elif community.runs.finished().exists() or community.settlements.exclude(issued_on=None).exists():
        context |= _tomorrow(request, community) | {"savings": recent_savings(community)}
    else:
        context["progress"] = setup_progress(community)
    return render(request, "dashboards/home.html", context)


def to_do(request: HttpRequest, community_id: int) -> HttpResponse:
    """Serve a large community's tasks, which Home fetches after loading."""
    community = community_for(request, community_id, billing=True)
    return render(request, "dashboards/to_do.html", {"tasks": tasks_for(request, community)})


def _tomorrow(request: HttpRequest, community: Community) -> dict[str, Any]:
    """Gather tomorrow's state. Its button plans as the last run did, unless that was the benchmark."""
    runs, date = community.runs.day_ahead().select_related("job"), community.tomorrow()
    latest, last = runs.filter(date=date).first(), runs.finished().exclude(method="central").first()
    method, plan = last.method if last else DEFAULT_METHOD, community.runs.filter(date=date).plan_of_the_day()
    return {
        "tomorrow": date,
        "plan": plan,
        "check": changes_context(request, plan) if plan and plan.size <= LARGEST_CHECKED_AT_ONCE else None,
        "unfinished": latest if latest and not latest.job.is_done else None,
        "today": community.runs.filter(date=community.today()).plan_of_the_day(),
        "method": method,
        "method_label": METHODS[method].label,
        "solver": last.solver if last else SolveOptions().solver,
        "offers_look_ahead": not community.look_ahead_hours and _has_states(community),
        "once": uuid.uuid4(),
    }


def _has_states(community: Community) -> bool:
    """Tell whether any device carries something over midnight, and so has a use for looking ahead."""
    return any(
        model.of_community(community).exists() for model in DEVICE_MODELS.values() if model.spec.states
    )


@require_POST
def turn_on_look_ahead(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    if not community.look_ahead_hours:
        community.look_ahead_hours = Community._meta.get_field("look_ahead_hours").get_default()
        community.save(update_fields=["look_ahead_hours"])
    messages.success(
        request,
        f"New plans look {community.look_ahead_hours:g} hours past midnight. See Settings.",
    )
    return redirect("home", community.pk)


def tomorrows_plan(request: HttpRequest, community_id: int) -> HttpResponse:
    """Serve the state of a large plan, which Home fetches after loading."""
    community = community_for(request, community_id)
    plan = community.runs.filter(date=community.tomorrow()).plan_of_the_day()
    context = {"plan": plan, "check": plan and changes_context(request, plan)}
    return render(request, "dashboards/plan_state.html", context)


def readiness(request: HttpRequest, community_id: int) -> HttpResponse:
    """Check whether tomorrow can be planned. It reads every series, so Home fetches it after loading."""
    community = community_for(request, community_id)
    context: dict[str, Any] = {"community": community, "may_edit": may_edit(request, community)}
    try:
        inputs = gather_inputs(community, community.tomorrow(), rough=True)
    except InputError as error:
        context |= {"missing": True, "problems": error.problems}
        context["tariff_gap"] = tariff_gap(community, community.tomorrow())
        context["nobody"] = not taking_part(community, community.tomorrow()).exists()
    else:
        forecast = sum(FORECAST in kinds for kinds in inputs.series_kinds.values())
        provisional = [notice for notice in inputs.notices if notice.code == PROVISIONAL]
        problems = [notice for notice in inputs.notices if notice not in provisional]
        context |= {"missing": False, "problems": problems, "forecast": forecast - len(provisional)}
        context["provisional"] = provisional
        context["without_load"] = without_load(community)
    return render(request, "dashboards/readiness.html", context)
