import csv
import datetime as dt
import io
from importlib import import_module

import numpy as np
import pytest
from django.apps import apps
from django.urls import reverse

from community.automation.models import Feed, Routine
from community.codec.arrays import pack, unpack
from community.jobs.executor import take_step
from community.jobs.models import Job
from community.runs import stored
from community.runs.models import Run
from community.runs.publishing import current_plan, publish
from community.runs.states import starting_states
from community.studies.contrast import Contrast
from community.studies.drift import drift_of
from community.studies.models import AFTER, BEFORE, Variant, WhatIf
from community.studies.variants import both_inputs, make_variant
from community.studies.what_if import start_what_if
from microgrids.models import Battery, ChargeReport, Community, Member, Microgrid, Role, Tariff
from microgrids.scenario.schema import document
from microgrids.series_store.layers import store_layers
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
    work_off,
)

DAY = dt.timedelta(days=1)


@pytest.fixture
def variant(community, user):
    return make_variant(community, "Elm Street, changed", user)


def contrast(study):
    return Contrast.unpacked(finished(study).contrast)


def batteries(community):
    return Battery.objects.filter(microgrid__community=community)


def test_an_unchanged_copy_makes_no_difference_whatever_the_real_stores_hold(community, variant):
    ChargeReport.objects.create(battery=batteries(community).get(), time=community.day(DATE).start, soc=1)
    result = contrast(start_what_if(variant, DATE, DATE + DAY))
    assert result.costs[0].tolist() == result.costs[1].tolist()
    assert result.grid_kw[0].tolist() == result.grid_kw[1].tolist()


def test_an_unchanged_copy_gets_the_same_forecasts_and_hedges_alike(community, user):
    community.microgrids.filter(name="Baker").update(load_add=0, yearly_kwh=9000)
    original, copy = both_inputs(make_variant(community, "Copy", user), DATE)
    assert original.frozen.uncertainty_kw.any()
    assert {name: list(one) for name, one in copy.series.items()} == {
        name: list(one) for name, one in original.series.items()
    }
    assert document(copy.scenario) | {"name": "", "description": ""} == document(original.scenario) | {
        "name": "",
        "description": "",
    }


def test_each_side_costs_what_real_runs_of_it_would_with_charge_carried(community, variant):
    batteries(variant.copy).update(capacity_kwh=30, soc_final=0.8)
    study = start_what_if(variant, DATE, DATE + 2 * DAY)
    result = contrast(study)
    for side, costs in enumerate(result.costs):
        if side:
            batteries(community).update(capacity_kwh=30, soc_final=0.8)
        runs = [finished_run(community, DATE + days * DAY) for days in range(3)]
        assert costs == pytest.approx(sum(stored.tables_of(run).costs.total for run in runs))
    second = study.runs.get(trial=AFTER, date=DATE + DAY)
    assert stored.frozen_day(second).microgrids[1].devices[0].soc_initial == pytest.approx(0.8)
    assert (
        study.gain
        == pytest.approx(result.gains.sum())
        == pytest.approx(-np.diff(result.costs.sum(axis=1))[0])
    )


def test_the_real_plans_charge_and_lists_are_left_alone(community, variant):
    batteries(community).update(soc_final=0.9)
    publish(real := finished_run(community))
    before = [starting_states(community, DATE + days * DAY) for days in (1, 2)]
    study = finished(start_what_if(variant, DATE, DATE + DAY))
    assert [starting_states(community, DATE + days * DAY) for days in (1, 2)] == before
    assert list(Run.objects.all()) == list(community.runs.all()) == [real] == [current_plan(community, DATE)]
    with pytest.raises(InputError, match="belongs to a study"):
        publish(study.runs.first())


def test_a_copy_has_no_routine_no_feed_and_no_members_login(community, user):
    Routine.objects.create(community=community, plans_daily=True, first_date=DATE)
    Feed.objects.create(community=community, series="spot", first_date=DATE)
    Member.objects.create(microgrid=community.microgrids.first(), name="The bakery", user=make_user("baker"))
    make_user("viewer", community, Role.VIEWER)
    copy = make_variant(community, "Copy", user).copy
    assert (Routine.objects.filter(community=copy).count(), copy.feeds.count()) == (0, 0)
    assert Member.objects.get(microgrid__community=copy).user is None
    assert [role.user for role in copy.roles.all()] == [user]


def test_a_new_member_has_no_cost_before_and_does_not_count_as_a_loss(operator, variant):
    Microgrid.objects.create(community=variant.copy, name="=Flat 2", location_x=1, location_y=0.1, load_add=3)
    study = finished(start_what_if(variant, DATE, DATE))
    rows = list(csv.DictReader(io.StringIO(operator.get(reverse("what_if_costs", args=[study.pk])).text)))
    assert [rows[0][key] for key in ("microgrid", "as_it_is", "difference")] == ["'=Flat 2", "", ""]
    own_saving = stored.tables_of(study.runs.get(trial=AFTER)).costs.saving[0]
    assert study.gain == pytest.approx(
        own_saving - sum(float(row["difference"]) for row in rows[1:]), abs=1e-5
    )
    assert "what that home would pay on its own" in operator.get(study.get_absolute_url()).text


@pytest.fixture
def with_a_shared_battery(variant):
    store = Microgrid.objects.create(community=variant.copy, name="Store", location_x=1, location_y=0.1)
    store.batteries.create(name="battery", capacity_kwh=20, charge_kw=5, discharge_kw=5, soc_initial=0)
    return finished(start_what_if(variant, DATE, DATE + DAY, "coordinated"))


def test_all_that_a_new_shared_battery_earns_is_in_the_headline(operator, with_a_shared_battery):
    study = with_a_shared_battery
    before, after = (sum(run.total_cost for run in study.runs.filter(trial=side)) for side in (BEFORE, AFTER))
    page = operator.get(study.get_absolute_url())
    assert study.gain == pytest.approx(before - after) == pytest.approx(contrast(study).gains.sum())
    assert page.context["figures"]["gain_of_new"] > 0.1
    assert f"{before - after:.2f}\N{NO-BREAK SPACE}EUR less" in page.text

    # As the first release stored it.
    arrays, facts = unpack(study.contrast)
    newcomer = [
        -stored.tables_of(run).costs.total[-1] for run in study.runs.filter(trial=AFTER).order_by("date")
    ]
    earlier = {name: one for name, one in arrays.items() if name != "outside"} | {
        "gains": arrays["gains"] - newcomer
    }
    WhatIf.objects.update(contrast=pack(earlier, facts), gain=0)
    import_module("community.studies.migrations.0004_count_newcomers").count_newcomers(apps, None)
    assert (contrast(study).gain, study.gain) == pytest.approx([before - after] * 2)


def test_an_edit_of_the_original_is_warned_of_until_the_copy_has_it_too(operator, community, variant):
    first = finished(start_what_if(variant, DATE, DATE))
    batteries(variant.copy).update(charge_kw=4)
    community.microgrids.update(group="all")
    assert not drift_of(variant)
    community.microgrids.filter(name="Baker").update(load_add=3)
    second = start_what_if(variant, DATE, DATE)
    for url in (second.get_absolute_url(), reverse("what_ifs", args=[community.pk])):
        assert "The load of Baker changed." in operator.get(url).text
    since = operator.get(reverse("what_if_changes", args=[first.pk])).text
    assert "Elm Street: The load of Baker changed." in since
    assert "Elm Street, changed: The batteries of Farm changed." in since
    variant.copy.microgrids.filter(name="Baker").update(load_add=3)
    assert not drift_of(variant)


def test_the_copy_sees_the_originals_later_data_unless_it_has_its_own(community, variant):
    store_layers(community, {"spot": {"measured": daily_curve([0.7], days=2)}}, source="test")
    store_layers(community, {"offer": {"measured": daily_curve([0.03])}}, source="test")
    assert both_inputs(variant, DATE)[1].series["spot"] == pytest.approx(0.7)
    store_layers(variant.copy, {"spot": {"measured": daily_curve([0.9])}}, source="test")
    Tariff.objects.filter(community=variant.copy).update(sell_series=variant.copy.series.create(name="offer"))
    original, changed = both_inputs(variant, DATE)
    assert [one[0] for one in (original.series["spot"], changed.series["spot"], changed.series["offer"])] == [
        0.7,
        0.9,
        0.03,
    ]


def test_a_load_from_a_meter_is_not_derived_again_with_the_copys_new_pv(user):
    home = {"name": "Flat 2", "location": [0, 0], "meter_net": "meter"}
    curves = {"meter": daily_curve([2]), "spot": daily_curve([0.1])}
    variant = make_variant(make_community(curves=curves, name="Metered", microgrids=[home]), "With PV")
    variant.copy.microgrids.update(pv_add=1.5)
    changed = both_inputs(variant, DATE)[1].frozen.microgrids[0]
    assert (changed.load_kw.mean(), changed.pv_kw.mean()) == (2, 1.5)


def test_a_larger_pv_system_gives_more_where_pv_is_modelled(user):
    home = {"name": "Flat 2", "location": [0, 0], "pv_system": {"kwp": 4, "tilt": 30, "azimuth": 180}}
    variant = make_variant(make_community(name="Sunny", place=[50, 8], microgrids=[home]), "Twice the PV")
    variant.copy.microgrids.update(pv_system_kwp=8)
    before, after = (inputs.frozen.microgrids[0].pv_kw.sum() for inputs in both_inputs(variant, DATE))
    assert after == pytest.approx(2 * before)
    assert before > 0


def test_edits_and_deletion_after_the_days_are_read_change_nothing(operator, community, variant):
    batteries(variant.copy).update(soc_final=0.8)
    study = start_what_if(variant, DATE, DATE + DAY)
    while study.runs.count() < 4:
        take_step("test")
    operator.post(reverse("delete_variant", args=[variant.pk]))
    assert list(Community.objects.all()) == [community]
    last = finished(study).runs.get(trial=AFTER, date=DATE + DAY)
    assert device_plan(last, "Farm", "battery").states["soc"][-1] == pytest.approx(0.8)
    assert operator.get(study.get_absolute_url()).status_code == 200


@pytest.mark.parametrize(
    ("days", "words"), [(-1, "before the first"), (366, "at most 366 days"), (7, "'spot'.*2025-06-17")]
)
def test_a_range_that_cannot_be_planned_is_refused(variant, days, words):
    with pytest.raises(InputError, match=words):
        start_what_if(variant, DATE, DATE + days * DAY)
    assert not Job.objects.exists()


def test_a_gap_in_the_middle_fails_before_any_day_is_solved(community, variant):
    store_layers(community, {"spot": {"measured": daily_curve([0.1], DATE + 8 * DAY)}}, source="test")
    study = start_what_if(variant, DATE + 6 * DAY, DATE + 8 * DAY)
    work_off()
    assert "2025-06-17" in Job.objects.get().error
    assert not study.runs.filter(work_seconds__gt=0).exists()


def test_a_copy_in_another_currency_is_refused(variant):
    variant.copy.currency = "CHF"
    with pytest.raises(InputError, match="currency must be EUR"):
        start_what_if(variant, DATE, DATE)


def test_the_page_copies_runs_once_and_deletes(operator, community):
    url = reverse("what_ifs", args=[community.pk])
    assert "errorlist" not in operator.post(url, {"name": "Copy"}, follow=True).text
    assert operator.post(url, {"name": "Copy"}).context["copy_form"].errors
    form = {"variant": Variant.objects.get().pk, "first_date": DATE, "last_date": DATE, "method": "direct"}
    form |= {"solver": "highs", "once": "1" * 32}
    assert operator.post(url, form).url == operator.post(url, form).url
    study = finished(WhatIf.objects.get())
    operator.post(reverse("delete_run", args=[study.runs.get(trial=BEFORE).pk]))
    assert study.runs.count() == 2
    operator.post(reverse("delete_what_if", args=[study.pk]))
    assert (Run.with_trials.count(), WhatIf.objects.count()) == (0, 0)


def test_a_viewer_only_reads_and_a_stranger_sees_nothing(client, community, variant):
    study = finished(start_what_if(variant, DATE, DATE))
    pages = [reverse(route, args=[study.pk]) for route in ("what_if", "what_if_costs")]
    pages += [reverse(route, args=[community.pk]) for route in ("what_ifs", "method_studies")]
    actions = [reverse("delete_what_if", args=[study.pk]), *pages[2:]]
    log_in(client, make_user("viewer", community, Role.VIEWER))
    assert {client.get(url).status_code for url in pages} == {200}
    assert {client.post(url, {"name": "Mine"}).status_code for url in actions} == {403}
    log_in(client, make_user("stranger", make_community(name="Oak Lane")))
    assert {client.get(url).status_code for url in pages} == {404}
    assert client.post(reverse("delete_variant", args=[variant.pk])).status_code == 404
