"""Corrects the rest of a day by how far the day's own readings have been from its forecast."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.forecast.band import Forecast


class _Persistence(NamedTuple):
    """A `share` of the error of about the last `memory_hours` goes on, and fades within `fade_hours`."""

    memory_hours: float
    share: float
    fade_hours: float


# A kettle is soon off again, while a cold day or guests last. Clouds stay for hours.
_LOAD = (_Persistence(0.25, 0.4, 0.75), _Persistence(6, 0.3, 12))
_SOLAR = (_Persistence(0.25, 1, 12),)
# Errors count against at least this share of the day's mean, so that dawn's few watts don't set the day.
_LEAST_SCALE = 0.1


def corrected(forecast: Forecast, so_far: Floats, slot_hours: float, *, solar: bool) -> Forecast:
    """Correct the slots after those that `so_far` has readings for, with NaN for gaps."""
    parts = [_carried_error(one, forecast.mean, so_far, slot_hours) for one in (_SOLAR if solar else _LOAD)]
    change, confidence = np.sum(parts, axis=0)
    mean, low, high = (each + np.maximum(change, -1) * np.abs(each) for each in forecast)
    if solar:
        # No sky is much finer than the finest of the last weeks.
        high = np.minimum(high, forecast.high + 0.1 * np.abs(forecast.high))
        mean, left_open = np.minimum(mean, high), np.sqrt(1 - confidence**2)
        low, high = (mean + left_open * (edge - mean) for edge in (low, high))
    return Forecast(mean, np.minimum(low, mean), np.maximum(high, mean))


def _carried_error(
    persistence: _Persistence, mean: Floats, so_far: Floats, slot_hours: float
) -> tuple[Floats, Floats]:
    """Give, by slot, the share by which to change the forecast, and the confidence in that, up to 1."""
    now, size, known = so_far.shape[-1], np.abs(mean), ~np.isnan(so_far)
    hours_on = (np.arange(mean.shape[-1]) - now) * slot_hours
    weights = np.exp((hours_on[:now] + slot_hours) / persistence.memory_hours)
    error = np.where(known, so_far - mean[..., :now], 0) @ weights
    seen = (size[..., :now] * known) @ weights
    scale = np.maximum(seen + _LEAST_SCALE * size.mean(axis=-1) * weights.sum(), np.finfo(float).eps)
    lasting = persistence.share * np.exp(-np.abs(hours_on) / persistence.fade_hours) * (hours_on >= 0)
    return np.multiply.outer(error / scale, lasting), np.multiply.outer(seen / scale, lasting)
