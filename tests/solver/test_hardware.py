"""Inverters, chargers with a least power, and generators: planned, replayed and played."""

from dataclasses import replace

import numpy as np
import pytest

from solver.backtest.simulation import play
from solver.errors import PlanError
from solver.forecast.persistence import forecast_by_persistence
from solver.forecast.timeline import Timeline
from solver.local.replay import replay_plan
from solver.methods.planner import solve
from solver.methods.replan import day_from
from tests.solver.making import (
    DAY,
    HORIZON,
    OPTIONS,
    battery,
    car,
    community_of,
    engine,
    home,
    hourly,
    planned,
    random_community,
    shortfalls,
    turbine,
    with_hardware,
)


def told(microgrid):
    return solve(community_of(microgrid), "direct", OPTIONS).plans[0]


def through_the_inverter_kw(plan):
    return np.maximum(plan.pv_kw, 0) - sum(one.power_kw for one in plan.devices if one.kind == "battery")


@pytest.mark.parametrize("curtailable", [True, False])
def test_pv_above_the_inverter_is_stored_and_then_clipped_without_a_warning(curtailable):
    microgrid = home(
        battery(efficiency=1, soc_initial=0), pv=hourly(h10_14=9), inverter_kw=5, pv_curtailable=curtailable
    )
    for plan in planned(microgrid), play(microgrid, HORIZON, told(microgrid)).plan:
        assert through_the_inverter_kw(plan).max() == pytest.approx(5)
        assert plan.curtailed_kw.sum() == pytest.approx(6)
        assert not plan.warnings


def test_a_car_charges_outside_the_inverter():
    microgrid = home(car((0, 1), soc_departure=0.9, efficiency=1), inverter_kw=1)
    assert planned(microgrid).devices[0].power_kw[0] == pytest.approx(4)


def test_replay_finds_an_overloaded_inverter_and_a_trickle():
    microgrid = home(car((0, 8), soc_departure=0.55), pv=hourly(h10_14=4))
    plan = planned(microgrid)
    with pytest.raises(PlanError, match="overloads its inverter at 10:00"):
        replay_plan(replace(microgrid, inverter_kw=3), plan, HORIZON)
    with pytest.raises(PlanError, match="charges below its least power"):
        replay_plan(
            replace(microgrid, devices=(replace(microgrid.devices[0], min_charge_kw=2),)), plan, HORIZON
        )


def test_an_unplanned_car_reaches_its_target_in_steps_that_its_charger_can_make():
    van = car((0, 8), soc_initial=0.4, soc_departure=1, efficiency=1, min_charge_kw=2)
    played = play(home(van), HORIZON, None)
    assert played.plan.devices[0].power_kw[:3] == pytest.approx([4, 2, 0])
    assert played.lacked_kwh == pytest.approx(0)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_an_engine_that_is_on_at_midnight_finishes_its_run_and_pays_no_start(solver):
    plan = planned(home(engine(hours_on=1), load=6), solver)
    assert -plan.devices[0].power_kw[:3] == pytest.approx([4, 4, 0])
    assert plan.devices[0].states["hours_on"][:3] == pytest.approx([2, 3, 0])
    assert plan.fuel_cost == pytest.approx(8 * 0.35)


def test_an_engine_starts_only_where_its_run_fits_before_its_hours_or_the_day_end():
    microgrid = home(engine(hourly(h0_10=10, h22_24=10)), load=6, buy=hourly(0.3, h9_10=2, h23_24=2))
    assert np.flatnonzero(planned(microgrid).devices[0].power_kw).tolist() == [7, 8, 9, 23]


def test_a_run_that_nothing_can_take_is_cut_short_with_a_warning():
    assert shortfalls(planned(home(engine(hours_on=1), load=1, export_limit_kw=0))) == {"engine": 8}


def test_a_replan_goes_on_with_the_run_under_way_unless_a_report_ends_it():
    microgrid = home(generator := engine(), load=6, buy=hourly(0.3, h8_9=2))
    past = play(microgrid, HORIZON, None).plan.until(9)
    for reports, after_kw in ([], [4, 4, 0]), ([(8.5, "hours_on", 0)], [0, 0, 0]):
        own = generator.tracked(hourly(h8_9=-6)[:9], HORIZON, reports)
        day = day_from(community_of(microgrid), 9, {"A": replace(past, devices=(own,))})
        assert -solve(day, "pairing", OPTIONS).plans[0].devices[0].power_kw[9:12] == pytest.approx(after_kw)


def test_a_turbine_gives_the_real_wind_unless_the_plan_turns_it_down():
    expected = home(turbine(3), sell=hourly(0.1, h12_13=-0.1), load=1)
    played = play(replace(expected, devices=(turbine(hourly(5, h0_1=2)),)), HORIZON, told(expected)).plan
    assert -played.devices[0].power_kw == pytest.approx(hourly(5, h0_1=2, h12_13=1))


def test_an_unplanned_engine_stands_by_until_the_grid_fails():
    microgrid = home(engine(), load=6).in_outage(hourly(h8_9=1) > 0)
    played = play(microgrid, HORIZON, None).plan
    assert -played.devices[0].power_kw == pytest.approx(hourly(h8_9=6, h9_11=4))
    assert played.load_kw == pytest.approx(6)


@pytest.mark.parametrize("seed", range(4))
def test_plans_and_played_days_keep_to_the_hardware(seed):
    community, draw = random_community(seed, members=3), np.random.default_rng(seed)
    community = replace(community, microgrids=tuple(with_hardware(one, draw) for one in community.microgrids))
    outcome = solve(community, "coordinated", OPTIONS)

    for microgrid, plan in zip(community.microgrids, outcome.plans, strict=True):
        if not plan.warnings:
            assert play(microgrid, HORIZON, plan).plan.net_kw == pytest.approx(plan.net_kw, abs=1e-3)
        actual = replace(microgrid, load_kw=draw.uniform(0, 6, DAY.slots), pv_kw=microgrid.pv_kw * 1.3)
        for day in plan, play(actual, HORIZON, plan).plan, play(actual, HORIZON, None).plan:
            assert np.abs(through_the_inverter_kw(day)).max() <= microgrid.inverter_kw + 1e-4
            for device, own in zip(microgrid.devices, day.devices, strict=True):
                low_kw, high_kw = device.simulator(HORIZON).dead_band_kw
                assert not ((own.power_kw > low_kw + 1e-3) & (own.power_kw < high_kw - 1e-3)).any()


def test_a_stream_is_forecast_to_stay_and_a_gust_to_die_down():
    timeline, draw = Timeline.of(DAY), np.random.default_rng(0)
    hours = len(timeline.history_edges_ms) - 1
    stream = forecast_by_persistence(np.linspace(10, 30, hours), timeline)
    assert stream.mean == pytest.approx(30, abs=1)

    wind = np.append(np.convolve(draw.uniform(0, 10, hours + 6), np.ones(8) / 8, "valid"), 10)
    gust = forecast_by_persistence(wind, timeline)
    assert gust.mean[0] > 7.5
    assert gust.mean[-1] == pytest.approx(5, abs=0.5)
    assert (gust.high - gust.low)[0] < (gust.high - gust.low)[-1]
    assert np.isnan(forecast_by_persistence(wind * np.nan, timeline).mean).all()
