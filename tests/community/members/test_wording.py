import datetime as dt
from dataclasses import replace

import numpy as np

from community.members.wording import day_in_words
from microgrids.devices.registry import KINDS
from microgrids.values.clock_words import hours_in_words
from solver.day import Day
from solver.plan import DevicePlan, MicrogridPlan, Role

DAY = Day(dt.date(2025, 6, 10), "Europe/Berlin", 60)


def power(by_slot, slots=24):
    return np.array([by_slot.get(slot, 0.0) for slot in range(slots)])


def words(*devices, day=DAY, pv=None, curtailed=None, flows=None, parked=None):
    zero = np.zeros(day.slots)
    plan = MicrogridPlan(
        name="Flat 2",
        load_kw=zero,
        pv_kw=power(pv or {}, day.slots),
        curtailed_kw=power(curtailed or {}, day.slots),
        devices=devices,
        wear_cost=0,
    )
    specs = [KINDS[one.kind].model_construct(name=one.name, parked=parked) for one in devices]
    flows = {f"{side}_{way}_kw": zero for side in ("grid", "community") for way in ("import", "export")} | (
        flows or {}
    )
    lines = day_in_words(day, plan, flows, specs)
    return [str(line.text).replace("\N{NO-BREAK SPACE}", " ") for line in lines]


def appliance(name, by_slot, slots=24):
    return DevicePlan(name=name, kind="appliance", role=Role.LOAD, power_kw=power(by_slot, slots))


def store(name, by_slot, kind="battery"):
    return DevicePlan(
        name=name, kind=kind, role=Role.STORE, power_kw=power(by_slot), states={"soc": np.arange(24) / 100}
    )


def test_an_appliance_is_told_by_each_of_its_runs():
    assert words(appliance("pump", {2: 1, 3: 1, 23: 1}), appliance("Dryer 2", {5: 1e-9})) == [
        "The pump runs from 02:00 to 04:00 and 23:00 to 24:00.",
        "Dryer 2 doesn't run.",
    ]


def test_an_hour_that_comes_twice_is_named_with_its_zone():
    long_day = Day(dt.date(2025, 10, 26), "Europe/Berlin", 60)
    assert words(appliance("my oven", {3: 1}, 25), day=long_day) == [
        "My oven runs at 02:00 CET, until 03:00."
    ]


def test_a_car_is_told_by_its_charging_and_the_charge_it_leaves_with():
    assert words(store("car", {1: 7, 2: 3.5}, "vehicle"), parked="18:00-07:30") == [
        "The car charges 10.5 kWh from 01:00 to 03:00. It leaves at 07:00 with 6%."
    ]


def test_a_restless_battery_is_summed_up():
    assert words(store("battery", {1: 1, 3: 1, 5: 1, 7: 1, 19: -2})) == [
        "The battery charges 4.0 kWh on and off between 01:00 and 08:00, "
        "and gives back 2.0 kWh from 19:00 to 20:00. It ends the day at 23%."
    ]


def test_a_battery_is_told_by_the_times_at_which_it_does_not_follow_its_home():
    mode = np.array(["normal"] * 2 + ["charge"] * 2 + ["hold"] * 2 + ["normal"] * 18)
    (sentence,) = words(replace(store("battery", {2: 1, 3: 1}), instruction={"mode": mode}))
    assert sentence.endswith(
        "It is told to charge from 02:00 to 04:00 and to keep its charge from 04:00 to 06:00. "
        "At other times it stores your surplus and covers your use."
    )


def test_generation_and_trade_are_told_without_naming_a_neighbour():
    flows = {
        "grid_import_kw": power({1: 2}),
        "community_export_kw": power({12: 3}),
        "grid_export_kw": power({12: 1}),
    }
    assert words(pv={12: 4}, curtailed={12: 1}, flows=flows) == [
        "You are expected to generate 4.0 kWh. Another 1.0 kWh is held back from 12:00 to 13:00.",
        "You buy 2.0 kWh from the grid. You sell 3.0 kWh to neighbours and 1.0 kWh to the grid.",
    ]


def test_hours_read_the_same_however_they_were_typed():
    assert [str(hours_in_words(typed)) for typed in ("0-24", "9.5-10pm", "0-7,12-13,18-24")] == [
        "all day",
        "from 09:30 to 22:00",
        "from 12:00 to 13:00 and 18:00 to 07:00",
    ]
