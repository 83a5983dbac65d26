import datetime as dt

import numpy as np
import pytest

from community.backtests.past_days import recorded_days
from community.forecasts.weather import Weather
from community.planning.day_series import day_series
from community.planning.inputs import gather_inputs
from community.studies.variants import both_inputs, make_variant
from microgrids.models import Series
from microgrids.series.curve import Curve
from microgrids.series.kinds import FORECAST, MEASURED
from microgrids.series_store.layers import read_layers, store_layers
from microgrids.stored.reading import scenario_of
from tests.building import DATE, daily_curve, make_community, make_user
from tests.community.people import Api

pytestmark = pytest.mark.django_db

ROOF = """
name: Lane
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
place: [52.5, 13.4]
tariff: {buy: 0.3, sell: 0.08}
microgrids: [{name: Barn, location: [0, 0], pv: roof}]
"""
CLEAR = 800 * np.sin((np.arange(24) - 6.5) / 13 * np.pi).clip(0)
# A week that is read, the planned day, and the two after it.
SKIES = np.outer([1, 0.4, 0.9, 0.3, 1, 0.7, 0.8, 0.2, 1, 0.5], CLEAR)
PLANNED = DATE + dt.timedelta(7)


def hourly(days):
    return Curve(daily_curve([0] * 24, days=len(days)).edges_ms, np.ravel(days))


def barn(read_days=7):
    return make_community(ROOF, {"roof": hourly(SKIES[:read_days] * 0.005)})


def add_weather(community, days=10, name="ghi_w_m2", kind=FORECAST):
    layers = {name: {kind: hourly(SKIES[:days])}}
    store_layers(community, layers, source="test", quantities={name: Series.IRRADIANCE})


def energy_kwh(day):
    return pytest.approx(SKIES[day].sum() * 0.005, rel=0.06)


@pytest.mark.parametrize(("name", "kind"), [("ghi_w_m2", FORECAST), ("Sunshine", MEASURED)])
def test_a_run_follows_the_weather_and_says_so(name, kind):
    community = barn()
    add_weather(community, name=name, kind=kind)
    inputs = gather_inputs(community, PLANNED)
    assert inputs.series["roof"].sum() == energy_kwh(7)
    assert "follows the weather" in str(inputs.forecasts["roof"])
    assert inputs.notices == []


def test_without_the_days_weather_it_falls_back_with_a_notice():
    community = barn()
    without = gather_inputs(community, PLANNED)
    add_weather(community, days=7)
    inputs = gather_inputs(community, PLANNED)
    assert inputs.series["roof"].tolist() == without.series["roof"].tolist()
    assert (without.notices, [notice.code for notice in inputs.notices]) == ([], ["forecast.no_weather"])


@pytest.mark.parametrize("days_ahead", [1, 2])
@pytest.mark.parametrize("has_weather", [True, False])
def test_later_days_are_forecast_from_what_the_planned_day_knows(days_ahead, has_weather):
    community = barn()
    if has_weather:
        add_weather(community)
    scenario, day = scenario_of(community), community.day(PLANNED + dt.timedelta(days_ahead))

    def roof():
        return day_series(community, scenario, scenario, day, days_ahead=days_ahead).curves["roof"].values

    before = roof()
    store_layers(community, {"roof": {MEASURED: daily_curve([0, 9, 9, 0], PLANNED)}}, source="test")
    assert roof().tolist() == before.tolist()
    planned = gather_inputs(make_community(ROOF, {"roof": hourly(SKIES[:7] * 0.005)}, name="Twin"), PLANNED)
    assert before.sum() == (
        energy_kwh(7 + days_ahead) if has_weather else pytest.approx(planned.series["roof"].sum())
    )


def test_a_new_roof_takes_the_weather_through_its_size_and_direction():
    text = ROOF.replace("pv: roof", "pv_system: {kwp: 5, tilt: 0, azimuth: 180}")
    community = make_community(text, {})
    add_weather(community)
    inputs = gather_inputs(community, PLANNED)
    assert inputs.series["PV of Barn"].sum() == pytest.approx(0.82 * SKIES[7].sum() * 0.005, rel=0.06)
    assert inputs.forecasts["PV of Barn"].code == "basis.pv_system_weather"


@pytest.mark.parametrize("kind", [FORECAST, MEASURED])
def test_a_backtest_knows_forecast_weather_but_not_measured(kind):
    community = barn(read_days=8)
    add_weather(community, kind=kind)
    (day,) = recorded_days(scenario_of(community), read_layers(community), [PLANNED])
    assert (day.forecasts["roof"].mean.sum() == energy_kwh(7)) == (kind == FORECAST)


def test_hourly_weather_gives_quarter_hours_no_steps():
    curve = hourly([CLEAR])
    ghi = Weather(curve).sky(np.arange(curve.edges_ms[0], curve.edges_ms[-1] + 1, 900_000)).ghi_w_m2
    assert (np.diff(ghi[30:48]) > 0).all()
    assert ghi.mean() == pytest.approx(CLEAR.mean(), rel=0.01)


def test_weather_can_be_pushed_by_the_api(time_machine):
    community = barn()
    time_machine.move_to(community.day(PLANNED).start)
    api, path = Api(make_user("operator", community)), f"communities/{community.pk}/series"
    times = {"start": community.day(DATE).start.isoformat(), "step_minutes": 60, "kind": FORECAST}
    series = [
        {"name": "ghi_w_m2", "quantity": "irradiance", "values": SKIES.ravel().tolist(), **times},
        {"name": "temperature_c", "quantity": "temperature", "values": [-3] * 240, **times},
    ]
    api.post(path, {"series": series})
    assert gather_inputs(community, PLANNED).series["roof"].sum() == energy_kwh(7)
    assert "irradiance" in str(api.get(path))


def test_a_what_ifs_larger_roof_lies_under_the_originals_weather():
    community = make_community(ROOF.replace("pv: roof", "pv_system: {kwp: 5, tilt: 0, azimuth: 180}"), {})
    variant = make_variant(community, "Larger")
    variant.copy.microgrids.update(pv_system_kwp=10)
    add_weather(community)
    before, after = (inputs.series["PV of Barn"] for inputs in both_inputs(variant, PLANNED))
    assert after == pytest.approx(2 * before)
