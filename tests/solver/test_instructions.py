from dataclasses import replace

import numpy as np
import pytest

from solver.backtest.simulation import instructed_net_kw, play
from solver.devices.modes import inferred_kw
from solver.methods.alone import plan_alone
from solver.methods.planner import solve
from tests.solver.making import (
    HORIZON,
    OPTIONS,
    appliance,
    battery,
    car,
    community_of,
    home,
    hourly,
    planned,
    random_community,
)

CHEAP_NIGHT = hourly(0.4, h0_2=0.1, h2_4=0.11, h4_6=0.12)


def told(*microgrids, method="direct"):
    return solve(community_of(*microgrids), method, OPTIONS).plans[0]


@pytest.mark.parametrize("method", ["pairing", "coordinated"])
@pytest.mark.parametrize("seed", range(4))
def test_on_a_certain_forecast_an_instruction_gives_the_planned_power(seed, method):
    for plan in solve(random_community(seed), method, OPTIONS).plans:
        for device in (device for device in plan.devices if device.states):
            rest_kw, one = plan.net_kw - plan.curtailed_kw - device.power_kw, device.instruction
            asked_kw = np.clip(one["target_net_kw"] - rest_kw, one["min_kw"], one["max_kw"])
            assert asked_kw == pytest.approx(device.power_kw, abs=1e-4)


def test_each_mode_is_read_off_the_plan():
    sell = hourly(0.05, h12_13=0.2, h13_14=0.0, h20_21=0.39)
    microgrid = home(
        battery(capacity_kwh=20, soc_initial=0, efficiency=0.9),
        load=0.5,
        pv=hourly(0, h12_14=3),
        buy=CHEAP_NIGHT,
        sell=sell,
    )
    mode = told(replace(microgrid, export_limit_kw=2.5)).devices[0].instruction["mode"]
    assert mode[[0, 5, 8, 12, 20]].tolist() == ["charge", "hold", "normal", "no_charge", "discharge"]


def test_a_battery_meets_the_real_load_and_a_car_still_meets_its_target():
    devices = (
        battery(soc_initial=0, capacity_kwh=20),
        car((0, 8), soc_initial=0, soc_departure=0.9, discharge_kw=0),
    )
    forecast = home(*devices, load=0.5, buy=CHEAP_NIGHT)
    actual = replace(forecast, load_kw=hourly(0.5, h3_4=2, h8_9=3, h9_10=0))
    played = play(actual, HORIZON, told(forecast))
    assert played.plan.net_kw[8:10] == pytest.approx([0, 0], abs=1e-6)
    assert (played.plan.devices[1].states["soc"][7], played.lacked_kwh) == pytest.approx((0.9, 0), abs=1e-6)


def test_on_an_uncertain_forecast_a_battery_stores_surplus_that_is_worth_nothing():
    forecast = home(battery(), load=0.25, pv=hourly(0, h8_16=3), sell=0, load_uncertainty_kw=0.1)
    assert set(told(forecast).devices[0].instruction["mode"][8:16]) == {"normal"}


@pytest.mark.parametrize(("method", "mode"), [("direct", "normal"), ("pairing", "discharge")])
def test_a_battery_goes_on_delivering_while_neighbours_are_sure_to_need_it(method, mode):
    own = home(battery(soc_initial=1, soc_final=0, capacity_kwh=30), load=1, load_uncertainty_kw=0.3)
    assert told(own, home(name="B", load=9), method=method).devices[0].instruction["mode"][12] == mode


def test_a_coordinated_battery_keeps_its_planned_exchange_where_the_error_is_the_suns():
    sun = hourly(0, h10_14=4)
    own = home(
        battery(soc_initial=0, capacity_kwh=20), pv=sun, pv_uncertainty_kw=sun / 4, load_uncertainty_kw=0.2
    )
    plan = told(own, home(name="B", load=1, load_uncertainty_kw=1), method="coordinated")
    one = plan.devices[0].instruction
    assert (one["target_net_kw"][12], one["min_kw"][12]) == pytest.approx((plan.net_kw[12], -4.5))
    assert one["min_kw"][14] == one["max_kw"][14] == pytest.approx(plan.devices[0].power_kw[14])


def test_a_hedged_appliance_runs_where_the_surplus_is_sure():
    sure = home(appliance(2, 1, (9, 16)), pv=hourly(0, h10_11=2.1, h14_15=4), sell=hourly(0.1, h10_11=0.09))
    runs_at = [
        planned(one).devices[0].power_kw.argmax()
        for one in (sure, replace(sure, pv_uncertainty_kw=sure.pv_kw / 4))
    ]
    assert runs_at == [10, 14]


def test_a_hedged_plan_is_kept_by_what_its_instruction_asks():
    forecast = home(
        battery(soc_initial=1, soc_final=0, capacity_kwh=24, efficiency=1),
        load=1,
        load_uncertainty_kw=0.5,
        buy=hourly(0.3, h18_20=0.45),
    )
    plan = told(forecast)
    assert np.abs(plan.net_kw).max() > 0.2
    assert instructed_net_kw(forecast, HORIZON, plan) == pytest.approx(hourly(0), abs=1e-6)


def test_the_meter_tells_what_a_battery_did_by_its_instruction():
    forecast = home(battery(soc_initial=1, soc_final=0, capacity_kwh=30, efficiency=1), load=1.25)
    (plan,) = told(forecast).devices
    # On target, off target with an empty battery, and off target at its full 5 kW under a load of 7.
    metered_kw, expected_kw = hourly(0, h1_2=1.1, h2_3=2), hourly(1.25, h2_3=6)
    assert inferred_kw(plan, metered_kw, expected_kw)[:3] == pytest.approx([-1.25, 0, -5])


def test_a_battery_with_room_to_spare_buys_more_at_night_for_a_day_that_may_be_dull():
    def twice(values):
        return np.tile(values, 2)

    day, sun = home(battery(soc_initial=0, efficiency=1, capacity_kwh=10)), twice(hourly(0, h9_15=1))
    tariff = replace(day.tariff, buy=twice(hourly(0.2, h0_6=0.1)), sell=twice(hourly(0)))
    sure = replace(day, tariff=tariff, load_kw=twice(hourly(0.5)), pv_kw=sun)
    horizon = HORIZON.day.with_look_ahead(24)
    certain, hedged = (
        plan_alone(one, horizon, OPTIONS).devices[0].states["soc"][5]
        for one in (sure, replace(sure, pv_uncertainty_kw=sun / 2))
    )
    assert certain + 0.05 < hedged < 0.9
