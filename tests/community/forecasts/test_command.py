import csv
import datetime as dt
import io
import subprocess
import sys
from unittest.mock import patch
from zoneinfo import ZoneInfo

import pytest

from community.cli.main import main
from tests.outside import ROOT

BERLIN = ZoneInfo("Europe/Berlin")


def write(path, first="2025-06-01", days=9, step=30, **columns):
    start = dt.datetime.fromisoformat(first).replace(tzinfo=BERLIN).astimezone(dt.UTC)
    moments = [(start + dt.timedelta(minutes=at)).astimezone(BERLIN) for at in range(0, days * 1440, step)]
    rows = [[one.isoformat(), *(value(one) for value in columns.values())] for one in moments]
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([["time", *columns], *rows])
    return path


def evening(moment):
    return 2 if moment.hour == 19 else 0.25


@pytest.fixture
def forecast(capsys):
    def forecast(path, date="2025-06-10", *more, zone="Europe/Berlin"):
        status = 0
        with patch(
            "sys.argv", ["commonwatt", "forecast", str(path), "--date", date, "--time-zone", zone, *more]
        ):
            try:
                main()
            except SystemExit as stop:
                status = stop.code
        out, err = capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(out))), err

    return forecast


@pytest.mark.parametrize("step", [5, 30, 60])
def test_it_prints_the_files_columns_at_the_files_step(tmp_path, forecast, step):
    path = write(tmp_path / "a.csv", step=step, home=evening, spot=lambda moment: -0.02)
    status, rows, err = forecast(path)
    assert (status, err, len(rows)) == (0, "", 1440 // step)
    assert rows[19 * 60 // step] == {
        "time": "2025-06-10T19:00:00+02:00",
        "home": "2.000000",
        "spot": "-0.020000",
    }


@pytest.mark.parametrize(
    ("first", "date", "slots"), [("2025-03-20", "2025-03-30", 46), ("2025-10-16", "2025-10-26", 50)]
)
def test_a_clock_change_gives_the_civil_days_slots(tmp_path, forecast, first, date, slots):
    _, rows, _ = forecast(write(tmp_path / "a.csv", first, 12, home=evening), date)
    assert len(rows) == slots
    assert [row["time"][11:16] for row in rows if float(row["home"]) > 1] == ["19:00", "19:30"]


def test_rows_from_the_day_on_play_no_part(tmp_path, forecast):
    def home(moment):
        return 99 if moment.day >= 10 else moment.day * moment.hour % 7

    assert forecast(write(tmp_path / "a.csv", days=14, home=home)) == forecast(
        write(tmp_path / "b.csv", home=home)
    )


def test_a_new_member_is_forecast_and_one_with_no_values_is_left_empty(tmp_path, forecast):
    path = write(tmp_path / "a.csv", old=evening, new=lambda one: 1 if one.day > 7 else "", none=lambda _: "")
    status, rows, err = forecast(path)
    assert (status, rows[0]["new"], rows[0]["none"]) == (0, "1.000000", "")
    assert "'none'" in err


def test_values_that_ended_long_ago_give_a_warning(tmp_path, forecast):
    status, rows, err = forecast(write(tmp_path / "a.csv", home=evening), "2025-12-10")
    assert (status, rows[38]["time"], rows[38]["home"]) == (0, "2025-12-10T19:00:00+01:00", "2.000000")
    assert "end on 2025-06-09" in err


def test_the_option_that_a_refusal_names_is_there(tmp_path, forecast):
    path = write(tmp_path / "load.csv", first="2025-06-09", days=1, step=1440, home=evening)
    status, _, refusal = forecast(path)
    assert (status, "--step-minutes" in refusal) == (2, True)

    status, rows, _ = forecast(path, "2025-06-10", "--step-minutes", "1440")
    assert (status, [row["home"] for row in rows]) == (0, ["0.250000"])


def test_the_band_and_a_fixed_offset_are_options(tmp_path, forecast):
    _, rows, _ = forecast(write(tmp_path / "a.csv", home=evening), "2025-06-10", "--band", zone="-05:00")
    assert list(rows[0]) == ["time", "home", "home_p10", "home_p90"]
    assert (rows[24]["time"], rows[24]["home"]) == ("2025-06-10T12:00:00-05:00", "2.000000")


@pytest.mark.parametrize(
    ("name", "date", "zone", "words"),
    [
        ("a.csv", "2025-06-01", "Europe/Berlin", "no value before 2025-06-01"),
        ("a.csv", "2025-06-01", "UTC", "less than half"),
        ("a.csv", "tomorrow", "UTC", "--date"),
        ("a.csv", "9999-12-31", "UTC", "9999"),
        ("a.csv", "2025-06-10", "Europe/Bern", "Europe/Bern"),
        ("absent.csv", "2025-06-10", "UTC", "absent.csv"),
    ],
)
def test_bad_input_is_named_and_prints_nothing(tmp_path, forecast, name, date, zone, words):
    write(tmp_path / "a.csv", home=evening)
    status, rows, err = forecast(tmp_path / name, date, zone=zone)
    assert (status, rows) == (2, [])
    assert words in err


def test_the_file_commands_load_neither_django_nor_pvlib():
    code = "import sys; from community.cli import forecast, backtest\n"
    code += "print({'django', 'pvlib'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"


def sunlight(moment):
    clouds = (1, 0.5, 0.9, 0.3, 1, 0.6, 0.8, 1, 0.7, 0.2)[moment.day - 1]
    return clouds * max(0, 800 - 20 * (moment.hour - 13) ** 2)


def roof_and_home(tmp_path):
    return write(tmp_path / "a.csv", step=60, roof=lambda moment: sunlight(moment) / 200, home=evening)


def test_the_weather_changes_pv_and_no_load(tmp_path, forecast):
    path = roof_and_home(tmp_path)
    weather = write(tmp_path / "w.csv", days=10, step=60, ghi_w_m2=sunlight, temperature_c=lambda _: 15)
    status, rows, err = forecast(path, "2025-06-10", "--weather", str(weather))
    assert (status, err) == (0, "")
    assert float(rows[13]["roof"]) == pytest.approx(0.8, rel=0.1)
    assert [row["home"] for row in rows] == [row["home"] for row in forecast(path)[1]]


@pytest.mark.parametrize(
    ("first", "days", "column", "words"),
    [
        ("2025-06-01", 9, "ghi_w_m2", "isn't used for 'roof', as it doesn't cover 2025-06-10"),
        ("2025-06-10", 1, "ghi_w_m2", "isn't used for 'roof', as its past is too short"),
        ("2025-06-01", 10, "temperature_c", "has no irradiance"),
    ],
)
def test_weather_that_is_of_no_use_gives_a_warning(tmp_path, forecast, first, days, column, words):
    path = roof_and_home(tmp_path)
    weather = write(tmp_path / "w.csv", first, days, 60, **{column: lambda moment: sunlight(moment) / 30})
    status, rows, err = forecast(path, "2025-06-10", "--weather", str(weather))
    assert (status, rows) == (0, forecast(path)[1])
    assert words in err


def test_a_weather_file_with_neither_column_is_refused(tmp_path, forecast):
    path = roof_and_home(tmp_path)
    status, _, err = forecast(path, "2025-06-10", "--weather", str(path))
    assert status == 2
    assert "a.csv: has neither a column ghi_w_m2 nor temperature_c, only 'roof', 'home'" in err
