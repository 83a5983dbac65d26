import datetime as dt

import numpy as np
import pytest

from solver.day import Day
from solver.forecast.band import Forecast
from solver.forecast.first_guess import Roof, typical_pv
from solver.forecast.history import forecast_day
from solver.forecast.timeline import Timeline
from solver.forecast.weather import Sky, calibrated_pv

TIMELINE = Timeline(dt.date(2025, 6, 10), dt.UTC, 60)
HOURS = np.arange(24) + 0.5
CLEAR = 900 * np.sin((HOURS - 6) / 12 * np.pi).clip(0)
CLOUDS = np.random.default_rng(1).uniform(0.2, 1, 28)
PAST = np.outer(CLOUDS, CLEAR)


def sky(ghi, temperature_c=np.nan):
    return Sky(np.ravel(ghi), np.full(np.size(ghi), temperature_c))


def forecast(readings, day, past=PAST):
    readings = np.ravel(readings)
    usual = Forecast(*(row[0] for row in forecast_day(readings[None], TIMELINE, np.array([True]))))
    return calibrated_pv(usual, readings, TIMELINE, sky(past), day)


@pytest.mark.parametrize("clearness", [0.1, 1])
@pytest.mark.parametrize("kwp", [5, -5])
def test_a_roof_follows_the_days_light_whatever_its_sign(clearness, kwp):
    found = forecast(PAST * kwp / 1000, sky(clearness * CLEAR))
    assert found.mean.sum() == pytest.approx(clearness * CLEAR.sum() * kwp / 1000, rel=0.07)
    assert (found.low <= found.mean).all()
    assert (found.mean <= found.high).all()
    assert not found.mean[:6].any()


def test_shade_in_the_afternoon_is_learnt():
    mean = forecast(PAST * np.where(HOURS < 12, 0.005, 0.001), sky(CLEAR)).mean
    assert mean[9] > 3 * mean[14]


def test_snow_of_the_last_days_is_expected_to_stay():
    readings = PAST * 0.005
    readings[-4:] = 0.1 * readings[-4:]
    assert forecast(readings, sky(CLEAR)).mean.sum() < 0.5 * CLEAR.sum() * 0.005


def test_heat_lowers_the_yield():
    cold, hot = (forecast(PAST * 0.005, sky(CLEAR, celsius)).mean.sum() for celsius in (5, 35))
    assert hot / cold == pytest.approx(0.88, abs=0.01)


def test_negative_irradiance_is_darkness():
    assert forecast(PAST * 0.005, sky(np.where(CLEAR > 0, CLEAR, -3))).mean.min() == 0


def test_a_pump_on_a_timer_is_not_taken_to_follow_the_sun():
    assert forecast(np.tile(np.abs(HOURS - 12) < 2, 28).astype(float), sky(CLEAR)) is None


@pytest.mark.parametrize(("days", "is_calibrated"), [(0, False), (1, False), (2, True)])
def test_it_takes_two_days_of_weather_to_calibrate(days, is_calibrated):
    past = PAST.copy()
    past[: 28 - days] = np.nan
    assert (forecast(PAST * 0.005, sky(CLEAR), past) is not None) == is_calibrated


def test_a_dead_roof_stays_dead():
    assert not np.any(forecast(PAST * 0, sky(CLEAR)))


def test_weather_may_lack_the_night_but_not_the_noon():
    assert sky(np.where(HOURS > 23, np.nan, CLEAR)).covers(CLEAR)
    assert not sky(np.where(np.abs(HOURS - 12) < 1, np.nan, CLEAR)).covers(CLEAR)


def test_a_roof_with_no_readings_takes_the_sky_as_it_is_forecast():
    day, flat = Day(TIMELINE.date, "UTC", 60), Roof(10, 0, 0, 180)
    found = typical_pv(1, flat, day, sky(0.3 * CLEAR))
    assert found.mean.sum() == pytest.approx(0.82 * 0.3 * CLEAR.sum() / 1000, rel=0.03)
