import dataclasses
import datetime as dt

import pytest

from microgrids.readers.options import ReadOptions
from microgrids.scenario.schema import SeriesFileSpec
from microgrids.values.calendar import parse_months, parse_weekdays
from microgrids.values.fields import parse_date
from microgrids.values.numbers import parse_number
from microgrids.values.yaml_text import load_yaml
from solver.errors import InputError
from tests.microgrids.scenario.writing import TARIFF, home, read, refusal


def test_a_file_as_people_type_it_equals_the_clean_one(tmp_path):
    typed = """
    location: 0,5; 1,5
    load: 300 W
    pv_curtailable: no
    meter_number: 010
    vehicles:
      name: car
      capacity_kwh: 60 kWh
      charge_kw: 7,4
      soc_initial: 50%
      efficiency: 95 %
      parked: 18:00-07:30
      wear: 0,02
    appliances:
    - name: 1
      power_kw: 2kW
      hours: 1:30
      windows: [0-4, 20-24]
      count:
    """
    clean = """
    location: [0.5, 1.5]
    load: 0.3
    pv_curtailable: false
    meter_number: "010"
    vehicles:
    - {name: car, capacity_kwh: 60, charge_kw: 7.4, soc_initial: 0.5, parked: "18:00-07:30",
       wear: [{up_to_kw: 1, cost_per_kwh: 0.02}]}
    appliances: [{name: "1", power_kw: 2, hours: 1.5, windows: "0-4,20-24"}]
    """
    assert read(tmp_path, home(typed, name="No")) == read(tmp_path, home(clean, name="'No'"))


def test_a_file_copied_from_a_web_page_equals_the_clean_one():
    clean = "name: A\nmicrogrids:\n- name: B\n  location: [1, 2]\n"
    pasted = "```yaml\n" + clean.replace(" ", "\xa0") + "```\n"
    assert load_yaml(pasted.encode()) == load_yaml(clean.encode())


@pytest.mark.parametrize(
    "text",
    [
        "2025-06-30",
        "2025/6/30",
        "20250630",
        "30.06.2025",
        "30. 6. 2025",
        "30/06/2025",
        "6/30/2025",
        "30 June 2025",
        "Jun 30, 2025",
    ],
)
def test_a_date_that_can_be_read_one_way_is_read(text):
    assert parse_date(text) == dt.date(2025, 6, 30)


def test_a_date_with_points_has_its_day_first():
    assert parse_date("01.02.2025") == dt.date(2025, 2, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("01/02/2025", "ambiguous; write 2025-02-01 or 2025-01-02"),
        ("30/06/25", "must be a date such as"),
        ("2025-02-30", "must be a date such as"),
        ("2025-30-06", "must be a date such as"),
        ("2025-06-1_0", "must be a date such as"),
        ("0001-01-01", "must lie between"),
    ],
)
def test_any_other_date_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_date(text)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon - Fri", {0, 1, 2, 3, 4}),
        ("fri to mon", {4, 5, 6, 0}),
        ("sat sun", {5, 6}),
        ("Tuesdays and Thursdays,", {1, 3}),
        ("weekends & We.", {2, 5, 6}),
    ],
)
def test_weekdays_as_people_write_them(text, days):
    assert parse_weekdays(text) == days


def test_months_wrap_around_the_year_by_name_or_number():
    assert parse_months("Nov–Feb") == parse_months("11-02") == {11, 12, 1, 2}


@pytest.mark.parametrize("text", ["", ",", "t", "mon-", "mon-tue-wed", "1-5", "mon," * 26])
def test_what_isnt_weekdays_is_refused(text):
    with pytest.raises(InputError):
        parse_weekdays(text)


@pytest.mark.parametrize(
    "text",
    ["-33.9, 151.2", "-33.9,151.2", "-33.9 151.2", "-33,9 151,2", "(-33.9°, 151.2°)", "33.9° S, 151.2° E"],
)
def test_a_location_as_maps_give_it(tmp_path, text):
    scenario, _ = read(tmp_path, home(f"location: {text}"), top="coordinates: geographic")
    assert scenario.microgrids[0].location == (-33.9, 151.2)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("batteries: {name: b, capacity_kwh: 5, charge_kw: 1, soc_initial: 50}", "did you mean 50%?"),
        ("appliances: {name: a, power_kw: 1, hours: 1, windows: 0-4,20-24}", "has a comma in quotes"),
        ("appliances: {name: a, power_kw: 1,5, hours: 1}", "write decimals with a point"),
        ("import_limit_kw: 1,500", "ambiguous; write 1500 or 1.500"),
        ("import_limit_kw: 5 kWh", "must be a number, not '5 kWh'"),
        ('group: "a\\nb"', "must be one line, with no control characters"),
        ("share: 1\nshare: 2", "line 11: 'share' is already given on line 10"),
    ],
)
def test_a_slip_is_refused_with_the_way_to_mend_it(tmp_path, lines, words):
    assert words in refusal(tmp_path, home(lines))


def test_a_whole_number_too_large_for_a_float_is_refused():
    with pytest.raises(InputError, match="no larger than"):
        parse_number(10**400)


def test_a_series_entry_takes_every_option_of_the_readers():
    assert {field.name for field in dataclasses.fields(ReadOptions)} <= set(SeriesFileSpec.model_fields)


def test_the_option_that_a_series_file_asks_for_settles_it(tmp_path):
    (tmp_path / "load.csv").write_text("time;load\n01/02/2025 00:00;1\n01/02/2025 01:00;2\n")
    assert "`date_order:`" in refusal(tmp_path, home("load: load"), top=f"{TARIFF}series: load.csv")
    entry = "series: {file: load.csv, date_order: mdy, unit: kWh, energy: interval, step_minutes: 60 min}"
    _, curves = read(tmp_path, home("load: load"), top=TARIFF + entry)
    start = dt.datetime(2025, 1, 1, 23, tzinfo=dt.UTC)
    assert (curves["load"].edges_ms[0], curves["load"].values.tolist()) == (start.timestamp() * 1000, [1, 2])


def test_no_part_of_a_microgrids_name_is_taken_for_a_series_unit(tmp_path):
    rows = ["time,Block (W) load,Block (W) pv (W)", "2025-06-10 00:00,1,500", "2025-06-10 01:00,2,0"]
    (tmp_path / "load.csv").write_text("\n".join(rows))
    _, curves = read(tmp_path, home("load: Block (W) load", "Block (W)"), top=f"{TARIFF}series: load.csv")
    assert [curve.values.tolist() for curve in curves.values()] == [[1, 2], [0.5, 0]]
