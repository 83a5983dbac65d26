import datetime as dt

import pytest
from django.urls import reverse

from community.planning.starting import start_run
from community.runs import stored
from community.runs.publishing import publish
from community.runs.states import CONFIGURED, PLANNED, REPORTED
from microgrids.models import Battery, ChargeReport, Vehicle, VehicleException
from tests.building import DATE, device_plan, finished_run, log_in, make_community, make_user

pytestmark = pytest.mark.django_db
DAY = dt.timedelta(days=1)


@pytest.fixture
def community():
    return make_community()


def start_of(run, model=Battery):
    charge = stored.data_of(run, "charges")[model.objects.get().key]
    return pytest.approx(charge["value"]), charge["source"]


def report(community, date, soc, minutes=0):
    time = community.day(date).start + dt.timedelta(minutes=minutes)
    ChargeReport.objects.create(battery=Battery.objects.get(), time=time, soc=soc)


def test_a_report_beats_the_previous_plan_which_beats_the_configured_charge(client, community):
    Battery.objects.update(soc_final=0.8)
    assert start_of(finished_run(community)) == (0.5, CONFIGURED)
    assert start_of(start_run(community, DATE + DAY)) == (0.8, PLANNED)
    report(community, DATE + DAY, 0.3)
    run = finished_run(community, DATE + DAY)
    assert start_of(run) == (0.3, REPORTED)
    assert stored.frozen_day(run).microgrids[1].devices[0].soc_initial == 0.3
    page = log_in(client, make_user("operator", community)).get(reverse("run_files", args=[run.pk])).text
    assert "Reported for midnight" in page
    assert "The previous day&#x27;s plan" in page


def test_only_a_report_near_midnight_counts_and_the_nearest_wins(community):
    report(community, DATE, 0.1, minutes=-16)
    assert start_of(start_run(community, DATE)) == (0.5, CONFIGURED)
    report(community, DATE, 0.2, minutes=-10)
    report(community, DATE, 0.3, minutes=4)
    assert start_of(start_run(community, DATE)) == (0.3, REPORTED)


@pytest.mark.parametrize("soc", [0.05, 1])
def test_the_target_for_the_days_end_does_not_drift_with_the_carried_charge(community, soc):
    report(community, DATE, soc)
    for date in (DATE, DATE + DAY):
        run = finished_run(community, date)
        assert stored.frozen_day(run).microgrids[1].devices[0].soc_final == 0.5
        assert device_plan(run, "Farm", "battery").states["soc"][-1] == pytest.approx(0.5)


def test_the_published_plan_carries_over_and_else_the_latest_that_finished(community):
    runs = []
    for target in (0.6, 0.7):
        Battery.objects.update(soc_final=target)
        runs.append(finished_run(community))
    Battery.objects.update(soc_final=0.9)
    start_run(community, DATE)
    assert start_of(start_run(community, DATE + DAY)) == (0.7, PLANNED)
    publish(runs[0])
    assert start_of(start_run(community, DATE + DAY)) == (0.6, PLANNED)


def test_charge_follows_a_store_that_is_renamed(community):
    Battery.objects.update(soc_final=0.8)
    finished_run(community)
    Battery.objects.update(name="big battery")
    assert start_of(start_run(community, DATE + DAY)) == (0.8, PLANNED)


def test_a_vehicle_that_skips_a_day_keeps_its_charge(community):
    Vehicle.objects.update(soc_final=0.75)
    VehicleException.objects.create(vehicle=Vehicle.objects.get(), date=DATE + DAY, skip=True)
    finished_run(community)
    finished_run(community, DATE + DAY)
    assert start_of(start_run(community, DATE + 2 * DAY), Vehicle) == (0.75, PLANNED)
