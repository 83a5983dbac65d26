import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.forecasts import accuracy
from solver.day import Day, from_epoch_ms
from solver.forecast.band import Forecast
from solver.forecast.first_guess import Roof, typical_load, typical_pv
from solver.forecast.history import forecast_day, looks_solar
from solver.forecast.spread import net_spread_kw
from solver.forecast.timeline import Timeline
from solver.forecast.under_way import corrected
from tests.outside import shared_file

BERLIN = ZoneInfo("Europe/Berlin")
TUESDAY = Timeline(dt.date(2025, 6, 10), BERLIN, 30)


def sampled(value_at, edges_ms, zone=BERLIN):
    return np.array([float(value_at(from_epoch_ms(ms, zone))) for ms in edges_ms[:-1]])


def history(value_at, timeline=TUESDAY, zone=BERLIN):
    return sampled(value_at, timeline.history_edges_ms, zone)


def forecast(readings, timeline=TUESDAY):
    rows = np.array([readings])
    return Forecast(*(one[0] for one in forecast_day(rows, timeline, looks_solar(rows, timeline))))


def timer(moment):
    return 3 if moment.hour == 7 else 0.2


def sun(moment):
    return max(np.sin(np.pi * (moment.hour + moment.minute / 60 - 5) / 12), 0) * (5 <= moment.hour < 17)


@pytest.mark.parametrize("season", ["summer", "winter"])
def test_the_measured_homes_meet_the_accuracy_targets(season):
    found = accuracy(shared_file(f"data/load_nsw_{season}.csv"), "Australia/Sydney")
    assert found.error_ratio <= 0.76
    assert abs(found.energy_error) <= 0.05
    assert 0.7 <= found.in_band <= 0.9


@pytest.mark.parametrize(
    ("date", "slots"), [((2025, 3, 30), 46), ((2025, 3, 31), 48), ((2025, 10, 26), 50), ((2025, 10, 28), 48)]
)
def test_a_habit_keeps_its_hour_on_the_clock_through_a_clock_change(date, slots):
    timeline = Timeline(dt.date(*date), BERLIN, 30)
    mean = forecast(history(timer, timeline), timeline).mean
    assert len(mean) == slots
    assert mean == pytest.approx(sampled(timer, timeline.day_edges_ms))


@pytest.mark.parametrize("date", [(2025, 3, 30), (2025, 3, 31), (2025, 10, 26), (2025, 10, 28)])
def test_pv_keeps_to_the_sun_through_a_clock_change(date):
    timeline = Timeline(dt.date(*date), BERLIN, 30)
    mean = forecast(history(sun, timeline, dt.UTC), timeline).mean
    assert mean == pytest.approx(sampled(sun, timeline.day_edges_ms, dt.UTC), abs=1e-9)


def test_pv_stays_dark_at_night_whatever_the_weather():
    weather = np.repeat(np.random.default_rng(1).uniform(0.2, 1, 28), 48)
    found = forecast(history(sun) * weather)
    night = sampled(sun, TUESDAY.day_edges_ms) == 0
    assert not np.array(found)[:, night].any()
    assert found.mean.max() > 0.4


def test_a_shop_that_closes_at_weekends_is_forecast_as_closed_then():
    def shop(moment):
        return 5 if moment.weekday() < 5 and 8 <= moment.hour < 18 else 1

    saturday, monday = (Timeline(dt.date(2025, 6, day), BERLIN, 30) for day in (14, 16))
    assert forecast(history(shop, saturday), saturday).mean[24] == pytest.approx(1, abs=0.3)
    assert forecast(history(shop, monday), monday).mean[24] == pytest.approx(5, abs=0.3)


def test_gaps_are_not_taken_for_zeros():
    readings = history(timer)
    readings[np.random.default_rng(2).random(len(readings)) < 0.4] = np.nan
    readings[-70:] = np.nan
    assert forecast(readings).mean == pytest.approx(sampled(timer, TUESDAY.day_edges_ms))


def test_a_time_of_day_that_was_never_read_follows_its_neighbours():
    readings = history(lambda moment: np.nan if moment.hour < 6 else 2)
    assert np.array(forecast(readings)) == pytest.approx(2)


def test_one_day_of_history_gives_its_energy_and_a_band():
    readings = np.full(28 * 48, np.nan)
    readings[-48:] = np.random.default_rng(3).exponential(0.5, 48)
    found = forecast(readings)
    assert found.mean.sum() == pytest.approx(np.nansum(readings), rel=0.05)
    assert (found.high > found.low).all()


def test_a_few_hours_of_history_give_no_forecast():
    readings = np.full(28 * 48, np.nan)
    readings[-10:] = 1
    assert np.isnan(forecast(readings).mean).all()


def test_a_lasting_change_of_level_is_followed_within_days():
    readings = np.ones(28 * 48)
    readings[-5 * 48 :] = 2
    assert 1.6 < forecast(readings).mean.mean() < 2


def test_prices_keep_their_steps_and_their_sign():
    def price(moment):
        return -0.05 if 11 <= moment.hour < 15 else 0.3

    assert forecast(history(price)).mean == pytest.approx(sampled(price, TUESDAY.day_edges_ms))


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.floats(0, 0.9), st.sampled_from([1e-3, 1e4]))
def test_a_forecast_lies_in_its_band_scales_with_its_unit_and_ignores_other_series(seed, gaps, scale):
    random = np.random.default_rng(seed)
    rows = random.exponential(1, (3, 28 * 48)) * (random.random((3, 28 * 48)) > 0.3)
    rows[random.random(rows.shape) < gaps] = np.nan
    mean, low, high = together = np.array(forecast_day(rows, TUESDAY, np.array([False, True, False])))
    assert ((low >= 0) & (low <= mean) & (mean <= high)).all()
    assert np.array(forecast(rows[2] * scale)) == pytest.approx(together[:, 2] * scale)


def test_a_dull_morning_lowers_the_afternoons_pv_and_leaves_the_past():
    fine = forecast(history(sun))
    found = corrected(fine, fine.mean[:22] / 2, 0.5, solar=True)
    assert found.mean[22] == pytest.approx(fine.mean[22] / 2, rel=0.1)
    assert found.mean[:22] == pytest.approx(fine.mean[:22])
    assert (found.mean >= 0).all()


@pytest.mark.parametrize("solar", [True, False])
def test_readings_that_match_the_forecast_or_are_missing_change_nothing(solar):
    ahead = forecast(history(sun))
    for so_far in (ahead.mean[:20], np.full(20, np.nan)):
        assert corrected(ahead, so_far, 0.5, solar=solar).mean == pytest.approx(ahead.mean)


def test_daylight_readings_narrow_the_band_of_the_next_hours_and_the_nights_do_not():
    ahead = Forecast(*np.outer([1, 0.4, 1.5], sampled(sun, TUESDAY.day_edges_ms)))

    def narrowing(now):
        found = corrected(ahead, ahead.mean[:now], 0.5, solar=True)
        return (found.high - found.low)[[22, 30]] / (ahead.high - ahead.low)[[22, 30]]

    assert narrowing(8) == pytest.approx([1, 1])
    assert narrowing(22)[0] < 0.4 < narrowing(22)[1] < 1


def test_loads_errors_mostly_cancel_and_those_of_roofs_add_up():
    bands = [np.full(2, 2.56)] * 50
    assert net_spread_kw(bands, [], 2) == pytest.approx([10, 10])
    assert net_spread_kw([], bands, 2) == pytest.approx([50, 50])


@pytest.mark.parametrize("step_minutes", [15, 60])
def test_a_typical_load_has_the_yearly_energy_and_an_evening_peak(step_minutes):
    day = Day(TUESDAY.date, "Europe/Berlin", step_minutes)
    mean = typical_load(3650, day).mean
    assert mean.sum() * day.slot_hours == pytest.approx(10)
    assert 18 <= day.local_starts[mean.argmax()].hour < 20


def test_modelled_pv_follows_the_roofs_direction_the_season_and_the_hemisphere():
    def pv(azimuth, month=6, latitude=52.5):
        day = Day(dt.date(2025, month, 15), "Europe/Berlin", 60)
        return typical_pv(1, Roof(latitude, 13.4, 35, azimuth), day).mean

    assert pv(90).argmax() < pv(180).argmax() < pv(270).argmax()
    assert pv(180, 12).sum() < pv(180).sum() / 3
    assert pv(0, latitude=-34).sum() > 2 * pv(180, latitude=-34).sum()
    assert not pv(180, 12, latitude=80).any()
    assert 900 < sum(pv(180, month).sum() for month in range(1, 13)) * 365 / 12 < 1200
