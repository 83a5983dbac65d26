"""A fleet of vans and a wind turbine on the site: from their keys to reports, forecasts and the API."""

import datetime as dt
import re

import numpy as np
import pytest

from community.api.home_settings import HomeSettings
from community.backtests.past_days import recorded_days
from community.derived_load.estimates import known_layers
from community.planning.replanning import start_replan
from community.runs import stored
from community.runs.states import starting_states
from microgrids.models import DEVICE_MODELS, ChargeReport
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED, MEASURED
from microgrids.series_store.layers import read_layers, store_layers
from microgrids.stored.reading import scenario_of
from solver.errors import InputError
from tests.building import DATE, daily_curve, device_plan, finished, log_in, make_community, make_user
from tests.community.people import Api, clock, make_member, published  # noqa: F401
from tests.microgrids.admin.editing import Form, page_of

pytestmark = pytest.mark.usefixtures("db", "clock")

DEPOT = """
name: Depot Lane
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
tariff: {buy: 0.3, sell: 0.05}
connection: {import_limit_kw: 40}
"""
VANS = {"name": "van", "count": 2, "capacity_kwh": 40, "charge_kw": 10, "efficiency": 1, "soc_initial": 0.5}
VANS |= {"parked": "0-20", "soc_departure": 0.75}
TURBINE = {"name": "turbine", "source": "wind", "max_kw": {"series": "wind", "scale": 2}}


def depot(curves=None, **keys):
    return make_community(DEPOT, curves or {}, microgrids=[{"name": "Depot", "location": [0, 0], **keys}])


def with_wind(days):
    history = daily_curve([3, 1, 2, 2], DATE - dt.timedelta(days=7), days)
    return depot({"wind": history}, generators=TURBINE, load=1)


def test_each_van_has_its_own_plan_report_and_next_day():
    community = depot(vehicles=VANS)
    run, api = published(community), Api(make_user("operator", community))
    route, time = f"microgrids/{community.microgrids.get().pk}", run.day.local_starts[9].isoformat()
    assert [one["name"] for one in api.get("microgrids")["items"][0]["devices"]] == ["van 1", "van 2"]
    assert list(api.get(f"{route}/setpoints")["coming"][0]["devices"]) == ["van 1", "van 2"]

    reports = [{"name": f"van {unit}", "soc": soc, "time": time} for unit, soc in ((1, 0.9), (2, 0.25))]
    api.post(f"{route}/states", {"devices": reports})
    replan = finished(start_replan(community, DATE, 12))

    taken_kwh = [device_plan(replan, "Depot", f"van {unit}").power_kw[12:].sum() for unit in (1, 2)]
    assert taken_kwh[0] == 0 < taken_kwh[1]
    tomorrow = starting_states(community, DATE + dt.timedelta(days=1)).values()
    charges = {one.device: one.value for one in tomorrow}
    assert (charges["van 1"] >= 0.9, charges["van 2"]) == (True, pytest.approx(0.75))
    assert sorted(map(str, ChargeReport.objects.all())) == ["van 1 at 90%", "van 2 at 25%"]

    refusal = api.post(f"{route}/states", {"devices": [{"name": "van", "soc": 0.5}]}, status=422)
    assert "report each by its name, such as 'van 1'" in refusal["problems"][0]
    settings = HomeSettings(make_member(community, "Depot"), "").home_assistant()
    ids = re.findall(r"unique_id: (.+)", settings)
    assert (len(set(ids)), '"van 2"' in settings) == (len(ids), True)


def test_a_fleets_one_meter_is_divided_among_its_vans_and_left_out_of_the_load():
    curves = {"chargers": daily_curve([2, 0, 0, 0]), "meter": daily_curve([3, 1, 1, 1])}
    curves["use"] = daily_curve([1], DATE - dt.timedelta(days=3), 3)
    community = depot(curves, vehicles=VANS | {"measured_power": "chargers"}, load="use", meter_net="meter")
    run = published(community)

    replan = finished(start_replan(community, DATE, 12))
    past_kw = sum(device_plan(replan, "Depot", f"van {unit}").power_kw[:12] for unit in (1, 2))
    assert past_kw == pytest.approx(np.repeat([2, 0], 6))
    derived = known_layers(community, scenario_of(community), ["use"], [run.day])["use"][ESTIMATED]
    assert derived.means(run.day.edges_ms) == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"vehicles": [VANS, VANS | {"name": "van 2", "count": 1}]},
            "count: one of them would be named 'van 2'",
        ),
        ({"vehicles": VANS | {"count": 51}}, "count: a microgrid may have 50 in all"),
        ({"vehicles": VANS | {"min_charge_kw": 11}}, "min_charge_kw: 11 kW is above the charging power"),
        ({"generators": {"name": "g", "max_kw": 3, "min_kw": 4}}, "min_kw: 4 kW is above the most power"),
        ({"generators": {"name": "g", "max_kw": 3, "min_hours": 5, "windows": "22-2"}}, "5 h doesn't fit"),
        ({"generators": {"name": "g", "max_kw": 3, "source": "coal"}}, "generator 'g', source"),
    ],
)
def test_impossible_hardware_is_refused_with_its_place(keys, words):
    with pytest.raises(InputError, match=words):
        depot(**keys)


def test_the_admin_keeps_a_running_cost_by_time(client):
    community = depot(generators={"name": "engine", "max_kw": 5, "cost_per_kwh": 0.2})
    log_in(client, make_user("operator", community))
    page, typed = page_of(community.microgrids.get()), "0.12 at 22-06; 0.15 on sat, sun in oct-mar"
    Form(client, page).type({"generators-0-cost_per_kwh_periods": typed}).save()
    Form(client, page).save()

    night, weekend = scenario_of(community).microgrids[0].generators[0].cost_per_kwh.periods
    assert (night.price, weekend.price, weekend.days) == (0.12, 0.15, "sat, sun")
    assert DEVICE_MODELS["generator"].objects.get().cost_per_kwh_add == 0.2


def test_wind_is_forecast_from_its_history_and_shown_under_its_name(client):
    community = with_wind(days=7)
    run = published(community)

    assert "From 7 days of readings" in str(stored.forecasts_of(run)["wind"])
    assert stored.tables_of(run).sources_kw["wind"].sum() == pytest.approx(2 * 2 * 24, rel=0.05)
    page = log_in(client, make_member(community, "Depot", "holder").user).get("/my/").text
    assert "What it really gives depends on the wind." in page

    slot = Api(make_user("operator", community)).get(f"runs/{run.pk}/connection")["items"][0]
    net_kw = pytest.approx(stored.tables_of(run).net_kw[0, 0], abs=1e-5)
    assert (slot["power_kw"], slot["import_limit_kw"], slot["export_limit_kw"]) == (net_kw, 40, None)


def test_a_backtest_does_not_know_the_days_wind():
    community = with_wind(days=7)
    gale = Curve(community.day(DATE).edges_ms, np.full(24, 9.0))
    store_layers(community, {"wind": {MEASURED: gale}}, source="test")
    (day,) = recorded_days(scenario_of(community), read_layers(community), [DATE])

    actual, expected = (one.microgrids[0].devices[0].max_kw for one in (day.actual, day.expected(0)))
    assert (actual.min(), expected.max() <= 6) == (18, True)
    assert day.expected(0).microgrids[0].uncertainty_kw.any()
    assert day.expected(12).microgrids[0].devices[0].max_kw[12] > 12
