"""Readings that are wrong, or that look wrong to a simple reader."""

import datetime as dt
from unittest.mock import patch

import pytest

from community.cli.main import main
from tests.community.cli.test_settle import DATE, METERS, SCENARIO, read, settle, table
from tests.outside import ROOT

CASES = ROOT / "tests/cases/readings"


@pytest.fixture
def command(capsys):
    """Runs a command, and gives its exit status, its output and its warnings or errors."""

    def command(*words):
        with patch("sys.argv", ["commonwatt", *map(str, words)]):
            try:
                main()
            except SystemExit as stop:
                return stop.code, *capsys.readouterr()
        return 0, *capsys.readouterr()

    return command


@pytest.fixture
def settled(command, tmp_path):
    """Settles a case, and gives each microgrid's row, or None if it was refused, with what was said."""

    def settled(scenario, meters, *flags, first="2025-06-10", last=None):
        days = (f"--from={first}", f"--to={last or first}")
        status, _, said = command(
            "settle", CASES / scenario, f"--meters={CASES / meters}", f"--out={tmp_path}", *days, *flags
        )
        assert status == (0 if (tmp_path / "statements.csv").exists() else 2)
        return None if status else {row["microgrid"]: row for row in read(tmp_path / "statements.csv")}, said

    return settled


@pytest.mark.parametrize(
    ("meters", "flags", "hour", "estimated", "as_read"),
    [
        ("other_meter.csv", ["--energy=counter"], "from 11:00 to 12:00", "3.60", "3783.60"),
        ("wild_reading.csv", [], "from 09:00 to 10:00", "3.12", "6058.08"),
    ],
)
def test_a_reading_that_cannot_be_right_stops_it_until_estimated_or_accepted(
    settled, meters, flags, hour, estimated, as_read
):
    rows, said = settled("two_homes.yaml", meters, *flags)
    assert rows is None
    assert f"{meters}: Home: " in said
    assert hour in said
    rows, said = settled("two_homes.yaml", meters, *flags, "--estimate")
    assert (rows["Home"]["total"], float(rows["Home"]["estimated_hours"])) == (estimated, 1)
    assert "Estimated, since it can't be right. Home" in said
    rows, said = settled("two_homes.yaml", meters, *flags, "--accept-readings")
    assert rows["Home"]["total"] == as_read
    assert "Billed as it stands, though it looks wrong. Home" in said


def test_one_register_is_billed_with_a_note(settled):
    rows, said = settled("two_homes.yaml", "one_register.csv")
    assert (rows["Home"]["total"], rows["Roof"]["total"]) == ("3.12", "-0.96")
    assert "only an import register, no export is billed: Home" in said


def test_a_meter_that_was_swapped_is_billed_with_no_estimate(settled):
    home = settled("meter_swapped.yaml", "meter_swapped.csv", last="2025-06-12")[0]["Home"]
    assert (home["total"], float(home["estimated_hours"])) == ("9.36", 0)


def test_a_meter_that_moved_is_billed_to_each_home_for_its_days(tmp_path):
    first, second = DATE, DATE + dt.timedelta(1)
    baker, farm = SCENARIO["microgrids"]
    microgrids = [
        baker
        | {"meter_numbers": [{"number": "A1", "last_day": first}, {"number": "B2", "first_day": second}]},
        farm
        | {"meter_numbers": [{"number": "C3", "last_day": first}, {"number": "A1", "first_day": second}]},
    ]
    meters = table({"A1": [1] * 48, "B2": [2] * 48, "C3": [4] * 48})
    rows = settle(tmp_path, meters, days=(first, second), microgrids=microgrids)
    assert [float(row["grid_import_kwh"]) for row in rows] == [24 + 48, 96 + 24]


def test_meters_that_run_side_by_side_add_up_and_each_must_be_whole(tmp_path, capsys):
    baker, farm = SCENARIO["microgrids"]
    microgrids = [baker | {"meter_number": ["A1", "B2"]}, farm]
    columns = {"A1": [1] * 24, "B2": [2] * 24, "Farm": [0] * 24}
    assert float(settle(tmp_path, table(columns), microgrids=microgrids)[0]["grid_import_kwh"]) == 72
    with pytest.raises(SystemExit):
        settle(tmp_path, table(columns | {"B2": [2] * 20 + [""] * 4}), microgrids=microgrids)
    assert f"Baker has no reading from {DATE} 20:00" in capsys.readouterr().err


def test_a_unit_that_is_given_twice_counts_once(settled, tmp_path_factory):
    head, _, *lines = (CASES / "unit_twice.csv").read_text().splitlines()
    (once := tmp_path_factory.mktemp("once") / "once.csv").write_text("\n".join([head, *lines]))
    assert settled("bakery.yaml", "unit_twice.csv", first="2025-06-13") == settled(
        "bakery.yaml", once, first="2025-06-13"
    )


def test_a_mistyped_name_is_named_with_its_line(settled):
    rows, said = settled("bakery.yaml", "one_typo.csv", first="2025-06-13")
    assert rows is None
    assert 'Line 4 is the only row of "Bakry"; did you mean "Bakery"?' in said
    _, said = settled("bakery.yaml", "one_typo.csv", "--step-minutes=60", first="2025-06-13")
    assert "Bakery has no reading from 2025-06-13 01:00 to 02:00" in said
    assert "has the column 'Bakry'" in said


def test_a_counters_false_first_zero_is_a_gap(command):
    _, out, said = command(
        "read_series", CASES / "false_first_zero.csv", "--quantity=power", "--time-zone=UTC"
    )
    assert {line.split(",")[2] for line in out.split()[1:]} <= {"", "0.5"}
    assert "2025-06-09T23:00:00Z,2025-06-10T00:00:00Z,0.5" in out
    assert "leaps from zero" in said


def test_rows_that_start_a_second_late_lie_on_the_half_hour(command):
    options = ("--quantity=price", "--time-zone=UTC", "--column=perKwh", "--unit=ct/kWh")
    rows = command("read_series", CASES / "one_second_late.json", *options)[1].split()[1:]
    assert (len(rows), rows[0]) == (48, "2025-06-09T14:00:00Z,2025-06-09T14:30:00Z,0.2")


def test_a_car_that_charges_in_a_quiet_home_is_billed(tmp_path, capsys):
    baker, _ = settle(tmp_path, table(METERS | {"Baker": [0.1] * 20 + [22, 22, 0.1, 0.1]}))
    assert float(baker["grid_import_kwh"]) == pytest.approx(45)
    assert capsys.readouterr().err == ""


def test_prices_in_the_wrong_unit_stop_it_and_cannot_be_estimated(tmp_path, capsys):
    rows = table({"spot": [90 + hour for hour in range(24)]})
    (tmp_path / "prices.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    scenario = {"series": "prices.csv", "tariff": {"buy": "spot", "sell": 0}}
    with pytest.raises(SystemExit):
        settle(tmp_path, None, "--estimate", **scenario)
    assert "Mend those prices" in capsys.readouterr().err
    assert settle(tmp_path, None, "--accept-readings", **scenario)
    scenario["tariff"]["buy"] = {"series": "spot", "scale": 0.001}
    assert settle(tmp_path, None, **scenario)
