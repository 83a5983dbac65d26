import datetime as dt

import numpy as np
import pytest
import time_machine
from django.urls import reverse

from community.jobs.models import Job
from community.planning.replanning import start_replan
from community.planning.staleness import changes_since
from community.runs import stored
from community.runs.models import Run
from community.runs.publishing import current_plan, publish, published_run
from microgrids.models import Appliance, Battery, ChargeReport, Role
from microgrids.series.curve import Curve
from microgrids.series_store.layers import store_layers, undo_import
from solver.errors import InputError
from tests.building import (
    DATE,
    daily_curve,
    device_plan,
    finished,
    finished_run,
    log_in,
    make_community,
    make_user,
)

pytestmark = pytest.mark.django_db
HOUR = dt.timedelta(hours=1)


@pytest.fixture
def community():
    return make_community()


@pytest.fixture
def published(community):
    run = finished_run(community)
    publish(run)
    return run


def report(community, hours, soc):
    time = community.day(DATE).start + hours * HOUR
    ChargeReport.objects.create(battery=Battery.objects.get(), time=time, soc=soc)


@pytest.mark.parametrize("slot", [1, 9, 23])
def test_with_nothing_changed_each_alone_cost_stays(community, published, slot):
    replan = finished(start_replan(community, DATE, slot))
    before, after = (stored.tables_of(run) for run in (published, replan))
    assert after.costs.alone == pytest.approx(before.costs.alone, rel=1e-3, abs=1e-3)
    assert after.net_kw[:, :slot] == pytest.approx(before.net_kw[:, :slot], abs=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        {"load": 5, "import_limit_kw": 3},
        {"pv": 5, "export_limit_kw": 1},
        {"pv": 5, "export_limit_kw": 1, "pv_curtailable": False},
        {"pv": 5, "tariff": {"buy": 0.3, "sell": -0.1}},
    ],
)
def test_a_past_with_unserved_load_or_curtailed_pv_stays_as_planned(keys):
    community = make_community(microgrids=[{"name": "Hut", "location": [0, 0], **keys}])
    publish(first := finished_run(community))
    replan = finished(start_replan(community, DATE, 12))
    assert replan.alone_cost == pytest.approx(first.alone_cost)
    assert stored.tables_of(replan).curtailed_kw == pytest.approx(stored.tables_of(first).curtailed_kw)


def test_a_finished_replan_is_in_force_and_the_published_run_stays(community, published):
    replan = start_replan(community, DATE, 6)
    assert current_plan(community, DATE) == published
    finished(replan)
    assert (current_plan(community, DATE), published_run(community, DATE)) == (replan, published)
    later = finished(start_replan(community, DATE, 7))
    assert (current_plan(community, DATE), later.revises) == (later, published)


def test_publishing_another_run_ends_the_replans_of_the_first(community, published):
    other = finished_run(community)
    replan = finished(start_replan(community, DATE, 6))
    publish(other)
    assert current_plan(community, DATE) == other
    with pytest.raises(InputError, match="is a re-plan"):
        publish(replan)


def test_it_goes_on_from_the_reported_charge(community, published):
    report(community, 12, 0.123)
    replan = finished(start_replan(community, DATE, 12))
    before, after = (device_plan(run, "Farm", "battery") for run in (published, replan))
    assert after.states["soc"][11] == pytest.approx(0.123)
    assert after.power_kw[:12] == pytest.approx(before.power_kw[:12])


def test_an_older_report_is_moved_on_by_the_power_since_and_counts_once(community, published):
    battery = Battery.objects.get()
    measure(community, battery, [0] * 10 + [2, 2, 2])
    report(community, 10.5, 0.2)
    first = device_plan(finished(start_replan(community, DATE, 12)), "Farm", "battery")
    second = device_plan(finished(start_replan(community, DATE, 13)), "Farm", "battery")
    assert first.states["soc"][11] == pytest.approx(0.2 + 1.5 * 2 * 0.95 / 10)
    assert second.states["soc"][12] == pytest.approx(0.2 + 2.5 * 2 * 0.95 / 10)


def test_a_report_from_later_in_the_day_is_not_used(community, published):
    report(community, 13, 0.01)
    replan = finished(start_replan(community, DATE, 12))
    before, after = (device_plan(run, "Farm", "battery") for run in (published, replan))
    assert after.states["soc"][11] == pytest.approx(before.states["soc"][11])


def measure(community, device, power_kw):
    curve = Curve(community.day(DATE).edges_ms[: len(power_kw) + 1], np.array(power_kw, dtype=float))
    store_layers(community, {"plug": {"measured": curve}}, source="test")
    device.measured_power = community.series.get(name="plug")
    device.save()


def test_an_appliance_makes_up_for_what_it_has_not_done(community, published):
    measure(community, Appliance.objects.get(), [1.5] + [0] * 19)
    power_kw = device_plan(finished(start_replan(community, DATE, 20)), "Baker", "cold store").power_kw
    assert (power_kw[:20].sum(), power_kw[20:].sum()) == (1.5, 3)


def test_what_a_member_was_told_outlasts_the_replans_that_told_it(community, published):
    baker = Appliance.objects.get().microgrid_id
    measure(community, Appliance.objects.get(), [0] * 20)
    with time_machine.travel(community.day(DATE).start + 17 * HOUR):
        first = finished(start_replan(community, DATE, 18))
        second = finished(start_replan(community, DATE, 20))
    rows = [stored.tables_of(run).net_kw[0] for run in (published, first, second)]
    first.job.delete()
    assert stored.scheduled_net_kw(second)[baker].tolist() == [*rows[0][:18], *rows[1][18:20], *rows[2][20:]]
    assert rows[0][:18].sum() > rows[2][:18].sum()


def test_a_cycle_that_has_begun_runs_on(community):
    Appliance.objects.update(interruptible=False)
    publish(finished_run(community))
    measure(community, Appliance.objects.get(), [0] * 7 + [1.5])
    power_kw = device_plan(finished(start_replan(community, DATE, 8)), "Baker", "cold store").power_kw
    assert np.flatnonzero(power_kw).tolist() == [7, 8, 9]


def test_renamed_microgrids_and_devices_keep_their_past(community, published):
    community.microgrids.filter(name="Baker").update(name="The bakery")
    Appliance.objects.update(name="freezer")
    replan = finished(start_replan(community, DATE, 22))
    before = device_plan(published, "Baker", "cold store").power_kw
    assert device_plan(replan, "The bakery", "freezer").power_kw == pytest.approx(before)


@pytest.mark.parametrize(
    "edit",
    [{"capacity_kwh": 40}, {"soc_initial": 0.9, "soc_final": 0.5}, {"efficiency": 0.7, "name": "store"}],
)
def test_an_edit_of_a_battery_leaves_its_past_alone_in_every_later_replan(community, published, edit):
    before = device_plan(published, "Farm", "battery")
    assert np.ptp(before.states["soc"][:20]) > 0.1
    Battery.objects.update(**edit)
    name = Battery.objects.get().name
    first = device_plan(finished(start_replan(community, DATE, 20)), "Farm", name)
    Battery.objects.update(capacity_kwh=25)
    second, third = (
        device_plan(finished(start_replan(community, DATE, slot)), "Farm", name) for slot in (22, 23)
    )
    for earlier, later, slot in ((before, first, 20), (first, second, 22), (second, third, 23)):
        assert later.states["soc"][:slot] == pytest.approx(earlier.states["soc"][:slot], abs=1e-6)
        assert later.power_kw[:slot] == pytest.approx(earlier.power_kw[:slot], abs=1e-6)


def test_a_past_from_readings_that_are_undone_is_out_of_date_and_then_leaves_no_trace(
    client, community, clock
):
    publish(finished_run(community))
    clean = finished(start_replan(community, DATE))
    measure(community, Battery.objects.get(), [-4] * 3)
    report(community, 10, 0.07)
    wrong = finished(start_replan(community, DATE))
    page = log_in(client, make_user("operator", community)).get(reverse("run_files", args=[wrong.pk])).text
    assert all(f">{words}<" in page for words in ("7.0%", "10:00", "3 of 11"))
    assert changes_since(wrong) == []
    undo_import(community.imports.first())
    assert [change.code for change in changes_since(wrong)] == ["changed.past"]
    partly = finished(start_replan(community, DATE))
    ChargeReport.objects.all().delete()
    assert [change.code for change in changes_since(partly)] == ["changed.past"]
    mended = finished(start_replan(community, DATE))
    assert wrong.total_cost != pytest.approx(clean.total_cost)
    assert (mended.total_cost, changes_since(mended)) == (pytest.approx(clean.total_cost), [])


def test_the_next_day_starts_where_the_replan_ends(community, published):
    report(community, 23, 0)
    Battery.objects.update(charge_kw=1)
    replan = finished(start_replan(community, DATE, 23))
    tomorrow = finished_run(community, DATE + dt.timedelta(days=1))
    start = stored.data_of(tomorrow, "charges")[Battery.objects.get().key]["value"]
    assert start == device_plan(replan, "Farm", "battery").states["soc"][-1] == pytest.approx(0.095)


@pytest.mark.parametrize(("hours", "slot"), [(-5, 0), (0, 0), (0.1, 1), (13, 13), (22.5, 23)])
def test_by_default_it_starts_at_the_next_slot(community, published, hours, slot):
    with time_machine.travel(community.day(DATE).start + hours * HOUR, tick=False):
        assert start_replan(community, DATE).first_slot == slot


def test_what_cannot_be_planned_again_is_refused(community, published):
    with pytest.raises(InputError, match="2025-06-11 has no published plan"):
        start_replan(community, DATE + dt.timedelta(days=1), 3)
    with pytest.raises(InputError, match="no slot 30"):
        start_replan(community, DATE, 30)
    with pytest.raises(InputError, match="no slot of 2025-06-10 is left"), time_machine.travel("2025-06-12"):
        start_replan(community, DATE)
    community.step_minutes = 30
    with pytest.raises(InputError, match="slot length has changed"):
        start_replan(community, DATE, 3)
    assert Run.objects.count() == 1


def test_the_page_starts_one_replan_for_a_double_click(client, community, clock, published):
    url = reverse("run_replans", args=[published.pk])
    form = {"slot": "12", "once": "5" * 32}
    log_in(client, make_user("viewer", community, Role.VIEWER))
    assert (client.get(url).status_code, client.post(url, form).status_code) == (200, 403)
    log_in(client, make_user("operator", community))
    first, second = client.post(url, form), client.post(url, form)
    replan = finished(published.revisions.get())
    assert first.url == second.url == replan.get_absolute_url()
    assert "From 12:00" in client.get(url).text


def test_a_day_that_is_over_is_not_planned_again(client, community, published):
    with time_machine.travel("2025-06-12"):
        log_in(client, make_user("operator", community))
        for slot in ("", "3"):
            page = client.post(reverse("run_replans", args=[published.pk]), {"slot": slot}).text
            assert "the past can't be planned again" in page
    assert not published.revisions.exists()


def test_slots_that_have_passed_are_refused_on_the_page_and_kept_by_any_other_request(
    client, community, clock
):
    publish(published := finished_run(community))
    page = log_in(client, make_user("operator", community)).post(
        reverse("run_replans", args=[published.pk]), {"slot": "0"}
    )
    assert page.context["form"].errors == {
        "slot": ["That time has passed, and the past can't be planned again."]
    }
    assert start_replan(community, DATE, 0).first_slot == 11
    clock.move_to(community.day(DATE).start + 11.02 * HOUR)
    assert start_replan(community, DATE, 11).first_slot == 11
    clock.shift(24 * HOUR)
    with pytest.raises(InputError, match="no slot of 2025-06-10 is left"):
        start_replan(community, DATE, 5)


def test_undoing_an_import_that_is_not_the_newest_gives_a_new_replan(community, clock):
    def replan():
        return finished(start_replan(community, DATE, key="api"))

    publish(finished_run(community))
    first = replan()
    wrong = store_layers(community, {"spot": {"measured": daily_curve([0.9])}}, source="test")
    store_layers(community, {"other": {"measured": daily_curve([1])}}, source="test")
    second = replan()
    undo_import(wrong)
    third = replan()
    assert first.pk < second.pk < third.pk == replan().pk
    assert current_plan(community, DATE) == third
    assert third.total_cost == pytest.approx(first.total_cost)


def test_deleting_a_run_takes_its_replans_and_their_jobs(client, community, published):
    finished(start_replan(community, DATE, 8))
    log_in(client, make_user("operator", community))
    client.post(reverse("delete_run", args=[published.pk]))
    assert (Run.objects.count(), Job.objects.count()) == (0, 0)
