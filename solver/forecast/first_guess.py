"""Forecasts for a microgrid that has no history."""

import datetime as dt
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.day import Day
from solver.forecast.band import Forecast
from solver.forecast.weather import Sky

# A plain home's day by hour of the clock: a low night, a small morning peak and a large one in the evening.
_WEEKDAY = (6, 5, 5, 5, 5, 6, 8, 11, 11, 9, 9, 9, 10, 9, 9, 10, 11, 14, 17, 17, 16, 14, 11, 8)
_WEEKEND = (7, 6, 5, 5, 5, 5, 6, 8, 11, 12, 12, 12, 13, 12, 11, 11, 12, 14, 16, 16, 15, 13, 11, 8)
_LOAD_BAND = (0.2, 2.3)

# Sunlight on the ground as a share of a clear sky's: on an average day, a dull one and a fine one.
_SKIES = (0.68, 0.25, 1.0)
# In the same measure: how far a forecast sky may be off, and the most that one is believed.
_SKY_ERROR, _BRIGHTEST = 0.3, 1.15
_SYSTEM_EFFICIENCY = 0.82
_SAMPLES_PER_SLOT = 3


class Roof(NamedTuple):
    """Where panels lie and face, in degrees. An azimuth of 0 faces north, and one of 90 east."""

    latitude: float
    longitude: float
    tilt: float
    azimuth: float


def typical_load(yearly_kwh: float, day: Day) -> Forecast:
    shape = np.array(_WEEKEND if day.date.weekday() >= 5 else _WEEKDAY)
    hours = (day.clock_minutes + day.step_minutes / 2) / 60
    mean_kw = np.interp(hours, np.arange(24) + 0.5, shape / shape.mean(), period=24) * yearly_kwh / (365 * 24)
    return Forecast(mean_kw, *(mean_kw * share for share in _LOAD_BAND))


def typical_pv(kwp: float, roof: Roof, day: Day, sky: Sky | None = None) -> Forecast:
    """Estimate a system's power under the given sky, or else under an average one. It knows no shade."""
    # pvlib brings pandas and SciPy with it, which take a second to import.
    from pvlib import irradiance

    # A tenth of a degree moves the sun by 24 seconds, and lets a whole street share one sky.
    zenith, azimuth, clear = _sun(round(roof.latitude, 1), round(roof.longitude, 1), day)
    ghi, day_of_year = _clearness(clear, sky) * clear, day.date.timetuple().tm_yday
    parts = irradiance.erbs(ghi, zenith, day_of_year)
    light = {"ghi": ghi, "dni": parts["dni"], "dhi": parts["dhi"]}
    on_panels = irradiance.get_total_irradiance(
        roof.tilt,
        roof.azimuth,
        zenith,
        azimuth,
        **light,
        dni_extra=irradiance.get_extra_radiation(day_of_year),
        model="haydavies",
    )["poa_global"]
    by_slot = np.nan_to_num(on_panels).reshape(len(_SKIES), day.slots, -1).mean(axis=2)
    mean_kw, dull_kw, fine_kw = kwp * np.clip(by_slot / 1000 * _SYSTEM_EFFICIENCY, 0, 1)
    return Forecast(mean_kw, np.minimum(dull_kw, mean_kw), np.maximum(fine_kw, mean_kw))


def _clearness(clear: Floats, sky: Sky | None) -> Floats:
    """Give the light as a share of a clear sky's, in a row each for the expected, a dull and a fine day."""
    usual = np.array(_SKIES)[:, None]
    if sky is None:
        return usual
    clear_by_slot = clear.reshape(-1, _SAMPLES_PER_SLOT).mean(axis=1)
    expected = (sky.ghi_w_m2 / np.maximum(clear_by_slot, 1)).clip(0, _BRIGHTEST)
    rows = np.array([expected, expected * (1 - _SKY_ERROR), np.minimum(expected + _SKY_ERROR, 1)])
    return np.where(np.isnan(rows), usual, rows).repeat(_SAMPLES_PER_SLOT, axis=1)


@lru_cache(maxsize=128)
def _sun(latitude: float, longitude: float, day: Day) -> tuple[Floats, Floats, Floats]:
    """Give the sun's zenith and azimuth through the day, and a clear sky's irradiance."""
    from pvlib import clearsky, solarposition

    step: dt.timedelta = day.step / _SAMPLES_PER_SLOT
    moments = [day.start + step * (sample + 0.5) for sample in range(day.slots * _SAMPLES_PER_SLOT)]
    sun = solarposition.get_solarposition(moments, latitude, longitude)
    clear = clearsky.haurwitz(sun["apparent_zenith"])["ghi"]
    return sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy(), clear.to_numpy()
