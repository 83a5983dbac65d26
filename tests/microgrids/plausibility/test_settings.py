import pytest
import yaml

from microgrids.plausibility.scenarios import scenario_warnings, setting_warnings
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.files import read_scenario
from microgrids.values.clock_times import read_as_clock, shown_as_clock
from solver.errors import InputError
from solver.windows import parse_windows
from tests.outside import ROOT, shared_file

VIENNA = """
name: Vienna
time_zone: Europe/Vienna
currency: EUR
step_minutes: 30
coordinates: geographic
tariff: {buy: 0.3, sell: 0.08}
microgrids: [{name: A, location: [48.2, 16.4]}, {name: B, location: [48.21, 16.41]}]
"""
KETTLE = {"name": "kettle", "power_kw": 2, "hours": 1}


def scenario(home=None, **keys):
    data = yaml.safe_load(VIENNA) | keys
    data["microgrids"][1] |= home or {}
    return data


def said(home=None, **keys):
    return " | ".join(map(str, setting_warnings(checked_scenario(scenario(home, **keys)))))


@pytest.mark.parametrize(
    ("home", "words"),
    [
        (
            {"tariff": {"buy": {"price": 32}, "sell": 0}},
            "buy: 32 EUR per kWh is far more than electricity costs",
        ),
        ({"tariff": {"buy": {"price": 0.3, "periods": {"price": 22}}, "sell": 0}}, "write 0.22"),
        ({"load": 300}, "microgrid 'B', load: 300 kW is far more than is usual; if that is in W, write 0.3"),
        ({"load": 300, "import_limit_kw": 11}, "300 kW"),
        ({"appliances": KETTLE | {"power_kw": 2000}}, "appliance 'kettle', power_kw: 2,000 kW"),
        (
            {"batteries": {"name": "b", "capacity_kwh": 9600, "charge_kw": 3, "soc_initial": 0}},
            "in Wh, write 9.6",
        ),
        ({"location": [16.41, 48.21]}, "microgrid 'B', location: 16.41, 48.21 lies far away"),
        ({"yearly_kwh": "2.200"}, "write 2200"),
        ({"appliances": KETTLE | {"windows": "22.30-6"}}, "which is 22:18; for the clock time write 22:30"),
    ],
)
def test_a_slip_is_named_with_its_place(home, words):
    assert words in said(home)


@pytest.mark.parametrize(
    "home",
    [
        {"load": 300, "import_limit_kw": 400},
        {"load": 300, "yearly_kwh": 2_600_000},
        {"appliances": KETTLE | {"power_kw": 2000}, "import_limit_kw": 2500},
        {"appliances": KETTLE | {"windows": "22.5-7.25", "name": "at 22.30"}},
        {"location": [47.5, 9.7]},
    ],
)
def test_what_is_only_large_or_far_passes(home):
    assert said(home) == ""


def test_a_price_is_judged_in_its_currency():
    assert said(currency="JPY", tariff={"buy": 32, "sell": 8}) == ""


def test_a_swap_is_told_by_the_time_zone_or_else_by_the_neighbours():
    swapped = [{"name": name, "location": [16.4, 48.2]} for name in "AB"]
    assert said(microgrids=swapped).count("latitude comes first") == 2
    assert said({"location": [16.41, 48.21]}, time_zone="UTC").count("latitude comes first") == 1


@pytest.mark.parametrize("stored", ["22.30-7.25", "7.33-8", "6.5-7.75", "18:30-19.00"])
def test_stored_hours_mean_the_same_after_a_form_has_shown_and_read_them(stored):
    assert parse_windows(read_as_clock(shown_as_clock(stored))) == parse_windows(stored)


def test_no_example_is_found_implausible():
    for path in [ROOT / "microgrids/examples/paper4.yaml", shared_file("scenarios-2/night_rate.yaml")]:
        assert scenario_warnings(*read_scenario(path)) == []


def test_a_file_gives_no_meter_to_two_microgrids_at_once(tmp_path):
    data = scenario({"meter_numbers": {"number": "00 4711", "first_day": "2025-06-30"}})
    data["microgrids"][0]["meter_numbers"] = [{"number": "4711", "last_day": "2025-06-30"}]
    (path := tmp_path / "two.yaml").write_text(yaml.safe_dump(data))
    with pytest.raises(
        InputError, match="microgrid 'B', meter number, number: 00 4711 is already that of 'A'"
    ):
        read_scenario(path)
    data["microgrids"][1]["meter_numbers"]["first_day"] = "2025-07-01"
    path.write_text(yaml.safe_dump(data))
    assert read_scenario(path)[0].microgrids[1].meter_numbers_between()[0].number == "00 4711"
