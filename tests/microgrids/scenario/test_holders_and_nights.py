import datetime as dt

import pytest

from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.one_day import scenario_for_plan, scenario_on
from solver.errors import InputError

FRIDAY, DAY = dt.date(2025, 6, 13), dt.timedelta(days=1)
NIGHT = {"date": FRIDAY, "parked": "20-4", "soc_departure": 0.9, "overnight": True}


def home_with(*exceptions, **keys):
    car = {"name": "car", "capacity_kwh": 50, "charge_kw": 7, "soc_initial": 0.5, "parked": "18-7"}
    home = {
        "name": "Flat",
        "location": [0, 0],
        "members": [
            {"name": "Ann", "last_day": FRIDAY + DAY},
            {"name": "Ben", "first_day": FRIDAY + 2 * DAY},
        ],
        "vehicles": [car | {"soc_departure": 0.6, "exceptions": list(exceptions), **keys}],
    }
    street = {
        "name": "Street",
        "time_zone": "UTC",
        "currency": "EUR",
        "step_minutes": 60,
        "look_ahead_hours": 24,
    }
    return checked_scenario(street | {"tariff": {"buy": 0.3, "sell": 0.1}, "microgrids": [home]})


def habits(scenario, date):
    return [(car.parked, car.soc_departure) for car in scenario_on(scenario, date).microgrids[0].vehicles]


@pytest.mark.parametrize(
    ("other", "on_saturday"),
    [
        ([], ("00:00-04:00,18:00-24:00", 0.9)),
        ([{"days": "sat", "parked": "0-24"}], ("00:00-04:00,18:00-24:00", 0.9)),
        ([{"days": "sat", "parked": "12-9", "soc_departure": 0.3}], ("00:00-04:00,12:00-24:00", 0.9)),
        ([{"date": FRIDAY + DAY, "skip": True}], ("00:00-04:00", 0.9)),
        ([{"date": FRIDAY + DAY, "parked": "0-10", "soc_departure": 0.7}], ("00:00-10:00", 0.7)),
        (
            [NIGHT | {"date": FRIDAY + DAY, "parked": "23-5", "soc_departure": 1}],
            ("00:00-04:00,23:00-24:00", 0.9),
        ),
    ],
)
def test_an_overnight_stay_spares_its_own_morning_and_sets_the_next(other, on_saturday):
    scenario = home_with(NIGHT, *other)
    assert habits(scenario, FRIDAY) == [("00:00-07:00,20:00-24:00", 0.6)]
    assert habits(scenario, FRIDAY + DAY) == [on_saturday]
    [ahead] = scenario_for_plan(scenario, FRIDAY).microgrids[0].vehicles
    assert (ahead.on(FRIDAY + DAY).parked, ahead.on(FRIDAY + DAY).soc_departure) == on_saturday


@pytest.mark.parametrize("keys", [{"overnight": False}, {"parked": "0-4,20-24"}])
def test_other_hours_stay_within_their_day(keys):
    scenario = home_with(NIGHT | keys)
    assert habits(scenario, FRIDAY) == [((NIGHT | keys)["parked"], 0.9)]
    assert habits(scenario, FRIDAY + DAY) == [("18-7", 0.6)]


def test_a_members_habits_count_on_their_days_alone_also_in_the_look_ahead():
    scenario = home_with(
        {"days": "sat,sun", "parked": "0-24"},
        {"member": "Ann", "days": "sat,sun", "soc_departure": 0.8},
        {"member": "Ann", "parked": "20-6"},
        {"member": "Ann", "date": FRIDAY + 3 * DAY, "skip": True},
    )
    assert [habits(scenario, FRIDAY + days * DAY) for days in range(4)] == [
        [("20-6", 0.6)],
        [("20-6", 0.8)],
        [("0-24", 0.6)],
        [("18-7", 0.6)],
    ]
    [ahead] = scenario_for_plan(scenario, FRIDAY + DAY).microgrids[0].vehicles
    assert ahead.on(FRIDAY + 2 * DAY).parked == "0-24"


def test_a_members_device_leaves_with_them():
    scenario = home_with(member="Ann")
    assert (len(habits(scenario, FRIDAY + DAY)), habits(scenario, FRIDAY + 2 * DAY)) == (1, [])


@pytest.mark.parametrize(
    ("exception", "words"),
    [
        (
            {"member": "Anne", "parked": "20-6"},
            "member: this microgrid has no member 'Anne'; did you mean 'Ann'",
        ),
        ({"parked": "20-6"}, "needs either days or a date"),
        ({"member": "Ann", "days": "mon", "date": FRIDAY}, "needs either days or a date"),
        ({"member": "Ben", "soc_departure": 1}, "100% is above soc_max"),
    ],
)
def test_what_is_refused(exception, words):
    with pytest.raises(InputError, match=words):
        home_with(exception, soc_max=0.9)
