import csv
import datetime as dt

import numpy as np
import pytest
import yaml

from community.backtests.past_days import recorded_days
from microgrids.scenario.checking import checked_scenario
from microgrids.series.kinds import FORECAST, MEASURED
from tests.building import DATE, ELM_STREET, daily_curve
from tests.community.backtests.street import SUN, WEATHER, layers, write_street
from tests.community.cli.running import run_command

DAYS = {"from": "2025-06-13", "to": "2025-06-14"}


def totals(folder):
    with (folder / "backtest.csv").open() as file:
        return {(row["method"], row["knowledge"]): float(row["total"]) for row in csv.DictReader(file)}


def test_the_command_prints_and_writes_every_case(tmp_path, capsys):
    out = tmp_path / "out"
    assert run_command("backtest", write_street(tmp_path), **DAYS, out=out, replan_minutes=600) == 0
    cost, printed = totals(out), capsys.readouterr().out
    assert len(cost) == 11
    assert all(f"{total:.2f}" in printed for total in cost.values())
    assert cost["alone", "perfect"] < min(cost["alone", "replanned"], cost["alone", "day_ahead"])
    assert cost["shared", "none"] < cost["unscheduled", "none"]
    assert "Planning adds" in printed
    assert cost["coordinated", "perfect"] <= cost["pairing", "perfect"] < cost["alone", "perfect"]
    assert cost["alone", "perfect"] < cost["unscheduled", "none"]
    assert len((out / "backtest_days.csv").read_text().splitlines()) == 23


@pytest.mark.parametrize("slot", [0, 11])
def test_nothing_that_comes_later_reaches_a_forecast(slot):
    def expected_pv(series):
        scenario = checked_scenario(yaml.safe_load(ELM_STREET))
        (day,) = recorded_days(scenario, series, [DATE + dt.timedelta(3)])
        return day.expected(slot).microgrids[1].pv_kw

    other = layers()
    other["sun"][MEASURED].values[3 * 24 + slot :] = 5
    assert np.array_equal(expected_pv(other), expected_pv(layers()))


def played_devices(folder, series, case, **options):
    path = write_street(folder, series, f"{ELM_STREET}look_ahead_hours: 24\n")
    assert run_command("backtest", path, "--played", **DAYS, out=folder, case=case, **options) == 0
    assert list(totals(folder)) == [tuple(case.split("-"))]
    with (folder / "played" / case / "devices.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("case", ["pairing-day_ahead", "coordinated-replanned"])
def test_changing_later_readings_and_prices_never_changes_an_earlier_decision(tmp_path, case):
    # From 13:00 on the first day: the sun, and the prices that are still to be published then.
    other = layers()
    other["sun"][MEASURED].values[3 * 24 + 13 :] *= 3
    other["spot"][MEASURED].values[4 * 4 :] = -0.15
    before, after = (played_devices(tmp_path, one, case, replan_minutes=720) for one in (layers(), other))

    earlier = sum(row["time"] < "2025-06-13T13" for row in before)
    assert before[:earlier] == after[:earlier]
    assert before[earlier:] != after[earlier:]


@pytest.mark.parametrize(("slot", "price"), [(13, 0.25), (14, 0.7)])
def test_tomorrows_market_prices_are_known_from_two_in_the_afternoon(slot, price):
    series, scenario = layers(), checked_scenario(yaml.safe_load(ELM_STREET) | {"look_ahead_hours": 6})
    series["spot"][MEASURED].values[4 * 4 :] = 0.5
    (day,) = recorded_days(scenario, series, [DATE + dt.timedelta(3)])
    assert day.expected(slot).microgrids[0].tariff.buy[24:] == pytest.approx([price] * 6)


def test_a_battery_follows_its_meter_unless_it_is_to_hold_setpoints(tmp_path):
    told, held = (
        [
            row
            for row in played_devices(tmp_path, layers(), "alone-day_ahead", control=control)
            if row["device"] == "battery"
        ]
        for control in ("modes", "setpoints")
    )
    assert "normal" in {row["mode"] for row in told}
    assert {row["mode"] for row in held} == {""}
    charged_kwh = [sum(max(float(row["power_kw"]), 0) for row in rows[:24]) for rows in (told, held)]
    assert charged_kwh[0] != pytest.approx(charged_kwh[1], abs=0.1)


def test_an_uploaded_forecast_is_what_the_day_is_planned_on(tmp_path):
    series = layers()
    series["sun"][FORECAST] = series["sun"][MEASURED]
    options = {"out": tmp_path, "method": "pairing", "replan_minutes": 0}
    assert run_command("backtest", write_street(tmp_path, series), **DAYS, **options) == 0
    cost = totals(tmp_path)
    assert len(cost) == 6
    assert cost["pairing", "day_ahead"] == cost["pairing", "perfect"]


def test_a_meter_can_stand_for_the_load(tmp_path):
    options = {"out": tmp_path, "method": "pairing", "replan_minutes": 0}
    plain = ELM_STREET + "- {name: Flat, location: [1, 1], load: 0.7}"
    run_command("backtest", write_street(tmp_path, text=plain), **DAYS, **options)
    expected = totals(tmp_path)
    series = layers() | {"net": {MEASURED: daily_curve([0.7], days=len(WEATHER))}}
    metered = plain.replace("load: 0.7", "meter_net: net")
    assert run_command("backtest", write_street(tmp_path, series, metered), **DAYS, **options) == 0
    assert totals(tmp_path) == pytest.approx(expected, rel=0.01)


def test_a_forecast_never_stands_for_what_happened(tmp_path, capsys):
    series = layers()
    series["sun"][MEASURED].values[4 * 24 + 9] = np.nan
    series["sun"][FORECAST] = daily_curve(SUN, days=len(WEATHER))
    assert run_command("backtest", write_street(tmp_path, series), **DAYS) == 2
    assert "on 2025-06-14 from 09:00 to 10:00; a backtest needs its readings" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"from": "2025-06-10"}, "'sun' on 2025-06-10: it can't be forecast"),
        ({"to": "2025-06-15"}, "'spot'"),
        ({"to": "2025-06-01"}, "before the first"),
        ({"to": "2027-06-01"}, "at most 366 days"),
        ({"to": "soon"}, "soon"),
        ({"from": "0001-01-01", "to": "0001-01-02"}, "the years must be between"),
        ({"replan_minutes": -5}, "--replan-minutes"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(tmp_path, capsys, options, words):
    assert run_command("backtest", write_street(tmp_path), **DAYS | options, out=tmp_path / "out") == 2
    captured = capsys.readouterr()
    assert words in captured.err
    assert not captured.out
    assert not (tmp_path / "out").exists()


def test_the_coordinator_is_told_how_uncertain_the_rest_of_the_day_is():
    (day,) = recorded_days(checked_scenario(yaml.safe_load(ELM_STREET)), layers(), [DATE + dt.timedelta(4)])
    ahead, at_noon = (day.expected(slot).uncertainty_kw for slot in (0, 12))
    assert ahead[12] > 2 * at_noon[12] > 0
    assert not at_noon[:12].any()
    assert not day.actual.uncertainty_kw.any()


def test_a_day_of_25_hours_is_played_whole(tmp_path):
    first = dt.date(2025, 10, 23)
    series = {"flat": {MEASURED: daily_curve([2], first, days=6)}}
    text = ELM_STREET.split("tariff")[0] + "tariff: {buy: 0.5, sell: 0}\n"
    text += "microgrids: [{name: Flat, location: [0, 0], load: flat}]"
    days = {"from": "2025-10-26", "to": "2025-10-27"}
    assert run_command("backtest", write_street(tmp_path, series, text), **days, out=tmp_path) == 0
    assert set(totals(tmp_path).values()) == {49.0}
