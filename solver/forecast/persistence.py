"""A forecast for wind and water, which follow no daily habit.

It starts from the latest readings, and fades to the usual day as fast as the series' own past did. So a
stream, which changes slowly, stays near its level, and the wind is soon forgotten.
"""

import numpy as np

from solver.arrays import Floats
from solver.forecast.band import Forecast
from solver.forecast.history import LEAST_COVERAGE, ratio, smoothed
from solver.forecast.timeline import Timeline

_LATEST_HOURS = 1
_LAG_HOURS = 6
_SMOOTHING_HOURS = 3
_FADE_HOURS = 12


def forecast_by_persistence(readings: Floats, timeline: Timeline) -> Forecast:
    """Forecast one series, whose readings lie on the timeline's history. With too few it gives NaN."""
    days = timeline.by_day(readings[None], by_sun=True)[0]
    counts, day_edges_ms = (~np.isnan(days)).sum(axis=0), timeline.day_edges_ms
    if (counts > 0).mean() < LEAST_COVERAGE:
        return Forecast(*np.full((3, len(day_edges_ms) - 1), np.nan))
    usual = ratio(*smoothed(np.array([np.nansum(days, axis=0), counts]), _SMOOTHING_HOURS))
    times, wanted = (
        timeline.ages_and_times(edges_ms, by_sun=True)[1]
        for edges_ms in (timeline.history_edges_ms, day_edges_ms)
    )
    anomaly, step_hours = readings - usual[times], timeline.step_minutes / 60
    known = np.flatnonzero(~np.isnan(readings))
    latest = anomaly[known[known > known[-1] - _LATEST_HOURS / step_hours]].mean()
    lag = max(round(_LAG_HOURS / step_hours), 1)
    slots_on = (day_edges_ms[:-1] - timeline.history_edges_ms[known[-1]]) / (timeline.step_minutes * 60_000)
    lasting = _autocorrelation(anomaly, lag) ** (slots_on / lag)
    mean = usual[wanted] + lasting * latest
    low, high = mean + np.outer(np.quantile(anomaly[known], [0.1, 0.9]), np.sqrt(1 - lasting**2))
    rows = np.array([mean, np.minimum(low, mean), np.maximum(high, mean)])
    return Forecast(*rows.clip(readings[known].min(), readings[known].max()))


def carried_on(forecast: Forecast, so_far: Floats, slot_hours: float) -> Forecast:
    """Start the rest of a day from the last of its own readings, which have NaN for gaps."""
    if not len(known := np.flatnonzero(~np.isnan(so_far))):
        return forecast
    last, slots = known[-1], np.arange(len(forecast.mean))
    lasting = np.exp(-np.abs(slots - last) * slot_hours / _FADE_HOURS) * (slots >= len(so_far))
    mean = forecast.mean + lasting * (so_far[last] - forecast.mean[last])
    low, high = (mean + np.sqrt(1 - lasting**2) * (edge - forecast.mean) for edge in forecast[1:])
    least, most = min(forecast.low.min(), so_far[last]), max(forecast.high.max(), so_far[last])
    return Forecast(*np.clip([mean, low, high], least, most))


def _autocorrelation(anomaly: Floats, lag: int) -> float:
    before, after = anomaly[:-lag], anomaly[lag:]
    both = ~np.isnan(before + after)
    scale = np.linalg.norm(before[both]) * np.linalg.norm(after[both])
    return float(np.clip(before[both] @ after[both] / scale, 0, 1)) if scale else 0.0
