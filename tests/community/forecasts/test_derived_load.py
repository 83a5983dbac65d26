import datetime as dt
from unittest import mock

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from community.derived_load.derivation import Derivation
from community.derived_load.estimates import known_layers, store_estimates
from community.forecasts.cold_start import with_own_series
from community.planning.inputs import gather_inputs
from community.runs import stored
from community.runs.publishing import publish
from community.uploads.undoing import undo
from microgrids.models import Appliance
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED, FORECAST, MEASURED
from microgrids.series_store.layers import read_layers, store_layers, undo_import
from microgrids.stored.reading import scenario_of
from tests.building import DATE, daily_curve, finished_run, make_community, work_off

pytestmark = pytest.mark.django_db

LANE = (
    "{name: Lane, time_zone: Europe/Berlin, currency: EUR, step_minutes: 60, tariff: {buy: 0.3, sell: 0.08}}"
)
LOAD = np.repeat([0.3, 0.6, 0.5, 0.9], 6)
SUN = np.sin(np.pi * (np.arange(24) - 5.5) / 14).clip(0)
BATTERY = {"name": "battery", "capacity_kwh": 8, "charge_kw": 3, "discharge_kw": 3, "soc_initial": 0.3}
BOILER = {"name": "boiler", "power_kw": 3, "hours": 2, "windows": "0-6"}
OWN = "Fixed load of Flat 2"


def on(days):
    return DATE + dt.timedelta(days)


def lane(curves, step_minutes=60, **keys):
    flat = {"name": "Flat 2", "location": [0, 0], "meter_net": "net"} | keys
    curves = {name: daily_curve(values) for name, values in curves.items()}
    return make_community(LANE, {"net": Curve.empty()} | curves, microgrids=[flat], step_minutes=step_minutes)


def send(community, values, days=0, name="net"):
    return store_layers(community, {name: {MEASURED: daily_curve(values, on(days))}}, source="test")


def load_kw(community, days=0):
    return gather_inputs(community, on(days)).frozen.microgrids[0].load_kw


def stored_load(community, days=0, name=OWN):
    by_kind = read_layers(community, [name]).get(name, {})
    return by_kind.get(ESTIMATED, Curve.empty()).means(community.day(on(days)).edges_ms)


def published_plan(community):
    run = finished_run(community)
    publish(run)
    return stored.plan_of(run.members.get())


def test_measured_pv_and_devices_are_taken_out_of_the_meters_readings():
    store = np.repeat([0, 1, 2, -0.5], 6)
    community = lane(
        {"net": LOAD - 4 * SUN + store, "sun": SUN, "store": store},
        pv={"series": "sun", "scale": 4},
        batteries=[BATTERY | {"measured_power": "store"}],
    )
    assert load_kw(community) == pytest.approx(LOAD)
    assert gather_inputs(community, DATE).series_kinds[OWN] == [ESTIMATED]
    assert gather_inputs(community, on(1)).series_kinds[OWN] == [FORECAST]


def test_registers_serve_as_a_net_meter():
    net = LOAD - 4 * SUN
    curves = {"in": net.clip(0), "out": (-net).clip(0), "sun": 4 * SUN}
    community = lane(curves, meter_net=None, meter_import="in", meter_export="out", pv="sun")
    assert load_kw(community) == pytest.approx(LOAD)


def test_what_is_not_measured_counts_as_published_so_nothing_is_counted_twice():
    system = {"kwp": 5, "tilt": 30, "azimuth": 180}
    community = lane({}, yearly_kwh=3000, pv_system=system, batteries=[BATTERY], appliances=[BOILER])
    community.place_latitude, community.place_longitude = 52.5, 13.4
    community.save()
    plan = published_plan(community)
    assert all(device.power_kw.any() for device in plan.devices)
    send(community, plan.net_kw - plan.load_kw + LOAD)
    assert load_kw(community) == pytest.approx(LOAD)
    assert load_kw(community, 1).sum() == pytest.approx(LOAD.sum())


def test_a_battery_that_followed_its_meter_is_not_taken_for_load():
    community = lane({}, yearly_kwh=3000, batteries=[BATTERY | {"soc_initial": 1, "soc_final": 0}])
    plan = published_plan(community)
    (battery,) = plan.devices
    covered = np.flatnonzero(battery.power_kw < -0.1)
    # It ran empty three slots early, so the meter shows the whole load there.
    net_kw = plan.net_kw.copy()
    net_kw[covered[-3:]] = plan.load_kw[covered[-3:]]
    send(community, net_kw)
    assert load_kw(community)[covered] == pytest.approx(plan.load_kw[covered], abs=0.06)


def test_a_device_that_ignored_the_plan_does_not_turn_the_load_negative():
    community = lane({}, yearly_kwh=3000, appliances=[BOILER])
    published_plan(community)
    send(community, LOAD)
    assert load_kw(community).min() == 0


def test_an_hourly_meter_under_a_finer_plan_keeps_the_energy():
    community = lane({}, 15, yearly_kwh=3000, appliances=[BOILER | {"hours": 0.25}])
    boiler_kw = published_plan(community).devices[0].power_kw
    send(community, LOAD + boiler_kw.reshape(24, 4).mean(axis=1))
    assert load_kw(community) == pytest.approx(np.repeat(LOAD, 4))


def test_before_any_plan_the_devices_energy_comes_off_the_peaks_in_their_hours():
    car = BATTERY | {"name": "car", "capacity_kwh": 50, "efficiency": 1, "parked": "18-24,6-8", "trip_kwh": 3}
    net = LOAD.copy()
    net[[2, 3, 19]] += 3
    community = lane({"net": net}, appliances=[BOILER], vehicles=[car])
    assert load_kw(community) == pytest.approx(LOAD)


def test_a_measured_load_is_left_alone_and_a_scaled_one_gets_its_own_unit():
    measured = np.where(np.arange(24) < 12, 7, np.nan)
    community = lane({"net": LOAD, "flat": measured}, load={"series": "flat", "scale": 2, "add": 0.1})
    store_estimates(community, DATE)
    assert load_kw(community) == pytest.approx([14.1] * 12 + list(LOAD[12:]))
    assert np.isnan(stored_load(community, name="flat")[:12]).all()


def test_a_series_that_others_use_is_never_written_to():
    homes = [{"name": name, "location": [0, 0], "load": "profile", "meter_net": "net"} for name in "AB"]
    community = make_community(LANE, {"net": daily_curve(LOAD), "profile": Curve.empty()}, microgrids=homes)
    store_estimates(community, DATE)
    assert np.isnan(stored_load(community, name="profile")).all()


def test_a_meter_with_no_readings_gives_a_notice():
    (notice,) = gather_inputs(lane({}), DATE).notices
    assert "No fixed load is planned for Flat 2" in str(notice)


def test_late_readings_redo_their_own_day_alone_and_count_before_that_is_stored():
    community = lane({"net": LOAD})
    send(community, LOAD, 1)
    store_estimates(community, on(2))
    second_day = community.imports.get(source__contains=str(on(1)))
    send(community, 2 * LOAD)
    assert load_kw(community) == pytest.approx(2 * LOAD)
    assert stored_load(community) == pytest.approx(LOAD)
    store_estimates(community, on(2))
    assert stored_load(community) == pytest.approx(2 * LOAD)
    assert community.imports.filter(source__contains="derived").count() == 2
    assert community.imports.filter(pk=second_day.pk).exists()


def test_late_pv_readings_and_a_late_publication_redo_the_day():
    community = lane({"net": LOAD + 3, "sun": SUN}, pv="sun", appliances=[BOILER])
    store_estimates(community, DATE)
    send(community, 2 * SUN, name="sun")
    boiler_kw = published_plan(community).devices[0].power_kw
    store_estimates(community, DATE)
    assert stored_load(community) == pytest.approx(LOAD + 3 + 2 * SUN - boiler_kw)


def test_undone_readings_take_their_estimates_with_them_also_after_many_days():
    community = lane({})
    arrivals = [send(community, LOAD, day) for day in range(20)]
    store_estimates(community, on(20))
    undo_import(arrivals[3])
    store_estimates(community, on(20))
    assert np.isnan(stored_load(community, 3)).all()
    assert stored_load(community, 4) == pytest.approx(LOAD)


def test_storing_again_writes_nothing():
    community = lane({"net": LOAD})
    store_estimates(community, DATE)
    with CaptureQueriesContext(connection) as captured:
        store_estimates(community, DATE)
    assert {query["sql"].split()[0] for query in captured} == {"SELECT"}


def test_a_published_day_keeps_its_load_when_devices_are_replaced_later():
    community = lane({}, yearly_kwh=3000, appliances=[BOILER])
    send(community, LOAD + published_plan(community).devices[0].power_kw)
    Appliance.objects.update(name="heat pump", hours=5)
    assert load_kw(community) == pytest.approx(LOAD)


def test_a_measured_device_that_was_renamed_is_taken_out_once():
    community = lane({"plug": [np.nan]}, yearly_kwh=3000, appliances=[BOILER | {"measured_power": "plug"}])
    boiler_kw = published_plan(community).devices[0].power_kw
    send(community, LOAD + boiler_kw)
    send(community, boiler_kw, name="plug")
    Appliance.objects.update(name="tank")
    assert load_kw(community) == pytest.approx(LOAD)


def test_an_undo_has_a_worker_derive_only_that_homes_day_again():
    homes = [{"name": name, "location": [0, 0], "meter_net": f"{name} net"} for name in "AB"]
    curves = {f"{name} net": daily_curve(LOAD, on(-2), days=3) for name in "AB"}
    community = make_community(LANE, curves, microgrids=homes)
    wrong = send(community, LOAD + 5, -1, "A net")
    store_estimates(community, on(1))
    assert stored_load(community, -1, "Fixed load of A") == pytest.approx(LOAD + 5)
    with mock.patch.object(Derivation, "loads", autospec=True, side_effect=Derivation.loads) as derive:
        undo(wrong, None)
        assert not derive.called
        store_estimates(community, on(1))
        work_off()
    recent = [(call.args[1][0].name, day.date) for call in derive.mock_calls for day in call.args[2]]
    assert [one for one in recent if one[1] >= on(-27)] == [("A", on(-1))]
    assert stored_load(community, -1, "Fixed load of A") == pytest.approx(LOAD)
    assert stored_load(community, -1, "Fixed load of B") == pytest.approx(LOAD)


def test_an_undo_reaches_old_derived_loads_and_marks_the_plans_that_learnt_from_them():
    community = lane({"net": LOAD})
    wrong = send(community, LOAD + 5, -1)
    run = finished_run(community, on(1))
    store_estimates(community, on(60))
    undo(wrong, None)
    assert np.isnan(
        known_layers(community, with_own_series(scenario_of(community)), [OWN], [community.day(on(-1))])[OWN][
            ESTIMATED
        ].values
    ).all()
    work_off()
    assert np.isnan(stored_load(community, -1)).all()
    assert [mark.code for mark in stored.data_of(run, "marks")] == ["run.learnt_from_undone"]
