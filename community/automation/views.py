"""A community's routine and its alerts."""

import datetime as dt
from contextlib import nullcontext
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from community.automation.alerts import open_alerts, stalled_routines
from community.automation.emails import recipients
from community.automation.fetching.services import OpenMeteo, service_of
from community.automation.forms import RoutineForm
from community.automation.models import DAY, Alert, Feed, Fetch, Routine
from community.jobs.models import Job
from community.site.guards import community_for, may_edit
from community.site.paging import page_of
from microgrids.access import lock_community
from microgrids.models import Community, Series


def automation(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    with transaction.atomic() if request.method == "POST" else nullcontext():
        if request.method == "POST":
            lock_community(community)
        edited = Routine.objects.filter(community=community).first() or Routine(community=community)
        form = RoutineForm(request.POST or None, edited)
        if form.is_valid():
            form.save()
            messages.success(request, "The routine is saved.")
            return redirect("automation", community.pk)
    routine, current = (
        Routine.objects.filter(community=community).first(),
        open_alerts().filter(community=community),
    )
    feeds = _feeds_of(community)
    context = {
        "community": community,
        "form": form,
        "next_start": routine and routine.plans_daily and _next_start(routine),
        "is_stalled": stalled_routines().filter(community=community).exists(),
        "needs_attention": current.exclude(kind=Alert.Kind.TARGET).exists(),
        "days": community.daily_plans.select_related("run")[:10],
        "feeds": [one for one in feeds if one["feed"].service != Feed.WEATHER],
        "weather": next((one for one in feeds if one["feed"].service == Feed.WEATHER), None),
        "weather_terms": OpenMeteo.terms,
        "is_busy": community.jobs.filter(state__in=Job.ACTIVE).exists(),
        "recipients": recipients(community),
        "email_is_set_up": settings.EMAIL_IS_SET_UP,
    }
    return render(request, "automation/routine.html", context)


def _feeds_of(community: Community) -> list[dict[str, Any]]:
    """Give each feed with its service, its latest fetches, and whether it fills a price that nothing uses."""
    lately = Fetch.objects.filter(date__gte=community.today() - 2 * DAY)
    tariffs = community.tariffs.values_list("buy_series__name", "sell_series__name").distinct()
    used = {name for pair in tariffs for name in pair}
    used |= {one.name for one in (community.sharing_fee_series, community.community_price_series) if one}
    return [
        {
            "feed": feed,
            "service": service_of(feed),
            "is_unused": feed.quantity == Series.PRICE and feed.series not in used,
        }
        for feed in community.feeds.prefetch_related(Prefetch("fetches", lately, "lately"))
    ]


def _next_start(routine: Routine) -> dt.datetime:
    date = routine.community.tomorrow()
    has_begun = routine.community.daily_plans.filter(date=date).exists()
    return max(routine.starts(date + DAY if has_begun else date), timezone.now())


def alerts(request: HttpRequest, community_id: int) -> HttpResponse:
    """List the alerts. Posting dismisses the one named, or all up to the newest that the operator saw."""
    community = community_for(request, community_id, edit=request.method == "POST")
    current = open_alerts().filter(community=community)
    if request.method == "POST":
        for field, lookup in (("up_to", "pk__lte"), ("alert", "pk")):
            if (pk := request.POST.get(field, "")).isdecimal() and len(pk) < 19:
                current.filter(**{lookup: int(pk)}).update(closed_at=timezone.now())
        return redirect("home" if "home" in request.POST else "alerts", community.pk)
    page = page_of(request, community.alerts.all(), 50)
    context = {
        "community": community,
        "page": page,
        "open": set(current.values_list("pk", flat=True)),
        "may_edit": may_edit(request, community),
    }
    return render(request, "automation/alert_list.html", context)
