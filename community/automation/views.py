"""A community's routine, its feeds and its alerts."""

import datetime as dt

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from community.automation.addresses import PLACEHOLDERS
from community.automation.alerts import open_alerts
from community.automation.emails import recipients
from community.automation.feeds import fetch_now
from community.automation.forms import FeedForm, RoutineForm
from community.automation.models import DAY, Feed, Fetch, Routine
from community.jobs.models import Job
from community.site.guards import community_for, may_edit, row_for


def automation(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    routine = Routine.objects.filter(community=community).first()
    edited = Routine.objects.filter(community=community).first() or Routine(community=community)
    form = RoutineForm(request.POST or None, instance=edited)
    if form.is_valid():
        form.save()
        messages.success(request, "The routine is saved.")
        return redirect("automation", community.pk)
    lately = Fetch.objects.filter(date__gte=community.today() - 2 * DAY).select_related("job")
    context = {
        "community": community,
        "form": form,
        "routine": routine,
        "next_start": routine and routine.plans_daily and _next_start(routine),
        "days": community.daily_plans.select_related("run")[:10],
        "feeds": community.feeds.prefetch_related(Prefetch("fetches", lately, "lately")),
        "is_busy": community.jobs.filter(state__in=Job.ACTIVE).exists(),
        "recipients": recipients(community),
        "email_is_set_up": settings.EMAIL_IS_SET_UP,
    }
    return render(request, "automation/routine.html", context)


def _next_start(routine: Routine) -> dt.datetime:
    date = routine.community.tomorrow()
    has_begun = routine.community.daily_plans.filter(date=date).exists()
    return max(routine.starts(date + DAY if has_begun else date), timezone.now())


def alerts(request: HttpRequest, community_id: int) -> HttpResponse:
    """Posting dismisses the open alerts up to the newest one that the operator saw, or the one named."""
    community = community_for(request, community_id, edit=request.method == "POST")
    current = open_alerts().filter(community=community)
    if request.method == "POST":
        for field, lookup in (("up_to", "pk__lte"), ("alert", "pk")):
            if (pk := request.POST.get(field, "")).isdecimal() and len(pk) < 19:
                current.filter(**{lookup: int(pk)}).update(closed_at=timezone.now())
        return redirect("home" if "home" in request.POST else "alerts", community.pk)
    page = Paginator(community.alerts.all(), 50).get_page(request.GET.get("page"))
    context = {
        "community": community,
        "page": page,
        "open": set(current.values_list("pk", flat=True)),
        "may_edit": may_edit(request, community),
    }
    return render(request, "automation/alert_list.html", context)


def new_feed(request: HttpRequest, community_id: int) -> HttpResponse:
    return _feed_form(request, Feed(community=community_for(request, community_id, edit=True)))


def edit_feed(request: HttpRequest, feed_id: int) -> HttpResponse:
    return _feed_form(request, row_for(request, Feed.objects.all(), feed_id, edit=True))


def _feed_form(request: HttpRequest, feed: Feed) -> HttpResponse:
    _require_superuser(request)
    form = FeedForm(request.POST or None, feed)
    if form.is_valid():
        return _fetching(request, form.save())
    context = {
        "community": feed.community,
        "feed": feed,
        "form": form,
        "placeholders": PLACEHOLDERS,
        "series_names": feed.community.series.values_list("name", flat=True)[:500],
    }
    return render(request, "automation/feed.html", context)


@require_POST
def fetch_feed(request: HttpRequest, feed_id: int) -> HttpResponse:
    return _fetching(request, row_for(request, Feed.objects.all(), feed_id, edit=True))


def _fetching(request: HttpRequest, feed: Feed) -> HttpResponse:
    fetch_now(feed)
    messages.success(request, f"Fetching {feed.series} now.")
    return redirect("automation", feed.community_id)


@require_POST
def delete_feed(request: HttpRequest, feed_id: int) -> HttpResponse:
    feed = row_for(request, Feed.objects.all(), feed_id, edit=True)
    _require_superuser(request)
    feed.delete()
    messages.success(request, f"{feed.series} is no longer fetched. Its values stay.")
    return redirect("automation", feed.community_id)


def _require_superuser(request: HttpRequest) -> None:
    if not request.user.is_superuser:
        raise PermissionDenied("Only a superuser may choose what the server fetches.")
