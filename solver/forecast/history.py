"""A day's forecast from the weeks before it.

1. Average each time of day. Recent days count more, as do days of the same kind (weekday or weekend).
2. Smooth the average over the hours around, as far as its bumps are no more than the days' scatter explains.
   So one evening's oven is spread out, while a timer, a tariff's steps and sunrise stay sharp.
3. Move it part of the way to the level of the last few days.

The constants were chosen on the first 14 days of each season of the measured street, and for PV also on
the solar home bench's roof, outside the month that the docs report.
"""

import math
from functools import lru_cache

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.forecast.band import Forecast
from solver.forecast.timeline import Timeline

# The sky forgets sooner than a household does, so PV rests on more days, and follows the last ones less.
DAY_WEIGHT, SOLAR_DAY_WEIGHT = 0.85, 0.95
OTHER_KIND_WEIGHT = 0.6
# Weekdays and weekends may differ by this many times the scatter among them before they are kept apart.
CHANCE = 2
SMOOTHING_HOURS = 0.75
NOISE_HOURS = 0.5
SIGNAL_HOURS = 3.0
LEVEL_DAY_WEIGHT = 0.3
LEVEL_SHARE, SOLAR_LEVEL_SHARE = 0.7, 0.3
BAND_READINGS = 40
# How far around a time of day the band may look for those readings. The sun's height changes quickly.
BAND_HOURS, SOLAR_BAND_HOURS = 2, 0.5
# The share of the times of day that need a reading on some day.
LEAST_COVERAGE = 0.5
# Below this share of its peak, a PV system is in the dark.
DARK = 0.02
_SERIES_AT_ONCE = 200


def forecast_day(readings: Floats, timeline: Timeline, solar: Mask) -> Forecast:
    """Forecast each row of `readings`, which lie on the timeline's history with NaN for gaps.

    A series that has too few readings gets NaN.
    """
    result = np.full((3, len(readings), len(timeline.day_edges_ms) - 1), np.nan)
    for by_sun in np.unique(solar).tolist():
        ages, times = timeline.ages_and_times(timeline.history_edges_ms, by_sun=by_sun)
        wanted = timeline.ages_and_times(timeline.day_edges_ms, by_sun=by_sun)[1]
        same_kind = _same_kind(np.arange(ages.min(), ages.max() + 1), timeline) | by_sun
        alike = np.flatnonzero(solar == by_sun)
        for rows in np.array_split(alike, math.ceil(len(alike) / _SERIES_AT_ONCE)):
            days = np.full((len(rows), len(same_kind), timeline.times_of_day), np.nan)
            days[:, ages - ages.min(), times] = readings[rows]
            enough = (~np.isnan(days)).any(axis=1).mean(axis=1) >= LEAST_COVERAGE
            result[:, rows[enough]] = _typical_day(days[enough], same_kind, by_sun)[..., wanted]
    return Forecast(*result)


def looks_solar(readings: Floats, timeline: Timeline) -> Mask:
    """Tell PV by its shape: next to nothing around every midnight, and something at nearly every noon."""
    times = timeline.ages_and_times(timeline.history_edges_ms, by_sun=False)[1]
    hours, size = times * timeline.step_minutes / 60, np.abs(readings)
    bright = size > DARK * np.fmax.reduce(size, axis=1, keepdims=True)
    at_noon = (hours >= 11) & (hours < 14)
    noons = (~np.isnan(readings[:, at_noon])).sum(axis=1)
    return ~bright[:, (hours < 3) | (hours >= 23)].any(axis=1) & (
        bright[:, at_noon].sum(axis=1) > 0.85 * noons
    )


def _same_kind(ages: Ints, timeline: Timeline) -> Mask:
    weekday = timeline.date.weekday()
    return ((weekday - ages) % 7 >= 5) == (weekday >= 5)


def _weekday_similarity(values: Floats, known: Mask, same_kind: Mask) -> Floats:
    """Rate how alike weekdays and weekends are, from 1, as in most homes, to 0, as in a shop."""
    counts, means, scatter = [], [], np.zeros_like(values[:, 0])
    for kind in (same_kind, ~same_kind):
        counts.append(known[:, kind].sum(axis=1).astype(float))
        means.append(ratio(values[:, kind].sum(axis=1), counts[-1]))
        scatter += (known[:, kind] * (values[:, kind] - means[-1][:, None]) ** 2).sum(axis=1)
    total = counts[0] + counts[1]
    # An analysis of variance, summed over the times of day that have enough readings of both kinds.
    telling = (counts[0] * counts[1] > 0) & (total > 2)
    between = (telling * ratio(counts[0] * counts[1], total) * (means[0] - means[1]) ** 2).sum(axis=1)
    within = (telling * ratio(scatter, total - 2)).sum(axis=1)
    return np.where(between > CHANCE * within, ratio(CHANCE * within, between) ** 2, 1).clip(1e-9)


def _typical_day(days: Floats, same_kind: Mask, solar: bool) -> Floats:
    """Give mean, low and high by series and time. `days` is by series, day (the latest first) and time."""
    known = ~np.isnan(days)
    values = np.where(known, days, 0)
    relevance = np.where(same_kind, 1, _weekday_similarity(values, known, same_kind)[:, None])[:, :, None]
    ages = np.arange(len(same_kind))[:, None]
    day_weight, level_share = (SOLAR_DAY_WEIGHT, SOLAR_LEVEL_SHARE) if solar else (DAY_WEIGHT, LEVEL_SHARE)
    by_day = day_weight**ages * np.where(same_kind, 1, OTHER_KIND_WEIGHT)[:, None]
    profile = _profile(values, known * relevance * by_day)
    low, high = _band(np.where(relevance > 0.1, days, np.nan), SOLAR_BAND_HOURS if solar else BAND_HOURS)
    if solar:
        size = np.abs(values).max(axis=1)
        dark = (size <= DARK * size.max(axis=1, keepdims=True)) & known.any(axis=1)
        top, bottom = np.fmax.reduce(days, axis=1), np.fmin.reduce(days, axis=1)
        profile, low, high = (np.where(dark, each.clip(bottom, top), each) for each in (profile, low, high))
    change = level_share * _recent_excess(values, known * relevance * LEVEL_DAY_WEIGHT**ages, profile)
    mean, low, high = (each + change * np.abs(each) for each in (profile, low, high))
    return np.array([mean, np.fmin(low, mean), np.fmax(high, mean)])


def _profile(values: Floats, weights: Floats) -> Floats:
    seen = weights.sum(axis=1) > 0
    weights = ratio(weights, weights.sum(axis=1, keepdims=True))
    average = _bridged((weights * values).sum(axis=1), seen)
    smooth = smoothed(average, SMOOTHING_HOURS)
    bumps = average - smooth
    # The variance of a weighted mean. One reading says nothing of it, and its bump is then taken for noise.
    own_weight = (weights**2).sum(axis=1)
    scatter = (weights * (values - average[:, None]) ** 2).sum(axis=1)
    noise = np.where(own_weight < 1 - 1e-9, ratio(scatter * own_weight, 1 - own_weight), bumps**2)
    signal = np.maximum(smoothed(bumps**2 - noise, SIGNAL_HOURS), 0)
    kept = ratio(signal, signal + smoothed(noise, NOISE_HOURS))
    # Rounding must not turn a series that is never negative into one that is.
    return (smooth + kept * bumps).clip(average.min(axis=1)[:, None], average.max(axis=1)[:, None])


def _recent_excess(values: Floats, weights: Floats, profile: Floats) -> Floats:
    """By which share the last days lay above the profile, in the slots that have readings."""
    excess = (weights * (values - profile[:, None])).sum(axis=(1, 2))
    return ratio(excess, (weights * np.abs(profile[:, None])).sum(axis=(1, 2))).clip(-1, 2)[:, None]


def _band(days: Floats, widest_hours: float) -> Floats:
    """Quantiles of the readings at each time of day, and at as many times around it as a sample needs."""
    times = days.shape[2]
    day_count = np.maximum((~np.isnan(days)).sum(axis=(1, 2)) / times, 1)
    reaches = np.minimum(np.rint((BAND_READINGS / day_count - 1) / 2), widest_hours * times // 24)
    band = np.empty((2, len(days), times))
    for reach in np.unique(reaches).astype(int).tolist():
        rows = reaches == reach
        around = [np.roll(days[rows], shift, axis=2) for shift in range(-reach, reach + 1)]
        sample = np.sort(np.concatenate(around, axis=1).transpose(0, 2, 1), axis=2)
        # Gaps sort last. Of n readings, the k-th lies above a new one with the chance k / (n + 1).
        count = (~np.isnan(sample)).sum(axis=2, keepdims=True)
        places = np.rint(np.array([0.1, 0.9]) * (count + 1) - 1).astype(int).clip(0, np.maximum(count - 1, 0))
        band[:, rows] = np.take_along_axis(sample, places, axis=2).transpose(2, 0, 1)
    return band


def _bridged(average: Floats, seen: Mask) -> Floats:
    times = np.arange(average.shape[1])
    for row in np.flatnonzero(~seen.all(axis=1)):
        average[row] = np.interp(times, times[seen[row]], average[row, seen[row]], period=len(times))
    return average


def smoothed(profiles: Floats, hours: float) -> Floats:
    """Average each row over the times of day around, with weights that fade within `hours`."""
    return profiles @ _kernel(profiles.shape[1], hours)


@lru_cache(maxsize=12)
def _kernel(times: int, hours: float) -> Floats:
    apart = np.abs(np.arange(times)[:, None] - np.arange(times))
    kernel = np.exp(-np.minimum(apart, times - apart) * (24 / times) / hours)
    return kernel / kernel.sum(axis=0)


def ratio(part: Floats, whole: Floats) -> Floats:
    """Divide, with 0 where the whole is 0."""
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)
