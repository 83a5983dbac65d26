"""A community that was set up once, and from then on gets only net readings and prices, by the API."""

import datetime as dt
from itertools import pairwise

import numpy as np
import pytest
from django.utils import timezone

from community.automation.alerts import day_words, open_alerts
from community.automation.models import Routine
from community.runs import stored
from community.runs.models import Run
from community.runs.publishing import current_plan, published_run
from microgrids.series.curve import Curve
from solver.day import dates_between
from tests.building import make_community, make_user
from tests.community.people import Api

LANE = """
name: Lane
time_zone: Europe/Berlin
currency: EUR
step_minutes: 30
tariff: {buy: {series: spot, add: 0.2}, sell: 0.08}
microgrids:
- name: Flat 2
  location: [0, 0]
  yearly_kwh: 2000
  vehicles:
  - {name: car, capacity_kwh: 40, charge_kw: 1, soc_initial: 0.2, soc_departure: 0.3,
     parked: '0-8', trip_kwh: 2}
- name: The bakery
  location: [1, 0]
  yearly_kwh: 5000
  batteries:
  - {name: battery, capacity_kwh: 10, charge_kw: 5, discharge_kw: 5, soc_initial: 0.5, soc_final: 0.7}
  appliances: [{name: cold store, power_kw: 3, hours: 2}]
"""
TRUE_LOAD_KW = {"Flat 2": 0.4, "The bakery": 1.2}


def curve(day, values):
    return {"start": day.start.isoformat(), "step_minutes": 30, "values": np.asarray(values).tolist()}


def push_readings(api, community, date, slots):
    """Devices follow the plan in force, and each meter sees them on top of the true load."""
    run = current_plan(community, date)
    for microgrid in community.microgrids.all():
        devices = stored.plan_of(run.members.get(microgrid=microgrid)).devices if run else ()
        net_kw = TRUE_LOAD_KW[microgrid.name] + sum(
            (one.power_kw[:slots] for one in devices), np.zeros(slots)
        )
        api.post(f"microgrids/{microgrid.pk}/readings", {"net_kw": curve(community.day(date), net_kw)})


def push_prices(api, community, day):
    prices = 0.1 + 0.08 * np.sin(np.arange(day.slots) / 6 + day.date.day)
    api.post(f"communities/{community.pk}/series", {"series": [{"name": "spot", **curve(day, prices)}]})


@pytest.mark.parametrize(
    ("first", "slots", "replans"),
    [(dt.date(2025, 10, 25), [48, 50, 48], False), (dt.date(2026, 3, 28), [48, 46, 48], True)],
)
def test_three_days_with_a_clock_change_plan_themselves(db, clock, first, slots, replans):
    eve, dates = first - dt.timedelta(1), dates_between(first, first + dt.timedelta(2))
    clock.set(f"{eve} 09:00")
    community = make_community(LANE, {"spot": Curve.empty()})
    Routine.objects.create(community=community, plans_daily=True, replans=replans, first_date=first)
    api = Api(make_user("operator", community))

    for date in [eve, *dates]:
        day = community.day(date)
        for time in ("02:56", "13:56", "14:00", "15:26", "15:27", "23:26", "23:56"):
            clock.set(f"{date} {time}")
            if time in ("13:56", "23:26"):
                push_readings(api, community, date, (timezone.now() - day.start) // day.step)
            if time == "15:26" and date < dates[-1]:
                push_prices(api, community, community.day(date + dt.timedelta(1)))
            clock.tick(timezone.now())
        clock.set(day.end)
        if date != eve:
            push_readings(api, community, date, day.slots)

    assert [(run.date, run.day.slots, run.published) for run in Run.objects.day_ahead().order_by("date")] == [
        (date, count, True) for date, count in zip(dates, slots, strict=True)
    ]
    assert Run.objects.exclude(revises=None).exists() == replans
    assert [str(alert) for alert in open_alerts()] == [
        f"{day_words(dates[-1] + dt.timedelta(1))} isn't planned yet, and its deadline has passed"
    ]
    for before, after in pairwise(current_plan(community, date) for date in dates):
        ends = [plan.devices[0].states["soc"][-1] for plan in stored.outcome_of(before).plans]
        starts = [microgrid.devices[0].soc_initial for microgrid in stored.frozen_day(after).microgrids]
        assert starts == pytest.approx(ends, abs=1e-6)
        assert starts != pytest.approx([0.2, 0.5], abs=0.01)
    # By then the load is learnt from the meters, with none of the devices' power left in it.
    learnt = stored.tables_of(published_run(community, dates[-1])).load_kw
    assert learnt.mean(axis=1) == pytest.approx(list(TRUE_LOAD_KW.values()), rel=0.2)
