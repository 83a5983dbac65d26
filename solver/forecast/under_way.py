"""Corrects the rest of a day by how far the day's own readings have been from its forecast."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.forecast.band import Forecast


class _Echo(NamedTuple):
    """A `share` of the error of about the last `memory_hours` goes on, and fades within `fade_hours`."""

    memory_hours: float
    share: float
    fade_hours: float


# A kettle is soon off again, while a cold day or guests last. Clouds stay for hours.
_LOAD = (_Echo(0.25, 0.4, 0.75), _Echo(6, 0.3, 12))
_SOLAR = (_Echo(0.25, 1, 12),)
# Errors count against at least this share of the day's mean, so that dawn's few watts don't set the day.
_DOUBT = 0.1


def corrected(forecast: Forecast, so_far: Floats, slot_hours: float, *, solar: bool) -> Forecast:
    """`so_far` has the readings of the day's first slots, with NaN for gaps. Those slots stay as forecast."""
    now, size = so_far.shape[-1], np.abs(forecast.mean)
    known = ~np.isnan(so_far)
    error = np.where(known, so_far - forecast.mean[..., :now], 0)
    hours_on = (np.arange(size.shape[-1]) - now) * slot_hours
    change = np.zeros_like(size)
    for echo in _SOLAR if solar else _LOAD:
        weights = np.exp((hours_on[:now] + slot_hours) / echo.memory_hours)
        expected = (size[..., :now] * known) @ weights + _DOUBT * size.mean(axis=-1) * weights.sum()
        excess = np.divide(error @ weights, expected, out=np.zeros_like(expected), where=expected > 0)
        change[..., now:] += echo.share * np.multiply.outer(excess, np.exp(-hours_on[now:] / echo.fade_hours))
    mean, low, high = (each + np.maximum(change, -1) * np.abs(each) for each in forecast)
    if solar:
        # No sky is much finer than the finest of the last weeks.
        high = np.minimum(high, forecast.high + 0.1 * np.abs(forecast.high))
        mean = np.minimum(mean, high)
    return Forecast(mean, np.minimum(low, mean), np.maximum(high, mean))
