import datetime as dt

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from community.files.folder import write_folder
from community.planning.inputs import gather_inputs
from community.runs.files import input_files
from microgrids.scenario.files import read_scenario
from microgrids.scenario.freeze import freeze_day
from microgrids.series.curve import Curve
from microgrids.series.kinds import FORECAST, MEASURED
from microgrids.series_store.layers import store_layers
from solver.errors import InputError
from tests.building import DATE, daily_curve, finished_run, make_community

pytestmark = pytest.mark.django_db

HEAD = """
name: Lane
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
tariff: {buy: 0.3, sell: 0.08}
"""
HOME = HEAD + "microgrids: [{name: Flat 2, location: [0, 0], load: flat}]"
SHAPE = [0.2, 0.6, 0.4, 1.2]
BY_HOUR = np.repeat(SHAPE, 6)


def days_on(days):
    return DATE + dt.timedelta(days)


def home(days=7, text=HOME, **changes):
    return make_community(text, {"flat": daily_curve(SHAPE, days=days)}, **changes)


def add(community, name, curve, kind=MEASURED):
    return store_layers(community, {name: {kind: curve}}, source="test")


def load_kw(inputs):
    return inputs.frozen.microgrids[0].load_kw


def test_a_load_that_ends_before_the_day_is_forecast_and_the_run_says_so():
    inputs = gather_inputs(home(), days_on(7))
    assert load_kw(inputs) == pytest.approx(BY_HOUR)
    assert inputs.series_kinds == {"flat": [FORECAST]}
    assert str(inputs.forecasts["flat"]) == "From 7 days of readings, the last on 2025-06-16."
    assert inputs.bands["flat"].shape == (2, 24)
    assert inputs.notices == []


def test_a_run_is_planned_on_the_forecast():
    run = finished_run(home(), days_on(7))
    assert run.total_cost == pytest.approx(BY_HOUR.sum() * 0.3)
    assert run.data.series_kinds == {"flat": [FORECAST]}


def test_a_day_with_readings_is_not_forecast():
    inputs = gather_inputs(home(), days_on(3))
    assert (inputs.series_kinds, inputs.forecasts, inputs.bands) == ({"flat": [MEASURED]}, {}, {})


def test_an_uploaded_forecast_comes_first_and_only_its_gaps_are_filled():
    community = home()
    add(community, "flat", daily_curve([5, 5, np.nan, np.nan], days_on(7)), FORECAST)
    inputs = gather_inputs(community, days_on(7))
    assert load_kw(inputs) == pytest.approx([5] * 12 + list(BY_HOUR[12:]))
    assert "from 12:00 to 24:00" in str(inputs.forecasts["flat"])


def test_an_uploaded_forecast_is_not_learnt_from():
    community = home()
    add(community, "flat", daily_curve([50], days_on(7)), FORECAST)
    assert load_kw(gather_inputs(community, days_on(8))) == pytest.approx(BY_HOUR)


def test_a_price_is_never_forecast():
    with pytest.raises(InputError) as raised:
        gather_inputs(make_community(), days_on(7))
    (problem,) = raised.value.sentences
    assert "'spot'" in problem
    assert "2025-06-17 from 00:00 to 24:00" in problem


def test_a_load_that_is_also_a_price_is_never_forecast():
    with pytest.raises(InputError, match="'flat'"):
        gather_inputs(home(tariff={"buy": "flat", "sell": 0}), days_on(7))


def test_readings_that_stopped_days_ago_give_a_notice():
    (notice,) = gather_inputs(home(), days_on(12)).notices
    assert "'flat' end on 2025-06-16" in str(notice)


@pytest.mark.parametrize(("days", "words"), [(21, "end on 2025-06-16"), (90, "no reading in the 14 days")])
def test_a_series_that_ended_long_ago_is_refused(days, words):
    with pytest.raises(InputError, match=f"'flat'.*{words}"):
        gather_inputs(home(), days_on(days))


@pytest.mark.parametrize(("day", "more"), [([1, np.nan, 1, 1], 0), ([np.nan], 1), ([1, np.nan], 1)])
def test_a_hole_in_a_past_day_is_refused(day, more):
    community = home()
    add(community, "flat", daily_curve(day, days_on(7)))
    if more:
        add(community, "flat", daily_curve([1], days_on(8)))
    with pytest.raises(InputError, match=r"'flat'.*on 2025-06-17 from.*goes on afterwards"):
        gather_inputs(community, days_on(7))


def test_the_days_own_readings_change_its_forecast_only_in_a_replan():
    community = home()
    add(community, "flat", daily_curve([2, 2, np.nan, np.nan], days_on(7)))
    ahead, again = (load_kw(gather_inputs(community, days_on(7), slot)) for slot in (0, 12))
    assert ahead == pytest.approx([2] * 12 + list(BY_HOUR[12:]))
    assert again[:12] == pytest.approx(2)
    assert (again[12:] > ahead[12:]).all()


def test_a_home_with_no_series_starts_from_its_yearly_use():
    community = make_community(HEAD + "microgrids: [{name: New, location: [0, 0], yearly_kwh: 3650}]", {})
    inputs = gather_inputs(community, DATE)
    assert load_kw(inputs).sum() == pytest.approx(10)
    assert "3,650 kWh" in str(inputs.forecasts["Fixed load of New"])


def test_a_scaled_series_with_no_history_starts_from_the_yearly_use():
    text = HEAD + "microgrids: [{name: New, location: [0, 0], yearly_kwh: 3650, load: {series: x, scale: 4}}]"
    inputs = gather_inputs(make_community(text, {"x": Curve.empty()}), DATE)
    assert load_kw(inputs).sum() == pytest.approx(10)


def test_history_wins_over_the_yearly_use():
    community = home(2, HOME.replace("load: flat", "load: flat, yearly_kwh: 99000"))
    assert load_kw(gather_inputs(community, days_on(2))) == pytest.approx(BY_HOUR)


ROOF = (
    HEAD + "microgrids: [{name: Barn, location: [52.5, 13.4], pv_system: {kwp: 10, tilt: 30, azimuth: 180}}]"
)


@pytest.mark.parametrize("where", [{"coordinates": "geographic"}, {"place": [52.5, 13.4]}])
def test_pv_with_no_series_starts_from_its_system(where):
    pv_kw = gather_inputs(make_community(ROOF, {}, **where), DATE).frozen.microgrids[0].pv_kw
    assert 35 < pv_kw.sum() < 60
    assert pv_kw.argmax() in (12, 13)


def test_a_pv_system_with_no_place_asks_for_one():
    with pytest.raises(InputError, match=r"PV of Barn.*community's place"):
        gather_inputs(make_community(ROOF, {}), DATE)


def test_gathering_writes_nothing_and_its_queries_do_not_grow_with_the_members():
    def queries(size):
        homes = [{"name": f"H{n}", "location": [n, 0], "meter_net": f"m{n}"} for n in range(size)]
        meters = {f"m{n}": daily_curve(SHAPE, days=3) for n in range(size)}
        community = make_community(HOME, meters, name=f"Lane {size}", microgrids=homes)
        with CaptureQueriesContext(connection) as captured:
            assert len(gather_inputs(community, days_on(3)).forecasts) == size
        return [query["sql"].split()[0] for query in captured]

    assert queries(2) == queries(12)
    assert set(queries(3)) == {"SELECT"}


@pytest.mark.parametrize("days", [7, 9, 11, 14, 21])
def test_a_rough_look_finds_what_a_run_would(days):
    def found(**how):
        try:
            inputs = gather_inputs(community, days_on(days), **how)
        except InputError as error:
            return error.sentences
        return list(inputs.forecasts), inputs.notices

    community = home()
    assert found(rough=True) == found()


def uneven_home(**changes):
    readings = daily_curve(SHAPE, days=7)
    readings.values[:] *= np.repeat([1, 2, 1, 3, 1, 2, 1], 4)
    return make_community(HOME, {"flat": readings}, **changes)


def test_a_forecasts_band_reaches_the_coordinator_also_from_the_runs_downloaded_inputs(tmp_path):
    community = uneven_home()
    spread_kw = gather_inputs(community, days_on(7)).frozen.uncertainty_kw
    assert spread_kw[21] > spread_kw[3] > 0
    write_folder(tmp_path, input_files(finished_run(community, days_on(7))))
    again = freeze_day(*read_scenario(tmp_path / "scenario.yaml"), days_on(7))
    assert np.array_equal(again.uncertainty_kw, spread_kw)


def test_a_measured_day_is_certain_and_an_operators_own_uncertainty_stays():
    assert not gather_inputs(uneven_home(), days_on(3)).frozen.uncertainty_kw.any()
    own = gather_inputs(uneven_home(name="Other", uncertainty=4), days_on(7))
    assert own.frozen.uncertainty_kw == pytest.approx(4)
