"""Adds the demo to a site, or brings it up to today."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
from django.utils import timezone

from community.billing.starting import start_settlement
from community.demo.campus import CAMPUS_ZONE, campus, campus_day
from community.demo.paper import paper_community
from community.demo.street import readings, street, street_day
from community.jobs.executor import work_off
from community.measured.steps import start_summing
from community.planning.starting import start_run
from community.runs import stored
from community.runs.models import Run
from community.runs.publishing import publish
from microgrids.models import Community
from microgrids.scenario.one_day import day_of
from microgrids.scenario.schema import Scenario
from microgrids.series.curve import Curve, overlay
from microgrids.series.kinds import FORECAST, MEASURED, Layers
from microgrids.series_store.layers import store_changes, store_layers
from microgrids.stored.writing import create_community
from solver.arrays import Floats
from solver.day import Day, dates_between
from solver.errors import InputError
from solver.messages import Message

SOURCE = "Made-up series of the demo"
DAY = dt.timedelta(days=1)
# Far enough back for all of last month, on any day of this one.
PAST, FUTURE = 63 * DAY, 28 * DAY
PLANNED_PAST = 5 * DAY
# Gives a day's values by series, and is told whether the day is over.
DayMaker = Callable[[Day, bool], dict[str, Floats]]


def load_demo(say: Callable[[str], None]) -> None:
    say("Preparing the demo, whose series are made up.")
    for load in (_load_street, _load_campus, partial(_load_paper, 4), partial(_load_paper, 50)):
        try:
            load()
        except InputError as error:
            # Its user is free to edit the demo, and that must not keep the site from starting.
            say(f"Part of the demo isn't brought up to today: {error.sentences[0]}")


def _load_street() -> None:
    scenario = street(moving_day=_last_month(timezone.localdate())[0].replace(day=16))
    community = _up_to_today(scenario, partial(street_day, scenario))
    today = community.today()
    for date in dates_between(today - PLANNED_PAST, today + DAY):
        # Coordination takes a few times as long, and the site waits for these plans before it starts.
        _plan(community, date, "coordinated" if date > today else "pairing")
    _meter_as_planned(community, scenario)
    if not community.settlements.exists():
        start_settlement(community, *_last_month(today))
    if job := start_summing(community, dates_between(today - PAST, today)):
        work_off(job)


def _load_campus() -> None:
    tomorrow = timezone.localdate(timezone=ZoneInfo(CAMPUS_ZONE)) + DAY
    community = _up_to_today(campus(outage_day=tomorrow), campus_day)
    _plan(community, community.tomorrow(), "coordinated")


def _load_paper(size: int) -> None:
    scenario, values = paper_community(size)
    community = _up_to_today(scenario, lambda day, is_over: values)
    _plan(community, community.tomorrow(), "pairing")


def _last_month(today: dt.date) -> tuple[dt.date, dt.date]:
    last = today.replace(day=1) - DAY
    return last.replace(day=1), last


def _up_to_today(scenario: Scenario, make_day: DayMaker) -> Community:
    community = Community.objects.filter(name=scenario.name).first()
    if community is None:
        return create_community(scenario, _layers(scenario, make_day), source=SOURCE)
    latest = community.imports.filter(source=SOURCE).order_by("pk").last()
    if latest is None:
        raise InputError(
            Message(
                "demo.name_taken",
                "the community '{name}' isn't the demo's own, so it is left alone",
                name=scenario.name,
            )
        )
    # Days that were over by then keep their readings, which may have been billed.
    since = timezone.localdate(latest.created_at, community.zone)
    if since < community.today():
        store_layers(community, _layers(scenario, make_day, since), source=SOURCE)
    return community


def _layers(scenario: Scenario, make_day: DayMaker, since: dt.date = dt.date.min) -> Layers:
    today = timezone.localdate(timezone=day_of(scenario, timezone.localdate()).zone)
    days: dict[str, dict[str, list[Curve]]] = defaultdict(lambda: defaultdict(list))
    for date in dates_between(max(since, today - PAST), today + FUTURE):
        day = day_of(scenario, date)
        for name, values in make_day(day, date < today).items():
            days[name][MEASURED if date < today else FORECAST].append(Curve(day.edges_ms, values))
    return {
        name: {kind: overlay(curves) for kind, curves in by_kind.items()} for name, by_kind in days.items()
    }


def _plan(community: Community, date: dt.date, method: str) -> None:
    """Plan and publish a day in this process, so that the first page has a result to show."""
    if not community.runs.filter(date=date).exists():
        run = start_run(community, date, method)
        work_off(run.job)
        if run.job.is_done:
            publish(run)


def _meter_as_planned(community: Community, scenario: Scenario) -> None:
    """Store readings that roughly follow the plan, for the past days that have a published one."""
    today, microgrids = community.today(), {one.name: one for one in scenario.microgrids}
    days: dict[str, list[Curve]] = defaultdict(list)
    past = Run.objects.filter(
        community=community, published=True, date__range=(today - PLANNED_PAST, today - DAY)
    )
    for run in past.filter(billed_in=None).order_by("date"):
        tables = stored.tables_of(run)
        slips_kw = np.random.default_rng(run.date.toordinal()).normal(0, 0.08, tables.net_kw.shape)
        for name, net_kw in zip(tables.names, (tables.net_kw + slips_kw).round(4), strict=True):
            for series, values in readings(microgrids[name], net_kw).items() if name in microgrids else ():
                days[series].append(Curve(run.day.edges_ms, values))
    layers = {series: {MEASURED: overlay(curves)} for series, curves in days.items()}
    store_changes(community, layers, source=SOURCE)
