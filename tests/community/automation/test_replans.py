import datetime as dt

import pytest
from django.utils import timezone

from community.automation.alerts import open_alerts
from community.automation.models import Routine
from community.automation.pruning import KEPT_REPLANS
from community.planning.replanning import start_replan
from community.runs import stored
from community.runs.models import Run
from community.runs.publishing import current_plan, publish
from microgrids.models import Battery, ChargeReport
from microgrids.series_store.layers import undo_import
from tests.building import DATE, device_plan, finished, finished_run, make_user

NEXT = DATE + dt.timedelta(days=1)


@pytest.fixture
def two_days(community):
    for date in (DATE, NEXT):
        publish(finished_run(community, date))


@pytest.fixture
def every_slot(community, two_days):
    Routine.objects.create(community=community, replans=True, first_date=DATE)


def replans():
    return [(run.date.day, run.first_slot) for run in Run.objects.exclude(revises=None).order_by("pk")]


def report(soc):
    ChargeReport.objects.create(battery=Battery.objects.get(), time=timezone.now(), soc=soc)


def midnight(community):
    """The charge with which the first day ends, and that with which the next starts."""
    end = device_plan(current_plan(community, DATE), "Farm", "battery").states["soc"][-1]
    return end, stored.frozen_day(current_plan(community, NEXT)).microgrids[0].devices[0].soc_initial


def test_each_slot_is_planned_once_shortly_before_it_begins(clock, every_slot):
    for time in ("10:30", "10:56", "10:57", "11:01", "11:58", "23:56"):
        clock.tick(f"2025-06-10 {time}")
    assert replans() == [(10, 11), (10, 12), (11, 0)]


def test_a_replan_waits_for_the_one_before_it(clock, every_slot):
    clock.tick("2025-06-10 10:56", work=False)
    clock.tick("2025-06-10 11:56", work=False)
    assert replans() == [(10, 11)]


def test_only_the_last_few_of_the_clocks_replans_are_kept(clock, every_slot, community):
    finished(start_replan(community, DATE, 1, user=make_user("operator")))
    for hour in range(1, 7):
        clock.tick(f"2025-06-10 0{hour}:57")
    clock.tick("2025-06-10 07:00")
    assert replans() == [(10, 1), *((10, slot) for slot in range(8 - KEPT_REPLANS, 8))]


def test_tomorrow_is_joined_to_a_replanned_today_also_with_no_routine(clock, two_days, community):
    clock.set("2025-06-10 22:00")
    report(0.1)
    finished(start_replan(community, DATE, 22))
    assert midnight(community) == pytest.approx((0.29, 0.6))
    for time in ("22:30", "23:05", "23:06"):
        clock.tick(f"2025-06-10 {time}")
    assert midnight(community) == pytest.approx((0.29, 0.29))
    assert replans() == [(10, 22), (11, 0)]


def test_days_are_joined_after_midnight_if_the_site_was_down_before_it(clock, two_days, community):
    clock.set("2025-06-10 22:00")
    report(0.1)
    finished(start_replan(community, DATE, 22))
    clock.tick("2025-06-11 02:30")
    assert midnight(community) == pytest.approx((0.29, 0.29))
    assert replans() == [(10, 22), (11, 3)]


@pytest.mark.parametrize(("soc", "expected"), [(0.605, []), (0.3, [(11, 1)])])
def test_a_report_for_midnight_that_is_far_off_starts_one_replan(clock, two_days, routine, soc, expected):
    clock.tick("2025-06-10 23:30")
    clock.set("2025-06-11 00:02")
    report(soc)
    for time in ("00:03", "00:16", "00:17", "05:00"):
        clock.tick(f"2025-06-11 {time}")
    assert replans() == expected


def test_replans_that_fail_are_reported_once_and_leave_the_plan_in_force(clock, every_slot, community):
    undo_import(community.imports.get())
    clock.tick("2025-06-10 10:56")
    clock.tick("2025-06-10 11:56")
    assert str(open_alerts().get()) == "Tue 10 Jun couldn't be planned again"
    assert current_plan(community, DATE).published


def test_each_report_for_midnight_in_the_last_hour_starts_a_replan_also_with_no_routine(
    clock, two_days, community
):
    battery, start = Battery.objects.get(), community.day(NEXT).start
    for minute, soc in ((8, 0.3), (30, 0.4)):
        ChargeReport.objects.update_or_create(battery=battery, time=start, defaults={"soc": soc})
        for later in range(2):
            clock.tick(f"2025-06-10 23:{minute + later:02}")
        assert midnight(community)[1] == pytest.approx(soc)
    assert replans() == [(11, 0), (11, 0)]


def test_of_a_day_long_past_only_the_replan_that_bills_rest_on_is_kept(clock, every_slot, community):
    for hour in range(1, 4):
        clock.tick(f"2025-06-10 0{hour}:57")
    Routine.objects.update(replans=False)
    in_force = current_plan(community, DATE)
    scheduled = stored.scheduled_net_kw(in_force)
    clock.tick("2025-08-01 07:00")
    assert list(Run.objects.exclude(revises=None)) == [in_force]
    assert str(stored.scheduled_net_kw(current_plan(community, DATE))) == str(scheduled)
