"""One microgrid's plan, on both solvers. `plan_alone` replays each plan, so physics is checked throughout."""

import multiprocessing
from dataclasses import replace

import numpy as np
import pytest

from solver import backend
from solver.devices.context import Formulation
from solver.devices.wear import WearBlock
from solver.local.model import LocalModel
from solver.methods.alone import plan_alone
from solver.options import SolveOptions
from tests.solver.making import (
    HORIZON,
    appliance,
    battery,
    car,
    cost_of,
    home,
    hourly,
    planned,
    random_community,
    shortfalls,
)

CHEAP_NIGHT = hourly(0.4, h0_6=0.1)
ISLAND = {"import_limit_kw": 0, "export_limit_kw": 0}


@pytest.fixture(params=["highs", "glpk"])
def solver(request):
    return request.param


def cost(microgrid, solver):
    return pytest.approx(cost_of(microgrid, planned(microgrid, solver)), rel=0.001, abs=0.001)


def test_load_is_served_before_a_car_is_charged(solver):
    microgrid = home(car((0, 4), soc_initial=0, efficiency=1, soc_departure=0.8), load=3, import_limit_kw=4)

    assert shortfalls(planned(microgrid, solver)) == pytest.approx({"car": 4})


def test_a_trip_comes_before_an_appliance(solver):
    vehicle = car((0, 2), soc_initial=0, efficiency=0.5, trip_kwh=2)
    plan = planned(home(vehicle, appliance(2, 2, (0, 2)), import_limit_kw=2), solver)

    assert shortfalls(plan) == pytest.approx({"appliance": 4})


def test_other_shortfalls_are_weighed_in_kwh_on_the_cell_side(solver):
    vehicle = car((0, 2), soc_initial=0, efficiency=0.5, soc_departure=0.2)
    plan = planned(home(vehicle, appliance(2, 2, (0, 2)), import_limit_kw=2), solver)

    assert shortfalls(plan) == pytest.approx({"car": 2})


def test_a_shortfall_is_never_accepted_to_save_money(solver):
    microgrid = home(car((0, 2), soc_initial=0, efficiency=1, charge_kw=3, soc_departure=1), buy=1e5)

    assert cost(microgrid, solver) == 6e5


def test_a_car_brings_home_no_energy_that_it_never_had(solver):
    vehicle = car((0, 1), (2, 24), soc_initial=0, trip_kwh=5)
    plan = planned(home(vehicle, load=hourly(h5_6=2), **ISLAND), solver)

    assert shortfalls(plan) == pytest.approx({None: 2, "car": 5})


def test_each_departure_takes_a_trip(solver):
    vehicle = car((0, 7), (12, 14), (18, 24), efficiency=1, soc_departure=0.6, trip_kwh=2)

    assert cost(home(vehicle), solver) == 4 * 0.3


def test_a_car_that_is_away_at_midnight_has_no_final_target(solver):
    assert cost(home(car((0, 7), efficiency=1, soc_final=1)), solver) == -5 * 0.1


def test_a_final_charge_above_the_range_is_a_missed_target(solver):
    plan = planned(home(battery(soc_max=0.8, soc_final=0.95)), solver)

    assert shortfalls(plan) == pytest.approx({"battery": 1.5})


def test_a_negative_load_is_generation_and_negative_pv_is_load(solver):
    assert cost(home(load=hourly(h0_12=-2), pv=hourly(h12_24=-0.5)), solver) == -24 * 0.1 + 6 * 0.3


def test_negative_values_that_an_island_cannot_take_are_reported(solver):
    plan = planned(home(load=hourly(h0_12=-2), pv=hourly(h12_24=-0.5), **ISLAND), solver)

    assert [warning.shortfall_kwh for warning in plan.warnings] == pytest.approx([6, 24])
    assert plan.curtailed_kw == pytest.approx(0)


@pytest.mark.parametrize("stores", [1, 2])
def test_pv_with_nowhere_to_go_is_curtailed_and_not_burnt(stores, solver):
    batteries = [battery(f"battery {number}", efficiency=0.5) for number in range(stores)]
    plan = planned(home(*batteries, pv=1, pv_curtailable=False, **ISLAND), solver)

    assert shortfalls(plan) == pytest.approx({None: 24 - 10 * stores})
    assert min(device.power_kw.min() for device in plan.devices) > -1e-5


def test_a_battery_makes_room_for_pv_that_may_not_be_curtailed(solver):
    microgrid = home(
        battery(efficiency=1), pv=hourly(h10_14=3), sell=-1, pv_curtailable=False, export_limit_kw=1
    )

    assert not planned(microgrid, solver).warnings


def test_pv_that_earns_nothing_is_exported_for_the_neighbours(solver):
    assert planned(home(pv=3, sell=0), solver).net_kw == pytest.approx(-3)


def test_a_day_on_which_selling_always_pays_more_is_solved_within_the_gap(solver):
    store = battery(capacity_kwh=8, charge_kw=3, discharge_kw=3, efficiency=0.95, soc_initial=0.3)
    microgrid = home(store, load=0.3, buy=0.25, sell=0.4)
    plan = planned(microgrid, solver)

    assert not plan.warnings
    assert cost_of(microgrid, plan) == pytest.approx(-1.656, rel=0.001)


def test_a_battery_trades_where_selling_pays_more_than_buying(solver):
    store = battery(efficiency=1, capacity_kwh=5, soc_initial=0)
    microgrid = home(store, buy=hourly(0.5, h0_4=0.2), sell=hourly(0, h0_4=0.4))

    assert cost(microgrid, solver) == -2 * 5 * 0.2


def test_the_last_wear_block_has_no_upper_end(solver):
    store = battery(efficiency=1, soc_initial=0, wear=(WearBlock(1, 0.01), WearBlock(2, 0.02)))
    microgrid = home(store, load=hourly(h1_2=5), buy=hourly(1, h0_1=0.1))

    assert cost(microgrid, solver) == 0.5 + 2 * (0.01 + 4 * 0.02)


def test_wear_blocks_fill_in_order_when_costs_rise_and_then_fall(solver):
    wear = (WearBlock(1, 0.02), WearBlock(2, 0.1), WearBlock(3, 0))
    microgrid = home(
        battery(efficiency=1, soc_initial=0, wear=wear), load=hourly(h1_2=3), buy=hourly(1, h0_1=0.1)
    )

    assert cost(microgrid, solver) == 0.3 + 2 * 0.12


def test_identical_units_each_run_in_one_piece(solver):
    washers = appliance(1, 2, interruptible=False, count=3)
    microgrid = home(washers, buy=hourly(1, h3_4=0.1, h4_5=0.5, h10_11=0.1, h11_12=0.6), import_limit_kw=2)

    assert cost(microgrid, solver) == 2 * 0.6 + 0.7


def test_a_run_that_cannot_be_whole_is_shortened_and_not_split(solver):
    load = hourly(2, h3_5=0, h8_9=0)
    plan = planned(home(appliance(2, 3, interruptible=False), load=load, import_limit_kw=2), solver)

    assert np.flatnonzero(plan.devices[0].power_kw).tolist() == [3, 4]
    assert shortfalls(plan) == pytest.approx({"appliance": 2})


def test_a_battery_may_be_kept_from_charging_off_the_grid(solver):
    store = battery(efficiency=1, soc_initial=0, charge_from_grid=False)
    microgrid = home(store, load=1, pv=hourly(h12_13=3), buy=CHEAP_NIGHT)

    assert cost(microgrid, solver) == 6 * 0.1 + 15 * 0.4


def test_a_battery_may_be_kept_from_delivering_to_the_grid(solver):
    store = battery(efficiency=1, soc_initial=0, export_to_grid=False)
    microgrid = home(store, load=hourly(h20_22=1), buy=CHEAP_NIGHT, sell=hourly(0, h18_24=0.35))

    assert cost(microgrid, solver) == 2 * 0.1


def test_two_restricted_stores_may_feed_each_other_while_the_meter_stands_still(solver):
    vehicle = car((0, 4), soc_initial=0, efficiency=1, soc_departure=0.5, charge_from_grid=False)
    plan = planned(home(battery(efficiency=1, export_to_grid=False), vehicle), solver)

    assert not plan.warnings


@pytest.mark.parametrize("level", [1e-6, 1e6])
def test_the_plan_is_as_good_in_any_currency(level, solver):
    def microgrid(level):
        devices = battery(wear=(WearBlock(1, 0.01 * level), WearBlock(2, 0.03 * level))), appliance(2, 3)
        return home(*devices, load=0.7, pv=hourly(h9_15=2), buy=CHEAP_NIGHT * level, sell=0.05 * level)

    scaled = cost_of(microgrid(level), planned(microgrid(level), solver)) / level

    assert scaled == pytest.approx(cost_of(microgrid(1), planned(microgrid(1), solver)), abs=0.005)


def hard_home():
    draw = np.random.default_rng(1)
    appliances = [appliance(draw.uniform(0.5, 2), 3, name=f"appliance {number}") for number in range(12)]
    return home(*appliances, battery(capacity_kwh=1), pv=draw.uniform(1, 3, 24), buy=30, sell=1)


def test_the_time_limit_gives_a_plan_and_the_gap_reached(solver):
    plan = plan_alone(hard_home(), HORIZON, SolveOptions(solver=solver, gap=0, time_limit_s=1e-6))

    (warning,) = plan.warnings
    assert "time limit of 1e-06 s" in str(warning.message)
    assert "gap of at most" in str(warning.message)
    assert warning.shortfall_kwh is None


def test_the_time_limit_also_holds_while_shortfalls_are_minimised():
    plan = plan_alone(
        replace(hard_home(), import_limit_kw=0, pv_kw=hard_home().pv_kw / 2),
        HORIZON,
        SolveOptions(time_limit_s=1e-6),
    )

    assert "time limit" in str(plan.warnings[-1].message)


@pytest.mark.parametrize("seed", range(6))
def test_the_solvers_agree_on_awkward_homes(seed):
    for microgrid in random_community(seed, members=3).microgrids:
        highs, glpk = planned(microgrid, "highs"), planned(microgrid, "glpk")

        assert cost_of(microgrid, glpk) == pytest.approx(cost_of(microgrid, highs), rel=0.001, abs=0.001)
        assert sum(shortfalls(glpk).values()) == pytest.approx(sum(shortfalls(highs).values()), abs=1e-4)


def test_a_child_forked_after_a_solve_can_solve():
    microgrid = home(battery(), load=0.5, buy=hourly(0.3, h10_14=-0.1), sell=-0.2)
    here = planned(microgrid)

    with multiprocessing.get_context("fork").Pool(1) as pool:
        there = pool.apply_async(planned, [microgrid]).get(timeout=30)

    assert there.net_kw.tolist() == here.net_kw.tolist()


def test_a_relaxation_that_stalls_is_solved_again_from_cold():
    program = LocalModel(home(battery(), load=1, buy=hourly(0.3, h0_6=0.1)), HORIZON, Formulation()).program
    stalling = backend.relaxation_of(program)
    stalling._highs.setOptionValue("simplex_iteration_limit", 1)
    assert stalling.solve() == pytest.approx(backend.relaxation_of(program).solve())
