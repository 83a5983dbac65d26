import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from microgrids.plausibility.expectations import judge, of_meter
from microgrids.plausibility.power import PowerExpectation
from microgrids.plausibility.prices import PriceExpectation
from microgrids.scenario.schema import MicrogridSpec
from microgrids.series.curve import Curve
from solver.day import epoch_ms

BERLIN = ZoneInfo("Europe/Berlin")
UNRATED, EUROS = PowerExpectation(), PriceExpectation("EUR")
SPOT = [0.07, 0.06, 0.09, 0.14, 0.05, 0.01, 0.12, 0.1] * 3
HOME = [0.1, 0.2, 0.15, 0.6, 0.3, 2.4, 0.8, 0.2] * 3


def curve(values, day=10, minutes=60):
    start_ms = epoch_ms(dt.datetime(2025, 6, day, tzinfo=BERLIN))
    return Curve(start_ms + np.arange(len(values) + 1) * minutes * 60_000, np.array(values, dtype=float))


def held(values, expected=UNRATED, history=None, minutes=60, **more):
    verdict = judge(
        curve(values, minutes=minutes), expected, BERLIN, history and curve(history * 7, 3), **more
    )
    return np.flatnonzero(verdict.held_rows).tolist()


def meter(key="meter_net", **limits):
    return of_meter(MicrogridSpec(name="Home", location=(0, 0), **limits), key)


def test_a_wild_reading_is_named_and_becomes_a_gap():
    verdict = judge(curve([0.5] * 9 + [20183.7] + [0.5] * 14), UNRATED, BERLIN)
    assert list(map(str, verdict.objections)) == [
        "A value far above all the others: 20,184 kW on 2025-06-10 from 09:00 to 10:00."
    ]
    assert np.nansum(verdict.passed.values) == 11.5
    assert verdict.held.values.tolist() == [20183.7]


@pytest.mark.parametrize(
    ("values", "rows"),
    [
        ([0.5, 400, 0.5, 9000, *HOME], [1, 3]),
        ([0.5, -900, *HOME], [1]),
        ([0, 0, 800, 0, 0], [2]),
        ([0.5, *[65535] * 5, *HOME], [1, 2, 3, 4, 5]),
        ([20_000], [0]),
    ],
)
def test_what_cannot_be_right_without_a_rating(values, rows):
    assert held(values) == rows


@pytest.mark.parametrize(
    "values",
    [
        pytest.param([0.05] * 20 + [22] + [0.05] * 3, id="a car in a quiet home"),
        pytest.param([2] * 7 + [450] * 8 + [2] * 9, id="a shift"),
        pytest.param([0] * 7 + [1800] * 8 + [0] * 9, id="a shift with no standby"),
        pytest.param(([1] * 23 + [300]) * 4, id="a daily furnace"),
    ],
)
def test_what_is_real_passes_without_a_word(values):
    assert judge(curve(values), UNRATED, BERLIN).messages == []


def test_a_first_shift_after_a_quiet_week_passes():
    assert held([2] * 6 + [450] * 16 + [2] * 2, history=[2] * 24) == []


def test_watts_for_kilowatts_are_told_from_the_history():
    assert held([1000 * kw for kw in HOME], history=HOME) == list(range(24))


def test_a_counters_tick_is_no_wild_reading():
    assert held([0.2] * 50 + [120] + [0.2] * 50, minutes=0.5) == []


def test_a_limit_speaks_for_its_own_direction():
    assert held([12, 25, 40, -3], meter(import_limit_kw=11)) == [2]
    assert held([0.5, 900, 0.5, -900], meter(import_limit_kw=1000, export_limit_kw=10)) == [3]
    assert held([0.5, 40], meter("meter_export", import_limit_kw=100, export_limit_kw=5)) == [1]


def test_an_accepted_value_only_warns():
    verdict = judge(curve([0.5, 900, 0.5]), UNRATED, BERLIN)
    assert verdict.accepting(curve([0.5, 800])).objections
    accepted = verdict.accepting(curve([np.nan, 900]))
    assert (len(accepted.objections), len(accepted.warnings)) == (0, 1)


@pytest.mark.parametrize("times", [100, 1000])
def test_prices_in_another_unit_are_held_on_their_day_alone(times):
    assert held(SPOT + [times * price for price in SPOT], EUROS) == list(range(24, 48))


def test_prices_in_another_currency_are_held():
    kronor = [11 * price for price in SPOT]
    assert len(held(kronor, EUROS, unit="SEK/MWh")) == 24
    assert len(held(kronor, EUROS, history=SPOT)) == 24
    assert held(kronor, PriceExpectation("SEK"), unit="SEK/MWh") == []
    assert held(kronor, PriceExpectation("EUR", scale=0.09), unit="SEK/MWh") == []


def test_a_markets_spike_passes():
    assert held([*SPOT[:17], 0.94, 4, 0.8, *SPOT[20:]], EUROS, history=SPOT) == []
    assert held([17.5] * 4, PriceExpectation("AUD"), history=SPOT) == []
    assert held([28, 31] * 12, PriceExpectation("JPY")) == []
    assert held([*SPOT, 85], EUROS) == [24]
