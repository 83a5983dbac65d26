"""Rooms and tanks: planned, replayed, instructed and played."""

from dataclasses import replace

import numpy as np
import pytest

from solver.backtest.simulation import play, with_setpoints
from solver.devices.thermal import HeatPump, carnot_cop
from solver.errors import PlanError
from solver.local.replay import replay_plan
from solver.methods.planner import solve
from solver.methods.replan import day_from
from solver.windows import stretches
from tests.solver.making import (
    HORIZON,
    OPTIONS,
    car,
    community_of,
    cost_of,
    home,
    hourly,
    planned,
    random_community,
    shortfalls,
)

DEAR_EVENING = hourly(0.3, h12_16=0.1, h17_22=0.6)


def room(outside_c=0, min_c=20, max_c=23, cop=3, **keys):
    """By default it takes 1 kW to hold 20 °C."""
    usual = {"power_kw": 3, "capacity_kwh_per_c": 8, "loss_kw_per_c": 0.15, "initial_c": 20, "final_c": 20}
    over_time = {"outside_c": outside_c, "min_c": min_c, "max_c": max_c, "cop": cop, "gains_kw": 0}
    return HeatPump(name="heating", **{key: hourly(one) for key, one in over_time.items()}, **usual | keys)


def told(microgrid):
    return solve(community_of(microgrid), "direct", OPTIONS).plans[0]


def celsius(plan):
    return plan.devices[-1].states["temperature_c"]


def test_a_room_is_warmed_ahead_and_coasts_through_the_dear_hours():
    plan = told(home(room(), buy=DEAR_EVENING, sell=0))
    (pump,) = plan.devices

    assert 22.5 < celsius(plan).max() <= 23
    assert celsius(plan).min() == pytest.approx(20)
    assert pump.power_kw[17:22] == pytest.approx(0)
    assert pump.instruction["target_c"][17:22] == pytest.approx(20)
    assert set(pump.instruction["sg_ready"][:11]) == {"normal"}
    assert set(pump.instruction["sg_ready"][13:16]) == {"forced"}
    assert [end - start for start, end in stretches(pump.instruction["sg_ready"] == "blocked")] == [2]


def test_cooling_mirrors_heating():
    cooled = room(45, 22, 25, cooling=True, initial_c=25, final_c=25)
    warm, cool = (told(home(one, buy=DEAR_EVENING, sell=0)) for one in (room(), cooled))
    assert cool.net_kw == pytest.approx(warm.net_kw, abs=1e-5)
    assert celsius(cool) == pytest.approx(45 - celsius(warm), abs=1e-5)


def test_it_starts_early_enough_for_the_end_of_a_setback():
    plan = planned(home(room(setback_c=hourly(h0_8=3))))
    assert celsius(plan)[:8].min() < 19
    assert celsius(plan)[8] == pytest.approx(20)
    assert not plan.warnings


def test_a_cold_morning_is_heated_although_the_afternoon_then_overshoots():
    plan = planned(home(room(hourly(50, h0_8=-5))))
    assert celsius(plan).min() == pytest.approx(20)
    assert celsius(plan).max() > 23
    assert plan.net_kw[8:] == pytest.approx(0, abs=1e-5)
    assert not plan.warnings


@pytest.mark.parametrize("solver", ["highs", "glpk"])
@pytest.mark.parametrize("limits", [({"power_kw": 0.5}, {}), ({}, {"import_limit_kw": 0.5})])
def test_the_shortfall_is_the_energy_that_would_have_held_the_band(limits, solver):
    plan = planned(home(room(**limits[0]), **limits[1]), solver)
    assert plan.net_kw == pytest.approx(0.5, abs=1e-5)
    assert shortfalls(plan) == pytest.approx({"heating": 12}, abs=1e-3)
    assert "At 24:00 it is at 16.3 °C, and misses 20.0 °C by 3.7 °C" in str(plan.warnings[0].message)


def test_a_negative_price_never_heats_past_the_band():
    assert celsius(planned(home(room(), buy=-0.1, sell=-0.2))).max() == pytest.approx(23)


def test_the_replay_refuses_heat_from_nowhere():
    microgrid = home(room())
    plan = planned(microgrid)
    idle = replace(plan.devices[0], power_kw=hourly(0))
    with pytest.raises(PlanError, match="temperature that its power doesn't explain"):
        replay_plan(microgrid, replace(plan, devices=(idle,)), HORIZON)


def test_a_replan_goes_on_from_a_reported_temperature():
    microgrid = home(room())
    past = microgrid.devices[0].tracked(np.full(10, np.nan), HORIZON, [(10, "temperature_c", 19.5)])
    happened = replace(told(microgrid).until(10), devices=(past,))
    plan = solve(day_from(community_of(microgrid), 10, {"A": happened}), "direct", OPTIONS).plans[0]
    assert past.power_kw.min() > 1
    assert plan.net_kw[10] == pytest.approx((0.5 * 8 + 0.15 * 19.5) / 3)


def test_with_no_plan_the_thermostat_holds_the_middle():
    assert celsius(play(home(room()), HORIZON, None).plan)[2:] == pytest.approx(21.5)


@pytest.mark.parametrize("control", [lambda plan: plan, with_setpoints])
def test_the_thermostat_keeps_the_band_on_a_colder_day_than_planned(control):
    plan = control(told(home(room(), buy=DEAR_EVENING)))
    played = play(home(room(-15), buy=DEAR_EVENING), HORIZON, plan)
    assert celsius(played.plan).min() == pytest.approx(20)
    assert (played.hours_outside_band, played.lacked_kwh) == pytest.approx((0, 0), abs=1e-9)


def test_hours_outside_the_band_are_counted():
    played = play(home(room(power_kw=0.5)), HORIZON, None)
    assert (played.hours_outside_band, played.lacked_kwh) == pytest.approx((24, 12))


def test_at_the_import_limit_a_car_gives_way_before_the_heating():
    microgrid = home(car((0, 24), soc_initial=0, soc_final=1), room(), import_limit_kw=3)
    assert play(microgrid, HORIZON, None).hours_outside_band == 0


def test_the_cop_falls_with_the_lift_and_stays_between_1_and_7():
    assert carnot_cop(35, np.array([-100, 0, 30, 40])) == pytest.approx([1, 0.4 * 308.15 / 35, 7, 7])
    assert carnot_cop(7, np.array([0, 35]), cooling=True) == pytest.approx([7, 0.4 * 280.15 / 28])


@pytest.mark.parametrize("seed", range(3, 7))
def test_every_method_plans_random_rooms_and_their_instructions_give_the_plan(seed):
    draw, community = np.random.default_rng(seed), random_community(seed, members=3)

    def with_room(microgrid):
        heated = room(
            draw.uniform(-10, 35) + draw.normal(0, 5, 24),
            cop=draw.uniform(2, 4, 24),
            power_kw=draw.choice([0.6, 3]),
            initial_c=draw.uniform(18, 24),
            final_c=draw.uniform(18, 25),
            setback_c=hourly(h0_6=draw.choice([0, 4])),
            cooling=draw.random() < 0.3,
        )
        return replace(microgrid, devices=(*microgrid.devices, heated))

    community = replace(community, microgrids=tuple(map(with_room, community.microgrids)))
    paired, *others = (solve(community, one, OPTIONS) for one in ("pairing", "coordinated", "central"))
    assert max(one.costs.total.sum() for one in others) <= paired.costs.total.sum() + 0.02
    for microgrid in community.microgrids:
        alone = home(microgrid.devices[-1], buy=microgrid.tariff.buy, sell=microgrid.tariff.sell)
        plan = told(alone)
        assert play(alone, HORIZON, plan).plan.net_kw == pytest.approx(plan.net_kw, abs=1e-4)
        assert cost_of(alone, planned(alone, "glpk")) == pytest.approx(cost_of(alone, plan), abs=0.01)
