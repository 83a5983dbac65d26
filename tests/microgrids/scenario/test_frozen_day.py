"""Contracts and habits, as the solver gets them for one day."""

import datetime as dt

import numpy as np
import pytest

from microgrids.scenario.freeze import freeze_day
from solver.errors import InputError
from tests.microgrids.scenario.writing import TARIFF, home, read

TUESDAY, SATURDAY = dt.date(2025, 6, 10), dt.date(2025, 6, 14)
TIME_OF_USE = """
tariff:
  buy:
    price: 0.3
    tax: 10%
    periods:
    - {price: 0.5, windows: 17-19:30, days: mon-fri, months: oct-mar}
    - {price: 0.1, windows: 22-3}
    - {price: 0.2, days: weekends}
  sell: 0.05
"""
CAR = """
vehicles:
  name: car
  capacity_kwh: 60
  charge_kw: 7
  soc_initial: 0.5
  parked: 18-8
  trip_kwh: 9
  exceptions:
  - {date: 2025-06-14, trip_kwh: 30, parked: 20-6}
  - {days: weekends, parked: 0-24, soc_departure: 80%}
  - {days: wed, skip: true}
  - {date: 2025-06-18}
"""


def frozen(folder, date, *microgrids, **options):
    return freeze_day(*read(folder, *(microgrids or [home()]), **options), date)


def hours(mask):
    return np.flatnonzero(mask).tolist()


@pytest.mark.parametrize(
    ("date", "before_tax"),
    [
        (TUESDAY, [0.1] * 3 + [0.3] * 19 + [0.1] * 2),
        (SATURDAY, [0.1] * 3 + [0.2] * 19 + [0.1] * 2),
        (dt.date(2025, 1, 7), [0.1] * 3 + [0.3] * 14 + [0.5, 0.5, 0.4] + [0.3] * 2 + [0.1] * 2),
        (dt.date(2025, 3, 30), [0.1] * 2 + [0.2] * 19 + [0.1] * 2),
        (dt.date(2025, 10, 26), [0.1] * 4 + [0.2] * 19 + [0.1] * 2),
    ],
)
def test_time_of_use_follows_the_wall_clock_the_weekday_and_the_season(tmp_path, date, before_tax):
    (microgrid,) = frozen(tmp_path, date, top=TIME_OF_USE).microgrids
    assert microgrid.tariff.buy == pytest.approx(np.array(before_tax) * 1.1)


def test_a_spot_price_gets_its_markup_and_then_its_tax(tmp_path):
    rows = [f"2025-06-10T{hour:02}:00+02:00,{-0.05 if hour == 13 else 0.1}\n" for hour in range(24)]
    (tmp_path / "spot.csv").write_text("time,spot\n" + "".join(rows))
    top = "series: spot.csv\ntariff: {buy: {series: spot, markup: 0.15, tax: 20%}, sell: spot}"
    tariff = frozen(tmp_path, TUESDAY, top=top).microgrids[0].tariff
    assert (tariff.buy[12:14], tariff.sell[12:14]) == (
        pytest.approx([0.3, 0.12]),
        pytest.approx([0.1, -0.05]),
    )


@pytest.mark.parametrize(
    ("date", "common", "own"),
    [("2025-05-31", 0.3, 0.3), ("2025-06-01", 0.3, 0.2), ("2025-07-01", 0.4, 0.2), ("2025-08-01", 0.4, 0.4)],
)
def test_each_tariff_applies_on_its_own_days_only(tmp_path, date, common, own):
    top = "tariff: [{valid_from: 2025-07-01, buy: 0.4, sell: 0}, {buy: 0.3, sell: 0}]"
    contract = home("tariff: {valid_from: 2025-06-01, valid_until: 2025-07-31, buy: 0.2, sell: 0}", "Own")
    day = frozen(tmp_path, dt.date.fromisoformat(date), home(), contract, top=top)
    assert [microgrid.tariff.buy[0] for microgrid in day.microgrids] == [common, own]


def test_a_day_before_the_first_tariff_is_refused(tmp_path):
    with pytest.raises(InputError, match="none is valid on 2025-06-10 for 'Home'"):
        frozen(tmp_path, TUESDAY, top="tariff: {valid_from: 2025-06-11, buy: 0.4, sell: 0}")


@pytest.mark.parametrize(("day", "present"), [(9, False), (10, True), (12, True), (13, False), (14, True)])
def test_a_microgrid_and_its_links_take_part_while_a_member_holds_it(tmp_path, day, present):
    members = (
        "members: [{name: A, first_day: 10.6.2025, last_day: 12.6.2025}, {name: B, first_day: 14.6.2025}]"
    )
    top = TARIFF + "links: {between: [Flat, Home], loss: 1%}"
    community = frozen(tmp_path, dt.date(2025, 6, day), home(), home(members, "Flat"), top=top)
    assert [microgrid.name for microgrid in community.microgrids] == ["Flat"] * present + ["Home"]
    assert len(community.network.links) == present


def test_a_cars_habits_differ_by_weekday_and_a_date_wins(tmp_path):
    def car_on(day):
        devices = frozen(tmp_path, dt.date(2025, 6, day), home(CAR)).microgrids[0].devices
        return [(hours(~car.parked), car.soc_departure[0], car.trip_kwh[0]) for car in devices]

    assert car_on(10) == [(list(range(8, 18)), 0, 9)]
    assert car_on(11) == []
    assert car_on(14) == [(list(range(6, 20)), 0.8, 30)]
    assert car_on(15) == [([], 0.8, 9)]
    assert car_on(18) == car_on(10)


def test_an_appliance_changes_its_hours_or_skips_a_day(tmp_path):
    washer = """
    appliances:
    - {name: washer, power_kw: 2, hours: 1, windows: 20-22,
       exceptions: [{days: sat, hours: 3, windows: 9-13}, {date: 2025-06-21, skip: true}]}
    """

    def washer_on(date):
        devices = frozen(tmp_path, date, home(washer)).microgrids[0].devices
        return [(one.needs[0].hours, hours(one.needs[0].allowed)) for one in devices]

    assert washer_on(TUESDAY) == [(1, [20, 21])]
    assert washer_on(SATURDAY) == [(3, [9, 10, 11, 12])]
    assert washer_on(dt.date(2025, 6, 21)) == []


@pytest.mark.parametrize("key", ["charge_from_grid", "export_to_grid"])
def test_a_batterys_rule_on_the_grid_reaches_the_solver(tmp_path, key):
    lines = f"batteries: {{name: b, capacity_kwh: 5, charge_kw: 2, soc_initial: 0, {key}: no}}"
    (battery,) = frozen(tmp_path, TUESDAY, home(lines)).microgrids[0].devices
    assert [name for name in ("charge_from_grid", "export_to_grid") if not getattr(battery, name)] == [key]


@pytest.mark.parametrize(("given", "per_km"), [("", 0.005), ("loss_factor: 5%", 0.05), ("loss_factor: 0", 0)])
def test_on_the_globe_the_loss_is_per_kilometre(tmp_path, given, per_km):
    ends = home("location: [60, 10]", "A"), home("location: [60, 10.1]", "B")
    network = frozen(tmp_path, TUESDAY, *ends, top=f"{TARIFF}coordinates: geographic\n{given}").network
    # A tenth of a degree of longitude is 11.12 km at the equator, and half of that at 60° north.
    assert network.losses(np.array([0]), np.array([1])).item() == pytest.approx(5.56 * per_km, rel=1e-3)
