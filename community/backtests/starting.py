"""Checks a backtest's size, and queues it."""

import datetime as dt
import math

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, Min, QuerySet

from community.backtests.models import Backtest, BacktestTrack
from community.backtests.request import dates_to_test
from community.backtests.steps import play_track, record_days
from community.jobs.queue import Call, open_job, queue_steps
from microgrids.models import Community, Series, SeriesBlock
from microgrids.series.kinds import MEASURED
from microgrids.series_store.compaction import unfolded
from solver.day import from_epoch_ms
from solver.errors import InputError
from solver.messages import Message
from solver.windows import DAY_MINUTES

MOST_DAYS = 92
MOST_MICROGRIDS = 1_000
# Counted as microgrids times the times that they are planned.
MOST_PLANS = 200_000


def start_backtest(backtest: Backtest, *, user: User | None = None, key: str | None = None) -> Backtest:
    """Save and queue an unsaved backtest. One `key` with the same request is one backtest."""
    _check(backtest)
    community, first, last = backtest.community, backtest.first_day, backtest.last_day
    key = key and f"backtest {key} {first} {last} {backtest.coordinated} {backtest.replan_minutes}"
    with transaction.atomic():
        job, is_new = open_job(
            community,
            (Message("backtest.title", "Backtest of {first} to {last}", first=first, last=last)),
            user=user,
            key=key,
        )
        if not is_new:
            return job.backtest
        backtest.job, backtest.currency = job, community.currency
        backtest.save()
        tracks = BacktestTrack.objects.bulk_create(
            BacktestTrack(backtest=backtest, date=first, **case._asdict())
            for case in backtest.settings.tracks()
        )
        queue_steps(
            job,
            [Call(record_days, weight=0)],
            [Call(play_track, {"track_id": track.pk}, weight=0) for track in tracks],
            subject=f"backtest {backtest.pk}",
            url=backtest.get_absolute_url(),
        )
    return backtest


def _readings(community: Community) -> QuerySet[SeriesBlock]:
    return unfolded().filter(
        series__community=community, kind=MEASURED, series__quantity__in=("", Series.POWER)
    )


def first_measured_day(community: Community) -> dt.date | None:
    start_ms = _readings(community).aggregate(start=Min("start_ms"))["start"]
    return None if start_ms is None else from_epoch_ms(start_ms, community.zone).date()


def last_measured_day(community: Community) -> dt.date:
    """Find the latest day that is over and that readings reach to the end, or else yesterday."""
    end_ms = _readings(community).aggregate(end=Max("end_ms"))["end"]
    reached = from_epoch_ms(end_ms, community.zone).date() if end_ms else community.today()
    return min(reached, community.today()) - dt.timedelta(days=1)


def _check(backtest: Backtest) -> None:
    community, settings = backtest.community, backtest.settings
    days = len(dates_to_test(backtest.first_day, backtest.last_day, MOST_DAYS))
    if backtest.last_day >= community.today():
        raise InputError(
            Message(
                "backtest.not_over",
                "{date} isn't over yet, and a backtest takes past days only",
                date=backtest.last_day,
            )
        )
    size, step = community.microgrids.count(), community.step_minutes
    if size > MOST_MICROGRIDS:
        raise InputError(
            Message(
                "backtest.too_many_microgrids",
                "a backtest takes at most {most_microgrids:,} microgrids; use the backtest command",
                most_microgrids=MOST_MICROGRIDS,
            )
        )
    slots = DAY_MINUTES // step
    a_day = sum(
        math.ceil(slots / settings.slots_between_plans(track, slots, step)) for track in settings.tracks()
    )
    if (plans := size * days * a_day) > MOST_PLANS:
        raise InputError(
            Message(
                "backtest.too_many_plans",
                "this would make {plans:,} plans of microgrids, and the most is {most_plans:,}; take "
                "fewer days, or re-plan less often",
                plans=plans,
                most_plans=MOST_PLANS,
            )
        )
