import datetime as dt
import threading

import pytest
from django.db import connection
from django.urls import reverse

from community.automation import daily
from community.automation.alerts import open_alerts
from community.automation.models import DailyPlan, Routine
from community.jobs.models import Job
from community.jobs.queue import end_job
from community.jobs.tasks import every_minute
from community.planning import steps
from community.runs import stored
from community.runs.models import Run
from community.runs.publishing import current_plan, publish, published_run
from microgrids.models import Battery, Role
from microgrids.series_store.layers import store_layers, undo_import
from solver.errors import PlanError
from solver.messages import verbatim
from tests.building import (
    DATE,
    daily_curve,
    device_plan,
    finished_run,
    log_in,
    make_community,
    make_user,
    work_off,
)

DAY = dt.timedelta(days=1)


def add_prices(community, date, days=1):
    store_layers(community, {"spot": {"measured": daily_curve([0.1], date, days)}}, source="test")


def states():
    return {plan.date.day: plan.state for plan in DailyPlan.objects.all()}


def titles():
    return [str(alert) for alert in open_alerts()]


def test_tomorrow_is_planned_at_its_local_time_and_published_once(clock, routine, community):
    clock.tick("2025-06-09 13:59")
    assert not Run.objects.exists()
    clock.tick("2025-06-09 14:00", work=False)
    clock.tick("2025-06-09 14:01")
    clock.tick("2025-06-09 14:02")
    clock.tick("2025-06-10 00:30")
    assert published_run(community, DATE) == Run.objects.get()
    assert (states(), titles()) == ({10: "published"}, [])


def test_nothing_happens_while_it_is_switched_off(clock, routine):
    Routine.objects.update(plans_daily=False)
    clock.tick("2025-06-09 15:00")
    assert (states(), Run.objects.count()) == ({}, 0)


@pytest.mark.parametrize(
    ("first_date", "too_early", "ticks"),
    [
        ("2025-03-31", "2025-03-30 01:59", ["2025-03-30 03:30", "2025-03-30 03:31"]),
        ("2025-10-27", "2025-10-26 02:29+02:00", ["2025-10-26 02:30+02:00", "2025-10-26 02:30+01:00"]),
    ],
)
def test_a_time_that_the_clock_skips_or_repeats_comes_once(clock, routine, first_date, too_early, ticks):
    first_date = dt.date.fromisoformat(first_date)
    Routine.objects.update(plan_at=dt.time(2, 30), first_date=first_date)
    add_prices(routine.community, first_date)
    clock.tick(too_early)
    assert not Run.objects.exists()
    for moment in ticks:
        clock.tick(moment)
        assert Run.objects.get().date == first_date


@pytest.mark.django_db(transaction=True)
def test_two_clocks_at_once_start_one_run(clock, routine, monkeypatch):
    both_ready, gather = threading.Barrier(2, timeout=60), daily.gather_inputs

    def gathered_together(*arguments):
        inputs = gather(*arguments)
        both_ready.wait()
        return inputs

    def tick():
        every_minute()
        connection.close()

    monkeypatch.setattr(daily, "gather_inputs", gathered_together)
    monkeypatch.setattr(daily, "_claim_a_try", lambda *_: True)
    clock.set("2025-06-09 14:00")
    threads = [threading.Thread(target=tick) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert DailyPlan.objects.get().run == Run.objects.get()


def test_late_prices_are_waited_for_quietly(clock, routine, community):
    undo_import(community.imports.get())
    clock.tick("2025-06-09 14:00")
    clock.tick("2025-06-09 19:00")
    assert (states(), titles(), Job.objects.count()) == ({10: "waiting"}, [], 0)
    assert "'spot'" in str(DailyPlan.objects.get().problems[0])
    add_prices(community, DATE)
    clock.tick("2025-06-09 19:01")
    assert states() == {10: "published"}


@pytest.mark.parametrize(
    ("deadline", "before", "at"), [(20, "09 19:59", "09 20:00"), (1, "10 00:59", "10 01:00")]
)
def test_the_deadline_raises_an_alert_that_the_prices_close(clock, routine, community, deadline, before, at):
    Routine.objects.update(deadline=dt.time(deadline))
    undo_import(community.imports.get())
    clock.tick(f"2025-06-{before}")
    assert titles() == []
    clock.tick(f"2025-06-{at}")
    assert titles() == ["Tue 10 Jun isn't planned yet, and its deadline has passed"]
    assert "from 00:00 to 24:00" in open_alerts().get().detail
    add_prices(community, DATE)
    clock.tick("2025-06-10 01:01")
    assert (states(), titles()) == ({10: "published"}, [])


def test_after_days_of_downtime_today_and_tomorrow_are_made_up_for_in_order(clock, routine, community):
    for minute in range(3):
        clock.tick(f"2025-06-11 15:1{minute}")
    assert states() == {10: "missed", 11: "published", 12: "published"}
    assert titles() == ["Tue 10 Jun had no plan"]
    today, tomorrow = (current_plan(community, DATE + days * DAY) for days in (1, 2))
    charge = stored.data_of(tomorrow, "charges")[Battery.objects.get().key]
    assert charge["value"] == pytest.approx(device_plan(today, "Farm", "battery").states["soc"][-1])
    assert charge["source"] == "planned"


def test_a_day_that_is_planned_late_does_not_count_on_hours_that_are_gone(clock, routine, community):
    clock.tick("2025-06-10 09:10")
    clock.tick("2025-06-10 09:11")
    clock.tick("2025-06-10 09:12")
    ahead, in_force = published_run(community, DATE), current_plan(community, DATE)
    assert device_plan(ahead, "Farm", "pump").power_kw[:6].sum() == 4
    assert device_plan(in_force, "Farm", "pump").power_kw[10:].sum() == 4
    assert ahead.revisions.get().first_slot == 10


@pytest.mark.parametrize("while_it_runs", [False, True])
def test_an_operators_own_choice_is_never_replaced(clock, routine, community, while_it_runs):
    chosen = finished_run(community, method="direct")
    if while_it_runs:
        clock.tick("2025-06-09 14:00", work=False)
    publish(chosen)
    clock.tick("2025-06-09 14:01")
    assert (published_run(community, DATE), states()) == (chosen, {10: "by hand"})


def test_a_failed_day_is_reported_and_not_run_again(clock, routine, community, monkeypatch):
    def failing(microgrid, *_):
        raise PlanError(verbatim("the solver gave up").at(microgrid.name))

    with monkeypatch.context() as patch:
        patch.setattr(steps, "plan_alone", failing)
        clock.tick("2025-06-09 14:00")
    clock.tick("2025-06-09 15:00")
    assert (states(), Run.objects.count()) == ({10: "failed"}, 1)
    assert "Farm: the solver gave up" in open_alerts().get().detail
    publish(finished_run(community))
    clock.tick("2025-06-09 15:01")
    assert (states(), titles()) == ({10: "by hand"}, [])


@pytest.mark.parametrize("end", [lambda job: end_job(job, Job.State.CANCELLED), Job.delete])
def test_a_day_that_an_operator_cancels_or_deletes_is_not_run_again(clock, routine, end):
    clock.tick("2025-06-09 14:00", work=False)
    end(Job.objects.get())
    clock.tick("2025-06-09 15:00", work=False)
    assert states() == {10: "cancelled"}
    assert not Job.objects.filter(state__in=Job.ACTIVE).exists()


def test_one_communitys_fault_does_not_hold_up_another(clock, routine, monkeypatch, caplog):
    other, gather = make_community(name="Oak Lane"), daily.gather_inputs
    Routine.objects.create(community=other, plans_daily=True, first_date=DATE)
    monkeypatch.setattr(
        daily, "gather_inputs", lambda one, date: gather(one, date) if one == other else 1 / 0
    )
    clock.tick("2025-06-09 14:00", work=False)
    caplog.clear()
    assert Run.objects.get().community == other
    assert [(one.community, str(one)) for one in open_alerts()] == [
        (routine.community, "Automation ran into a fault")
    ]


def test_switching_it_on_starts_with_tomorrow(client, clock, community):
    url = reverse("automation", args=[community.pk])
    form = {
        "plans_daily": "on",
        "plan_at": "08:00",
        "deadline": "20:00",
        "method": "direct",
        "solver": "highs",
    }
    assert log_in(client, make_user("viewer", community, Role.VIEWER)).post(url, form).status_code == 403
    page = log_in(client, make_user("operator", community)).post(url, form, follow=True).text
    assert "next on Mon 9 Jun at 09:00" in page
    clock.tick("2025-06-09 09:01", work=False)
    work_off()
    assert (states(), Run.objects.get().method) == ({10: "published"}, "direct")
    assert "next on Tue 10 Jun at 08:00" in client.get(url).text


def test_deleting_the_published_run_shows_the_day_as_unplanned_until_another_is_published(
    client, clock, routine, community
):
    clock.tick("2025-06-09 14:00")
    log_in(client, make_user("operator", community)).post(reverse("delete_run", args=[Run.objects.get().pk]))
    assert (states(), titles()) == (
        {10: "deleted"},
        ["Tue 10 Jun has no plan, as its published run was deleted"],
    )
    clock.tick("2025-06-09 14:01")
    assert not Run.objects.exists()
    publish(finished_run(community))
    clock.tick("2025-06-09 14:02")
    assert (states(), titles()) == ({10: "by hand"}, [])


def test_a_run_that_takes_the_place_of_the_routines_is_the_days(clock, routine, community):
    clock.tick("2025-06-09 14:00")
    publish(chosen := finished_run(community, method="direct"))
    clock.tick("2025-06-09 14:01")
    assert (states(), DailyPlan.objects.get().run) == ({10: "by hand"}, chosen)


def test_the_second_of_two_editors_of_the_routine_is_refused(client, routine, community):
    url = reverse("automation", args=[community.pk])
    shown = log_in(client, make_user("operator", community)).get(url).context["form"].initial
    assert client.post(url, shown | {"replans": "on"}).status_code == 302
    assert "Somebody changed this" in client.post(url, shown | {"method": "direct"}).text
    assert Routine.objects.get().replans
