"""Forecasts for a microgrid that has no history."""

import datetime as dt
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.day import Day
from solver.forecast.band import Forecast

# A plain home's day by hour of the clock: a low night, a small morning peak and a large one in the evening.
_WEEKDAY = (6, 5, 5, 5, 5, 6, 8, 11, 11, 9, 9, 9, 10, 9, 9, 10, 11, 14, 17, 17, 16, 14, 11, 8)
_WEEKEND = (7, 6, 5, 5, 5, 5, 6, 8, 11, 12, 12, 12, 13, 12, 11, 11, 12, 14, 16, 16, 15, 13, 11, 8)
_LOAD_BAND = (0.2, 2.3)

# Sunlight on the ground as a share of a clear sky's: on an average day, a dull one and a fine one.
_SKIES = (0.68, 0.25, 1.0)
_SYSTEM_EFFICIENCY = 0.82
_SAMPLES_PER_SLOT = 3


class Roof(NamedTuple):
    """In degrees. An azimuth of 0 faces north, and one of 90 east."""

    latitude: float
    longitude: float
    tilt: float
    azimuth: float


def typical_load(yearly_kwh: float, day: Day) -> Forecast:
    shape = np.array(_WEEKEND if day.date.weekday() >= 5 else _WEEKDAY)
    hours = (day.clock_minutes + day.step_minutes / 2) / 60
    mean_kw = np.interp(hours, np.arange(24) + 0.5, shape / shape.mean(), period=24) * yearly_kwh / (365 * 24)
    return Forecast(mean_kw, *(mean_kw * share for share in _LOAD_BAND))


def typical_pv(kwp: float, roof: Roof, day: Day) -> Forecast:
    """The season's sun under an average sky. It knows neither the weather nor any shade."""
    # pvlib brings pandas and SciPy with it, which take a second to import.
    from pvlib import irradiance

    # A tenth of a degree moves the sun by 24 seconds, and lets a whole street share one sky.
    zenith, azimuth, sky = _sunlight(round(roof.latitude, 1), round(roof.longitude, 1), day)
    on_panels = irradiance.get_total_irradiance(
        roof.tilt, roof.azimuth, zenith, azimuth, **sky, model="haydavies"
    )["poa_global"]
    by_slot = np.nan_to_num(on_panels).reshape(len(_SKIES), day.slots, -1).mean(axis=2)
    mean_kw, dull_kw, fine_kw = kwp * np.clip(by_slot / 1000 * _SYSTEM_EFFICIENCY, 0, 1)
    return Forecast(mean_kw, np.minimum(dull_kw, mean_kw), np.maximum(fine_kw, mean_kw))


@lru_cache(maxsize=128)
def _sunlight(latitude: float, longitude: float, day: Day) -> tuple[Floats, Floats, dict[str, Floats]]:
    """The sun's zenith and azimuth, and the light that comes with them, a row for each of the skies."""
    from pvlib import clearsky, irradiance, solarposition

    step: dt.timedelta = day.step / _SAMPLES_PER_SLOT
    moments = [day.start + step * (sample + 0.5) for sample in range(day.slots * _SAMPLES_PER_SLOT)]
    sun = solarposition.get_solarposition(moments, latitude, longitude)
    zenith, day_of_year = sun["apparent_zenith"].to_numpy(), day.date.timetuple().tm_yday
    ghi = np.outer(_SKIES, clearsky.haurwitz(sun["apparent_zenith"])["ghi"])
    parts = irradiance.erbs(ghi, zenith, day_of_year)
    above_the_air = irradiance.get_extra_radiation(day_of_year)
    sky = {"ghi": ghi, "dni": parts["dni"], "dhi": parts["dhi"], "dni_extra": above_the_air}
    return zenith, sun["azimuth"].to_numpy(), sky
