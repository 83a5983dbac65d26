"""The keys of the shared connection."""

import datetime as dt

import numpy as np
import pytest
import yaml

from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.freeze import freeze_day
from solver.errors import InputError

HOME = {"name": "A", "location": [0, 0]}


def frozen(connection, date=dt.date(2025, 6, 10), home=HOME, **keys):
    usual = {"name": "N", "time_zone": "Europe/Berlin", "currency": "EUR", "step_minutes": 60}
    keys = usual | {"tariff": {"buy": 0.3, "sell": 0}, "microgrids": [home]} | keys
    return freeze_day(
        checked_scenario(keys | {"connection": yaml.safe_load(connection)}), {}, date
    ).connection


@pytest.mark.parametrize(
    ("start", "end", "date", "slots"),
    [
        ("2025-06-10 18:30", "2025-06-10T20:01", "2025-06-10", [18, 19, 20]),
        ("9.6.2025 22:00", "10.6.2025 1:00", "2025-06-10", [0]),
        ("2025-06-10 23:00", "2025-06-10 24:00", "2025-06-10", [23]),
        ("2025-10-26 02:00", "2025-10-26 02:30", "2025-10-26", [2, 3]),
        ("2025-10-26 02:00+01:00", "2025-10-26 03:00+01:00", "2025-10-26", [3]),
    ],
)
def test_an_outage_takes_each_slot_that_it_touches(start, end, date, slots):
    connection = frozen(f"outages: {{from: '{start}', to: '{end}'}}", dt.date.fromisoformat(date))
    assert np.flatnonzero(connection.outage).tolist() == slots


def test_a_period_replaces_the_limit_and_the_lower_one_holds_in_a_slot():
    periods = "[{windows: '17:30-19:00', import_limit_kw: 70}, {days: sun, import_limit_kw: 1}]"
    connection = frozen(f"{{import_limit_kw: 100, periods: {periods}}}")
    assert connection.import_limit_kw[16:20].tolist() == [100, 70, 70, 100]


def test_a_look_ahead_into_the_next_month_has_a_peak_of_its_own():
    peak = frozen("peak_price: 2", dt.date(2025, 6, 30), look_ahead_hours=2).peak
    assert peak.cost(np.array([5.0] * 24 + [3, 1])) == 2 * (5 + 3)


@pytest.mark.parametrize(
    ("connection", "keys", "words"),
    [
        ("outages: {from: 2025-06-10 18:00, to: 2025-06-10 17:00}", {}, "outage: must end after it begins"),
        ("outages: {from: tonight, to: 2025-06-10 17:00}", {}, "from: must be a date and a time"),
        ("periods: {windows: 1-2}", {}, "needs an import limit"),
        ("import_limit_kw: -5", {}, "import_limit_kw: must be 0 or more"),
        (
            "{}",
            {"step_minutes": 20, "tariff": {"buy": 1, "sell": 0, "peak_minutes": 30}},
            "slots of 20 minutes",
        ),
        ("{}", {"home": HOME | {"community_owned": True, "members": {"name": "M"}}}, "has no members"),
    ],
)
def test_bad_keys_are_refused_in_their_place(connection, keys, words):
    with pytest.raises(InputError, match=words):
        frozen(connection, **keys)
