"""Fetches each feed's days. Every try is a job, so that a slow server never holds up the clock."""

import datetime as dt
from pathlib import PurePosixPath
from urllib.parse import urlsplit

import numpy as np
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from community.automation.addresses import parse_header, secrets_in, url_for
from community.automation.alerts import close_alerts, day_words, raise_alert
from community.automation.downloading import download
from community.automation.models import DAY, Alert, Feed, Fetch
from community.jobs.lease import StepLease
from community.jobs.models import Job
from community.jobs.queue import Call, open_job, queue_steps
from community.jobs.registry import register_step
from community.uploads.fetched import store_fetched
from microgrids.models import Community
from microgrids.readers.options import ReadOptions
from microgrids.series.curve import Curve
from microgrids.series_store.layers import read_layers
from microgrids.values.sampling import gap_words
from solver.day import Day, dates_between
from solver.errors import InputError

MADE_UP_FOR = 7 * DAY
LONGEST_WAIT_MINUTES = 15
# These tries take an hour, and a day.
QUIET_TRIES, MOST_TRIES = 8, 100


def fetch_due(community: Community) -> None:
    now = timezone.now()
    for feed in community.feeds.all():
        last = latest_date(feed)
        known = set(feed.fetches.filter(date__gte=last - MADE_UP_FOR).values_list("date", flat=True))
        dates = dates_between(max(feed.first_date, last - MADE_UP_FOR), last)
        due = [date for date in dates if date not in known and feed.starts(date) <= now]
        Fetch.objects.bulk_create(
            [Fetch(feed=feed, date=date, next_try_at=now) for date in due], ignore_conflicts=True
        )
    for fetch in Fetch.objects.filter(feed__community=community, next_try_at__lte=now).order_by("date"):
        _queue(fetch)


def latest_date(feed: Feed) -> dt.date:
    """The date that is fetched today."""
    return feed.community.today() + feed.days_ahead * DAY


def fetch_now(feed: Feed) -> None:
    """Today's fetch and those that have failed lately, unless a try is under way."""
    last = latest_date(feed)
    feed.fetches.get_or_create(date=last)
    lately = feed.fetches.filter(Q(date=last) | Q(done_at=None, date__gte=last - MADE_UP_FOR))
    for fetch in lately.exclude(job__state__in=Job.ACTIVE):
        _queue(fetch)


@transaction.atomic
def _queue(fetch: Fetch) -> None:
    feed, row = fetch.feed, Fetch.objects.filter(pk=fetch.pk)
    if not row.filter(tries=fetch.tries).update(tries=fetch.tries + 1, next_try_at=None):
        return
    Job.objects.filter(pk=fetch.job_id or 0).delete()
    job, _ = open_job(feed.community, f"Fetch of {feed.series} for {fetch.date}", user=None)
    row.update(job=job)
    url = reverse("automation", args=[feed.community_id])
    queue_steps(job, [Call(try_fetch, {"fetch_id": fetch.pk})], subject=f"feed {feed.pk}", url=url)


@register_step("automation.try_fetch")
def try_fetch(lease: StepLease, fetch_id: int) -> None:
    fetch = Fetch.objects.filter(pk=fetch_id).select_related("feed__community").first()
    if fetch is None:
        return
    feed, day = fetch.feed, fetch.feed.community.day(fetch.date)
    data = download(url_for(feed.url, day), parse_header(feed.header))
    for secret in secrets_in(feed.url, feed.header):
        data = data.replace(secret.encode(), b"***")
    suffix = PurePosixPath(urlsplit(feed.url).path).suffix
    store_fetched(
        feed.community,
        feed.series,
        data,
        ReadOptions(**{"time_zone": day.time_zone, "quantity": feed.quantity, **feed.options}),
        source=f"Daily fetch of {feed.series} for {day.date}",
        file_name=f"{day.date}{suffix if suffix in ('.csv', '.json', '.xlsx', '.txt') else ''}",
        kind=feed.kind,
    )
    _require_whole_day(feed, day)


def _require_whole_day(feed: Feed, day: Day) -> None:
    """Before its prices are out, a server may well answer with those that it has."""
    layers = read_layers(feed.community, [feed.series], (day.start, day.end))
    curve = layers.get(feed.series, {}).get(feed.kind, Curve.empty())
    if np.isnan(curve.means(day.edges_ms)).any():
        raise InputError(f"The answer was read, but has no value {gap_words(curve, day)}.")


def conclude(job: Job) -> None:
    fetch = Fetch.objects.filter(job=job).select_related("feed__community").first()
    if fetch is None:
        return
    feed, row, cause = fetch.feed, Fetch.objects.filter(pk=fetch.pk), f"fetch {fetch.feed_id} {fetch.date}"
    if job.is_done:
        row.update(done_at=timezone.now(), problem="")
        close_alerts(feed.community, cause)
        return
    wait = dt.timedelta(minutes=min(2 ** (fetch.tries - 1), LONGEST_WAIT_MINUTES))
    # A try by hand before the feed's time starts no round of retries.
    again = max(timezone.now() + wait, feed.starts(fetch.date)) if fetch.tries < MOST_TRIES else None
    row.update(problem=job.error or "It was cancelled.", next_try_at=again, done_at=None)
    if fetch.tries >= QUIET_TRIES and timezone.now() >= feed.starts(fetch.date):
        title = f"{feed.series} for {day_words(fetch.date)} can't be fetched"
        raise_alert(feed.community, cause, Alert.Kind.DATA, title, job.error)
