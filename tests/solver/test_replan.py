from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.errors import InputError
from solver.methods.planner import solve
from solver.methods.replan import day_from
from solver.plan import MicrogridPlan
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
    shortfalls,
)


def replanned(microgrid, slot, load_kw=None, power_kw=(), soc=()):
    """Plans from a slot, after devices had the `power_kw` and report the `soc` that go by their names."""
    if not slot:
        return planned(microgrid.started({name: {"soc": value} for name, value in dict(soc).items()}))
    devices = (
        one.tracked(
            dict(power_kw).get(one.name, hourly())[:slot],
            HORIZON,
            [(slot, "soc", soc[one.name])] if one.name in soc else [],
        )
        for one in microgrid.devices
    )
    past = MicrogridPlan(
        name=microgrid.name,
        load_kw=(microgrid.load_kw if load_kw is None else load_kw)[:slot],
        pv_kw=microgrid.pv_kw[:slot],
        curtailed_kw=np.zeros(slot),
        devices=tuple(devices),
    )
    return planned(replace(microgrid, past=past))


def hours_on(plan, device=0):
    return np.flatnonzero(plan.devices[device].power_kw).tolist()


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), slot=st.integers(0, 23))
def test_with_nothing_changed_each_members_cost_stays_the_same(seed, slot):
    community = random_community(seed, members=3)
    before = solve(community, "pairing", OPTIONS)

    after = solve(day_from(community, slot, {plan.name: plan for plan in before.plans}), "pairing", OPTIONS)

    assert after.costs.alone == pytest.approx(before.costs.alone, rel=0.001, abs=0.001)
    for old, new in zip(before.plans, after.plans, strict=True):
        assert new.net_kw[:slot] == pytest.approx(old.net_kw[:slot])


def test_the_past_is_kept_as_measured_even_above_a_limit():
    measured = hourly(1, h0_2=9)
    plan = replanned(home(load=1, import_limit_kw=4), 3, load_kw=measured)

    assert plan.load_kw.tolist() == [9, 9] + [1] * 22
    assert not plan.warnings


@pytest.mark.parametrize("slot", [0, 12])
def test_a_store_goes_on_from_its_measured_charge(slot):
    plan = replanned(home(battery(efficiency=1, soc_min=0.3)), slot, soc={"battery": 0.1})

    assert plan.devices[0].power_kw[slot:].sum() == pytest.approx(4)
    assert plan.devices[0].states["soc"][-1] == pytest.approx(0.5)


def test_without_a_measured_charge_it_follows_from_the_measured_power():
    plan = replanned(home(battery(efficiency=1)), 4, power_kw={"battery": hourly(-1)})

    assert plan.devices[0].states["soc"][:4] == pytest.approx([0.4, 0.3, 0.2, 0.1])


def test_a_trip_that_starts_now_is_still_taken():
    plan = replanned(home(car((0, 8), trip_kwh=3)), 8, soc={"car": 0.9})

    assert plan.devices[0].states["soc"][7:9] == pytest.approx([0.9, 0.6])


def test_a_begun_cycle_goes_on_however_dear_and_even_past_its_window():
    washer = appliance(2, 3, (0, 6), (12, 24), interruptible=False)
    plan = replanned(home(washer, buy=hourly(0.1, h6_8=9)), 6, power_kw={"appliance": hourly(h5_6=1.7)})

    assert hours_on(plan) == [5, 6, 7]
    assert not plan.warnings


def test_a_begun_cycle_comes_before_other_targets():
    washer = appliance(2, 3, interruptible=False)
    microgrid = home(washer, car((0, 8), soc_initial=0, soc_departure=1, efficiency=1), import_limit_kw=2)
    plan = replanned(microgrid, 6, power_kw={"appliance": hourly(h5_6=2)})

    assert hours_on(plan) == [5, 6, 7]
    assert shortfalls(plan) == pytest.approx({"car": 10})


def test_units_that_have_finished_begun_or_waited_each_run_once():
    washers = appliance(1, 3, interruptible=False, count=3)
    microgrid = home(washers, buy=hourly(0.3, h20_23=0.1))
    plan = replanned(microgrid, 6, power_kw={"appliance": hourly(h0_3=1, h4_6=1)})

    assert hours_on(plan) == [0, 1, 2, 4, 5, 6, 20, 21, 22]


def test_an_interruptible_appliance_runs_only_what_is_left():
    microgrid = home(appliance(1, 3), buy=hourly(0.3, h20_21=0.1))

    assert hours_on(replanned(microgrid, 6, power_kw={"appliance": hourly(h1_3=1)})) == [1, 2, 20]


@pytest.mark.parametrize("interruptible", [True, False])
def test_a_window_that_has_nearly_passed_is_a_missed_target(interruptible):
    plan = replanned(home(appliance(2, 3, (0, 7), interruptible=interruptible)), 6)

    assert hours_on(plan) == [6]
    assert shortfalls(plan) == pytest.approx({"appliance": 4})


def test_a_slot_outside_the_day_is_refused():
    with pytest.raises(InputError, match="planning can start at slots 0 to 23"):
        day_from(community_of(home(battery())), 24, {})
