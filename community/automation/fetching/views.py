"""The pages and buttons of a community's daily fetches."""

from collections.abc import Callable
from contextlib import suppress

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import ProtectedError, RestrictedError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from community.automation.fetching.addresses import PLACEHOLDERS
from community.automation.fetching.forms import check_feed, form_for, new_feed, save_feed
from community.automation.fetching.schedule import fetch_now, forget_alerts
from community.automation.fetching.services import SERVICES, service_of
from community.automation.fetching.trial import try_feed
from community.automation.models import Feed
from community.forecasts.weather import IRRADIANCE_SERIES
from community.site.guards import community_for, row_for
from microgrids.access import lock_community
from microgrids.models import Community
from solver.errors import InputError


def add_feed(request: HttpRequest, community_id: int) -> HttpResponse:
    """List the services, or show the form of the one that `?service=` names."""
    community, key = community_for(request, community_id, edit=True), request.GET.get("service", "")
    if key in SERVICES:
        return _feed_page(request, community, lambda: new_feed(community, key))
    services = [one for one in SERVICES.values() if one.key != Feed.CUSTOM]
    return render(request, "automation/services.html", {"community": community, "services": services})


def add_custom_feed(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    return _feed_page(request, community, lambda: new_feed(community, Feed.CUSTOM))


def edit_feed(request: HttpRequest, feed_id: int) -> HttpResponse:
    community = row_for(request, Feed.objects.all(), feed_id, edit=True).community
    return _feed_page(request, community, lambda: get_object_or_404(community.feeds, pk=feed_id))


def _feed_page(request: HttpRequest, community: Community, load: Callable[[], Feed]) -> HttpResponse:
    """Show a feed's form, and try or save what it is sent. Saving loads the feed under the lock."""
    feed, trial = load(), None
    _require_right_to(request, feed)
    if request.method == "POST" and "try" not in request.POST:
        with transaction.atomic():
            lock_community(community)
            form = form_for(load(), request.POST)
            if form.is_valid():
                return _fetch_at_once(request, save_feed(form.instance))
    else:
        form = form_for(load(), request.POST or None)
        trial = try_feed(form.instance) if form.is_valid() else None
    context = {
        "community": community,
        "feed": feed,
        "service": service_of(feed),
        "form": form,
        "trial": trial,
        "placeholders": PLACEHOLDERS,
        "series_names": community.series.values_list("name", flat=True)[:500],
    }
    return render(request, "automation/feed.html", context)


@require_POST
def fetch_feed(request: HttpRequest, feed_id: int) -> HttpResponse:
    return _fetch_at_once(request, row_for(request, Feed.objects.all(), feed_id, edit=True))


def _fetch_at_once(request: HttpRequest, feed: Feed) -> HttpResponse:
    try:
        fetch_now(feed)
    except InputError as error:
        messages.warning(request, f"{error} It is fetched after that.")
    else:
        messages.info(request, f"Fetching {feed.subject} now.")
    return redirect("automation", feed.community_id)


@require_POST
def delete_feed(request: HttpRequest, feed_id: int) -> HttpResponse:
    feed = row_for(request, Feed.objects.all(), feed_id, edit=True)
    _require_right_to(request, feed)
    _delete(request, feed)
    return redirect("automation", feed.community_id)


@transaction.atomic
def _delete(request: HttpRequest, feed: Feed) -> None:
    forget_alerts(feed)
    feed.delete()
    if feed.service == Feed.WEATHER:
        # While that series waits for its first value, every plan says that the weather is missing.
        with suppress(ProtectedError, RestrictedError):
            feed.community.series.filter(name=IRRADIANCE_SERIES, blocks=None).delete()
    messages.success(request, f"The daily fetch of {feed.subject} has stopped. Its values stay.")


@require_POST
def switch_weather(request: HttpRequest, community_id: int) -> HttpResponse:
    """Fetch the weather daily if `on` is sent, and else stop that."""
    community = community_for(request, community_id, edit=True)
    with transaction.atomic():
        lock_community(community)
        feed = community.feeds.filter(service=Feed.WEATHER).first()
        if "on" in request.POST and feed is None:
            return _start_the_weather(request, community)
        if "on" not in request.POST and feed:
            _delete(request, feed)
    return redirect("automation", community.pk)


def _start_the_weather(request: HttpRequest, community: Community) -> HttpResponse:
    feed = new_feed(community, Feed.WEATHER)
    try:
        check_feed(feed)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("automation", community.pk)
    return _fetch_at_once(request, save_feed(feed))


def _require_right_to(request: HttpRequest, feed: Feed) -> None:
    if feed.service == Feed.CUSTOM and not request.user.is_superuser:
        raise PermissionDenied("Only a superuser may choose which address the server fetches.")
