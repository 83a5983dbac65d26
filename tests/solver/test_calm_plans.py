import numpy as np
import pytest

from solver.windows import stretches
from tests.solver.making import appliance, battery, car, cost_of, home, hourly, planned

NIGHT_RATE = hourly(0.4, h0_8=0.1)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_a_battery_does_not_cycle_for_nothing_not_even_to_shave_the_loads_own_peak(solver):
    plan = planned(home(battery(efficiency=1), load=hourly(1, h18_19=6)), solver)
    assert plan.devices[0].power_kw == pytest.approx(hourly(0), abs=1e-6)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_devices_share_the_cheap_hours_rather_than_stack_on_the_first(solver):
    devices = (
        appliance(3, 2, name="boiler"),
        appliance(3, 2, interruptible=False),
        car((0, 8), soc_initial=0, soc_departure=0.9, efficiency=1, discharge_kw=0),
    )
    microgrid = home(*devices, load=0.5, buy=NIGHT_RATE)
    plan = planned(microgrid, solver)
    assert cost_of(microgrid, plan) == pytest.approx(0.1 * (21 + 4) + 0.4 * 8)
    assert plan.net_kw.max() == pytest.approx(3.5)
    assert [len(stretches(device.power_kw > 1e-6)) for device in plan.devices[:2]] == [1, 1]


def test_a_battery_charges_in_one_go_and_covers_the_load_in_one_go():
    load = np.random.default_rng(0).uniform(0.5, 1, 24)
    power_kw = planned(home(battery(soc_initial=0), load=load, buy=NIGHT_RATE)).devices[0].power_kw
    assert [len(stretches(sign * power_kw > 1e-6)) for sign in (1, -1)] == [1, 1]
