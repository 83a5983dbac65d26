"""Decides when each feed's days are fetched. Every try is a job, so no server holds up the clock."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from community.automation.alerts import close_alerts, day_words, raise_alert
from community.automation.fetching.downloading import SettingsError
from community.automation.fetching.replies import fetch_day, require_unpaused
from community.automation.fetching.services import service_of
from community.automation.fetching.storing import store_fetched
from community.automation.models import DAY, Alert, Feed, Fetch, moment
from community.forecasts.provisional_prices import lacks_only_the_last_hour
from community.jobs.lease import StepLease
from community.jobs.models import Job
from community.jobs.queue import Call, open_job, queue_steps
from community.jobs.registry import register_step
from microgrids.models import Community, Series
from microgrids.readers.options import NotPublishedError
from microgrids.series.curve import Curve
from microgrids.series.kinds import MEASURED
from microgrids.series_store.layers import read_layers
from microgrids.values.sampling import gap_words
from solver.day import Day, dates_between
from solver.errors import InputError
from solver.messages import Message, Words, joined

State = Fetch.State
MADE_UP_FOR = 7 * DAY
LONGEST_WAIT_MINUTES = 15
# These take a day.
MOST_TRIES = 100
# How long a server may fail, and a service be late, before there is an alert.
QUIET_FAILING, QUIET_WAITING = dt.timedelta(hours=1), dt.timedelta(hours=6)
_LAST_HOUR = Message("fetch.last_hour", "The last hour's price comes with the next auction.")
_DISCARDED = Message("fetch.discarded", "Its values were held back, and then discarded.")
_CANCELLED = Message("fetch.cancelled", "It was cancelled.")


def fetch_due(community: Community) -> None:
    """Queue a try of each fetch whose time has come."""
    for feed in community.feeds.all():
        _add_due_dates(feed)
    now = timezone.now()
    lately = Fetch.objects.filter(feed__community=community, date__gte=community.today() - MADE_UP_FOR - DAY)
    for fetch in lately.filter(state__in=(State.REFUSED, State.HELD)):
        _close_if_mended(fetch)
    due = Fetch.objects.filter(feed__community=community, next_try_at__lte=now)
    for fetch in due.exclude(feed__paused_until__gt=now).order_by("date"):
        _queue(fetch)


def _add_due_dates(feed: Feed) -> None:
    now, last = timezone.now(), feed.latest_date()
    first = max(feed.first_date, _earliest_date(feed))
    known = set(feed.fetches.filter(date__gte=first).values_list("date", flat=True))
    due = [date for date in dates_between(first, last) if date not in known and feed.starts(date) <= now]
    Fetch.objects.bulk_create(
        [Fetch(feed=feed, date=date, next_try_at=now) for date in due], ignore_conflicts=True
    )


def _earliest_date(feed: Feed) -> dt.date:
    return feed.latest_date() - MADE_UP_FOR if service_of(feed).has_past else feed.community.today()


def fetch_now(feed: Feed) -> None:
    """Queue the latest date and those still open. Raises `InputError` while the server wants a pause."""
    require_unpaused(feed)
    _add_due_dates(feed)
    last = feed.latest_date()
    feed.fetches.get_or_create(date=last)
    lately = feed.fetches.filter(Q(date=last) | Q(done_at=None, date__gte=_earliest_date(feed)))
    for fetch in lately.exclude(job__state__in=Job.ACTIVE).order_by("date"):
        _queue(fetch)


@transaction.atomic
def _queue(fetch: Fetch) -> None:
    feed, row = fetch.feed, Fetch.objects.filter(pk=fetch.pk)
    if not row.filter(tries=fetch.tries).update(
        tries=fetch.tries + 1, next_try_at=None, state=State.FETCHING
    ):
        return
    Job.objects.filter(pk=fetch.job_id or 0).delete()
    title = Message("job.fetch", "Fetch of {series} for {date}", series=feed.subject, date=fetch.date)
    job, _ = open_job(feed.community, title, user=None)
    row.update(job=job)
    url = reverse("automation", args=[feed.community_id])
    queue_steps(job, [Call(try_fetch, {"fetch_id": fetch.pk})], subject=f"feed {feed.pk}", url=url)


@register_step("automation.try_fetch")
def try_fetch(lease: StepLease, fetch_id: int) -> None:
    """Try a fetch once, and note how it went. Waiting for a service doesn't fail the job."""
    fetch = Fetch.objects.filter(pk=fetch_id).select_related("feed__community").first()
    if fetch is None:
        return
    state, problems = _attempt(fetch.feed, fetch.feed.community.day(fetch.date))
    Fetch.objects.filter(job=lease.job, state=State.FETCHING).update(state=state, problems=problems)
    if state in Fetch.IN_TROUBLE:
        raise InputError(*problems)


def _attempt(feed: Feed, day: Day) -> tuple[State, Sequence[Message]]:
    try:
        objections = store_fetched(feed, day, fetch_day(feed, day))
    except NotPublishedError as error:
        return State.WAITING, error.problems
    except SettingsError as error:
        return State.REFUSED, error.problems
    except InputError as error:
        return State.FAILING, error.problems
    if objections:
        return State.HELD, objections
    curve = _stored(feed, day)
    if _covers(curve, day):
        return State.DONE, ()
    # Before its prices are out, a server may well answer with those that it has.
    gap = Message("fetch.gap", "The answer was read, but has no value {when}.", when=gap_words(curve, day))
    if feed.quantity == Series.PRICE and lacks_only_the_last_hour(curve, day):
        return State.LAST_HOUR, [_LAST_HOUR]
    return State.WAITING, [gap]


def _stored(feed: Feed, day: Day) -> Curve:
    layers = read_layers(feed.community, [feed.series], (day.start, day.end))
    return layers.get(feed.series, {}).get(feed.kind, Curve.empty())


def _covers(curve: Curve, day: Day) -> bool:
    return not np.isnan(curve.means(day.edges_ms)).any()


def _has_its_values(fetch: Fetch) -> bool:
    """Tell whether an earlier try or an upload has brought the day. An older forecast doesn't count."""
    feed, day = fetch.feed, fetch.feed.community.day(fetch.date)
    is_fresh = feed.kind == MEASURED or fetch.done_at is not None or fetch.state == State.HELD
    return is_fresh and _covers(_stored(feed, day), day)


def conclude(job: Job) -> None:
    """Set the next try of the fetch whose job has ended, and raise or close its alert."""
    fetch = Fetch.objects.filter(job=job).select_related("feed__community").first()
    if fetch is None:
        return
    if fetch.state == State.FETCHING:
        fetch.state, fetch.problems = State.FAILING, job.problems or (_CANCELLED,)
    if fetch.state == State.DONE:
        close_alerts(fetch.feed.community, _settings_cause(fetch.feed))
    if fetch.state == State.DONE or (fetch.state != State.HELD and _has_its_values(fetch)):
        _finish(fetch)
        return
    now = timezone.now()
    fetch.done_at, fetch.next_try_at = None, _next_try(fetch)
    fetch.failing_since = (fetch.failing_since or now) if fetch.state == State.FAILING else None
    fetch.save()
    _alert(fetch)


def _finish(fetch: Fetch) -> None:
    """Mark a fetch as done. The problems of a later try that failed stay, to be shown."""
    fetch.state, fetch.done_at = State.DONE, fetch.done_at or timezone.now()
    fetch.next_try_at = fetch.failing_since = None
    fetch.save()
    close_alerts(fetch.feed.community, _cause(fetch))


def _close_if_mended(fetch: Fetch) -> None:
    """Close a fetch that isn't retried, once an operator has decided on its values or uploaded some."""
    feed, day = fetch.feed, fetch.feed.community.day(fetch.date)
    held = feed.community.held_values.filter(
        series__name__in=service_of(feed).series(), end_ms__gt=day.edges_ms[0], start_ms__lt=day.edges_ms[-1]
    )
    if held.exists():
        return
    if _has_its_values(fetch):
        fetch.problems = ()
        _finish(fetch)
    elif fetch.state == State.HELD:
        if lacks_only_the_last_hour(_stored(feed, day), day):
            fetch.state, fetch.problems = State.LAST_HOUR, (_LAST_HOUR,)
            fetch.next_try_at = _next_try(fetch)
        else:
            fetch.state, fetch.problems = State.FAILING, (_DISCARDED,)
        fetch.save()
        close_alerts(feed.community, _cause(fetch))


def _expected_at(fetch: Fetch) -> dt.datetime:
    """Say when what is missing should be out. The last hour comes with the auction on the day itself."""
    feed = fetch.feed
    if fetch.state != State.LAST_HOUR:
        return feed.starts(fetch.date)
    return moment(feed.community, fetch.date, feed.fetch_at if feed.days_ahead == 1 else dt.time(12))


def _next_try(fetch: Fetch) -> dt.datetime | None:
    if fetch.state in (State.REFUSED, State.HELD) or fetch.tries >= MOST_TRIES:
        return None
    if not service_of(fetch.feed).has_past and fetch.date < fetch.feed.community.today():
        return None
    wait = dt.timedelta(minutes=min(2 ** (fetch.tries - 1), LONGEST_WAIT_MINUTES))
    now = timezone.now()
    # A try by hand before the feed's time starts no round of retries.
    return max(now + wait, _expected_at(fetch), fetch.feed.paused_until or now)


def _alert(fetch: Fetch) -> None:
    feed, now, url, cause = fetch.feed, timezone.now(), "", _cause(fetch)
    series, day = _title_of(feed), day_words(fetch.date)
    if fetch.state == State.HELD:
        title = Message(
            "alert.fetch_held", "{series} for {day} can't be right, and is held back", series=series, day=day
        )
        url = reverse("held_values", args=[feed.community_id])
    elif fetch.state == State.REFUSED:
        cause = _settings_cause(feed)
        title = Message("alert.fetch_refused", "{series} can't be fetched with its settings", series=series)
    elif fetch.failing_since and now >= max(fetch.failing_since, feed.starts(fetch.date)) + QUIET_FAILING:
        title = Message("alert.fetch_failing", "{series} for {day} can't be fetched", series=series, day=day)
    elif fetch.state != State.FAILING and now >= _expected_at(fetch) + QUIET_WAITING:
        title = Message("alert.fetch_late", "{series} for {day} still isn't out", series=series, day=day)
    else:
        return
    raise_alert(feed.community, cause, Alert.Kind.DATA, title, fetch.problems, url)


def _title_of(feed: Feed) -> Words:
    return Message("feed.weather", "The weather") if feed.service == Feed.WEATHER else feed.series


def open_fetches(community: Community, date: dt.date) -> list[Message]:
    """Say which of a date's fetches haven't brought it, and why."""
    fetches = Fetch.objects.filter(feed__community=community, date=date, done_at=None)
    return [
        Message(
            "fetch.open",
            "The daily fetch of {series} hasn't brought it: {cause}",
            series=fetch.feed.subject,
            cause=joined(fetch.problems[:2]),
        )
        for fetch in fetches.exclude(feed__service=Feed.WEATHER).select_related("feed")
        if fetch.problems and fetch.state != State.LAST_HOUR
    ]


def forget_alerts(feed: Feed) -> None:
    """Close a feed's alerts, as it is changed or deleted."""
    close_alerts(feed.community, _settings_cause(feed), *map(_cause, feed.fetches.filter(done_at=None)))


def _cause(fetch: Fetch) -> str:
    return f"fetch {fetch.feed_id} {fetch.date}"


def _settings_cause(feed: Feed) -> str:
    return f"settings of feed {feed.pk}"
