"""PV from a weather forecast, calibrated to each roof's own readings.

1. Find the roof's yield per W/m² at each time of day. That takes in its size, direction and shade.
2. Move it most of the way to the yield of the last few days, which follows snow, dirt and faults.
3. Multiply by the day's irradiance.

The constants were chosen on a northern roof, from 10 February to 14 March and in April.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.forecast.band import Forecast
from solver.forecast.history import DARK, SMOOTHING_HOURS, ratio, smoothed
from solver.forecast.timeline import Timeline

DAY_WEIGHT = 0.93
LEVEL_DAY_WEIGHT = 0.6
LEVEL_SHARE = 0.7
# Dawn and dusk have too little light for a yield of their own. They lean on the whole day's by this much.
PRIOR_WEIGHT = 0.05
# A roof is calibrated once this many days' light has readings.
LEAST_DAYS = 2
# The share of a day's usual PV that may fall in slots without weather. Those keep their usual forecast.
MOST_UNCOVERED = 0.05
# The errors are those of the days that were fitted, and so a little smaller than a new day's.
_BAND_QUANTILES = (0.07, 0.93)
_LOSS_PER_C, _RATED_AT_C, _CELL_HEATING_C_PER_W_M2 = 0.004, 25, 0.03
_USUAL_AIR_C = 15


class Sky(NamedTuple):
    """The global horizontal irradiance and the air's temperature by slot, with NaN where unknown."""

    ghi_w_m2: Floats
    temperature_c: Floats

    @property
    def effective_w_m2(self) -> Floats:
        """The irradiance, less what warm cells lose of it."""
        ghi = np.maximum(self.ghi_w_m2, 0)
        known = ~np.isnan(self.temperature_c)
        air_c = np.where(known, self.temperature_c, _USUAL_AIR_C)
        return ghi * (1 - _LOSS_PER_C * (air_c + _CELL_HEATING_C_PER_W_M2 * ghi - _RATED_AT_C))

    def covers(self, usual: Floats) -> bool:
        """Tell whether the irradiance is known for the hours in which a usual day has its PV."""
        unknown, size = np.isnan(self.ghi_w_m2), np.abs(usual)
        return bool(not unknown.all() and size[unknown].sum() <= MOST_UNCOVERED * size.sum())


def is_dark_at_night(readings: Floats, past: Sky) -> Mask:
    """Tell, for series whose use isn't known, which have next to nothing while there is no light."""
    size, night = np.nan_to_num(np.abs(readings)), past.ghi_w_m2 <= 0
    return size[:, night].sum(axis=1) < DARK * size[:, past.ghi_w_m2 > 0].sum(axis=1)


def calibrated_pv(
    usual: Forecast, readings: Floats, timeline: Timeline, past: Sky, sky: Sky
) -> Forecast | None:
    """Forecast one roof under the day's `sky`, from its `readings` under the `past` one.

    `usual` is its forecast from the readings alone, which stays for the night. Gives None if the two
    have too few days in common, or if the readings don't follow the weather.
    """
    sign = -1.0 if np.nansum(readings) < 0 else 1.0
    power, light = timeline.by_day(np.array([sign * readings, past.effective_w_m2]), by_sun=True)
    known = ~np.isnan(power + light)
    power, light = np.where(known, power, 0), np.where(known, light, 0)
    if (known & (light > 0)).sum(axis=0).max() < LEAST_DAYS:
        return None
    yields = _yields(power, light)
    fitted = yields * light
    if not _follows_the_weather(power, fitted, known):
        return None
    times = timeline.ages_and_times(timeline.day_edges_ms, by_sun=True)[1]
    day_light = np.nan_to_num(sky.effective_w_m2)
    mean = np.maximum(yields[times] * day_light * _recent_level(power, fitted), 0)
    low, high = _band(mean, power, fitted, np.maximum(power, fitted).max(axis=0), times)
    rows = (mean, low, high) if sign > 0 else (-mean, -high, -low)
    return Forecast(*(np.where(day_light > 0, new, old) for new, old in zip(rows, usual, strict=True)))


def _yields(power: Floats, light: Floats) -> Floats:
    """Give the power per W/m² by time of day. Both arrays are by day, the latest first, and time."""
    weights = DAY_WEIGHT ** np.arange(len(power))
    sums = np.array([weights @ power, weights @ light])
    overall = sums[0].sum() / sums[1].sum()
    near_power, near_light = smoothed(sums, SMOOTHING_HOURS)
    prior = PRIOR_WEIGHT * sums[1].max()
    return (near_power + prior * overall) / (near_light + prior)


def _recent_level(power: Floats, fitted: Floats) -> float:
    weights = LEVEL_DAY_WEIGHT ** np.arange(len(power))
    expected = (weights @ fitted).sum()
    return 1 + LEVEL_SHARE * ((weights @ power).sum() / expected - 1) if expected > 0 else 1


def _follows_the_weather(power: Floats, fitted: Floats, known: Mask) -> bool:
    """Tell whether the light explains the daily energy about as well as its average does, or better.

    It doesn't for a pump on a timer, or for the weather of another place.
    """
    energy = power.sum(axis=1)
    average = known @ ratio(power.sum(axis=0), known.sum(axis=0).astype(float))
    with_weather, without = (((energy - guess) ** 2).sum() for guess in (fitted.sum(axis=1), average))
    return bool(with_weather <= 2 * without + 0.01 * (energy**2).sum())


def _band(mean: Floats, power: Floats, fitted: Floats, peaks: Floats, times: Ints) -> tuple[Floats, Floats]:
    """Give the band from the past's errors. They grow with the root of the forecast, up to a clear sky."""
    bright = fitted > DARK * peaks.max()
    if not bright.any():
        return mean, mean
    errors = (power - fitted)[bright] / np.sqrt((fitted * peaks)[bright])
    top = np.maximum(peaks[times], mean)
    low, high = (mean + error * np.sqrt(mean * top) for error in np.quantile(errors, _BAND_QUANTILES))
    return low.clip(0, mean), high.clip(mean, 1.1 * top)
