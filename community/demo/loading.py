"""Adds the demo to a site, or brings it up to today."""

import datetime as dt
import uuid
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from django.utils import timezone

from community.demo.paper import paper_community
from community.demo.street import street, street_day
from community.jobs.working import take_step
from community.runs.publishing import publish
from community.runs.starting import start_run
from microgrids.models import Community
from microgrids.scenario.freeze import day_of
from microgrids.scenario.schema import Scenario
from microgrids.series.curve import Curve, overlay
from microgrids.series.kinds import FORECAST, MEASURED, Layers
from microgrids.series.store import store_layers
from microgrids.stored.writing import create_community
from solver.arrays import Floats
from solver.day import Day, dates_between
from solver.errors import InputError

SOURCE = "Made-up series of the demo"
PAST, FUTURE = dt.timedelta(days=63), dt.timedelta(days=28)
PLANNED_PAST_DAYS = 7
# Gives a day's values by series, and is told whether the day is over.
DayMaker = Callable[[Day, bool], dict[str, Floats]]


def load_demo(say: Callable[[str], None]) -> None:
    say("Preparing the demo, whose series are made up.")
    scenario = street()
    _load(scenario, partial(street_day, scenario), PLANNED_PAST_DAYS, say)
    for size in (4, 50):
        scenario, values = paper_community(size)
        _load(scenario, partial(_same_every_day, values), -1, say)


def _same_every_day(values: dict[str, Floats], day: Day, is_over: bool) -> dict[str, Floats]:
    return values


def _load(scenario: Scenario, make_day: DayMaker, days_back: int, say: Callable[[str], None]) -> None:
    community = Community.objects.filter(name=scenario.name).first()
    if community is None:
        community = create_community(scenario, _layers(scenario, make_day), source=SOURCE)
    elif not community.imports.filter(
        source=SOURCE, created_at__gte=community.day(community.today()).start
    ).exists():
        store_layers(community, _layers(scenario, make_day), source=SOURCE)
    for date in dates_between(community.today() - dt.timedelta(days_back), community.tomorrow()):
        try:
            _plan(community, date)
        except InputError as error:
            say(f"{community} isn't planned for {date}: {error.problems[0]}")
            return


def _layers(scenario: Scenario, make_day: DayMaker) -> Layers:
    today = timezone.localdate(timezone=day_of(scenario, timezone.localdate()).zone)
    days: dict[str, dict[str, list[Curve]]] = defaultdict(lambda: defaultdict(list))
    for date in dates_between(today - PAST, today + FUTURE):
        day = day_of(scenario, date)
        for name, values in make_day(day, date < today).items():
            days[name][MEASURED if date < today else FORECAST].append(Curve(day.edges_ms, values))
    return {
        name: {kind: overlay(curves) for kind, curves in by_kind.items()} for name, by_kind in days.items()
    }


def _plan(community: Community, date: dt.date) -> None:
    """Planned here rather than on the workers, so that the first page has a result to show."""
    if community.runs.filter(date=date).exists():
        return
    run = start_run(community, date)
    while take_step(uuid.uuid4().hex, run.job):
        pass
    run.job.refresh_from_db()
    if run.job.is_done:
        publish(run)
