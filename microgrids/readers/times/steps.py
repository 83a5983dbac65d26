"""How long each row lasts."""

import numpy as np

from microgrids.readers.times.clock import WallTimes
from microgrids.readers.times.zones import DAY_MS, HOUR_MS, MINUTE_MS
from solver.arrays import Ints

# So many rows evenly spaced are a stretch at another step, as when a market moves to quarter hours.
_ROWS_OF_A_STRETCH = 20


def usual_ms(lengths_ms: Ints) -> int:
    """The commonest length, or the median where stamps wander so that none is common."""
    lengths, counts = np.unique(lengths_ms, return_counts=True)
    if counts.max() * 3 < len(lengths_ms) and lengths[0] > 0 and (lengths % lengths[0]).any():
        return int(np.median(lengths_ms))
    return int(lengths[counts.argmax()])


def lengths_from_spacing(spacings_ms: Ints, step_ms: int | None) -> Ints:
    """Give each row's length from the time to the next. One that is far from the next leaves a gap."""
    steps = np.full(len(spacings_ms) + 1, step_ms or usual_ms(spacings_ms))
    if step_ms is None:
        cuts = np.concatenate([[0], np.flatnonzero(np.diff(spacings_ms)) + 1, [len(spacings_ms)]])
        for run in np.flatnonzero(np.diff(cuts) >= _ROWS_OF_A_STRETCH):
            if spacings_ms[cuts[run]] <= HOUR_MS:
                steps[cuts[run] : cuts[run + 1] + 1] = spacings_ms[cuts[run]]
    reaches_next = spacings_ms < 1.5 * steps[:-1]
    return np.append(np.where(reaches_next, spacings_ms, steps[:-1]), steps[-1])


def lengths_from_ends(starts: WallTimes, starts_ms: Ints, ends: WallTimes) -> Ints:
    """Give each row's length from its own end. It is not above 0 where a row ends before it starts.

    At a clock change publishers write an end by either clock, so the reading nearest the usual length counts.
    """
    on_the_wall = ends.wall_ms - starts.wall_ms
    at_a_change = starts.repeated | ends.repeated | ends.skipped
    readings = np.stack([ends.before_ms, ends.after_ms, starts_ms + on_the_wall * at_a_change]) - starts_ms
    misfit = np.where(readings > 0, np.abs(readings - usual_ms(on_the_wall)), np.inf)
    return _with_last_instant(readings[misfit.argmin(axis=0), np.arange(len(starts_ms))], starts_ms)


def without_first_instant(starts_ms: Ints, ends_ms: Ints) -> Ints:
    """Round down the rows of files that start a half hour at 14:00:01 or 14:01, and end it at 14:30."""
    ends_evenly = ends_ms % (5 * MINUTE_MS) == 0
    for instant_ms in (MINUTE_MS, 1000, 1):
        late = ends_evenly & (starts_ms % (5 * MINUTE_MS) == instant_ms)
        if late.mean() > 0.9:
            return starts_ms - instant_ms * late
    return starts_ms


def _with_last_instant(lengths_ms: Ints, starts_ms: Ints) -> Ints:
    """Round up the rows of files that end an hour at 00:59 or 00:59:59, or a day on its own date."""
    if not lengths_ms.any() and len(starts_ms) > 1 and usual_ms(np.abs(np.diff(starts_ms))) == DAY_MS:
        return lengths_from_spacing(np.abs(np.diff(starts_ms)), DAY_MS)
    for instant_ms in (MINUTE_MS, 1000, 1):
        short = (lengths_ms + instant_ms) % (5 * MINUTE_MS) == 0
        if short.mean() > 0.9 and not np.isin(starts_ms + lengths_ms, starts_ms)[short].any():
            return lengths_ms + instant_ms * short
    return lengths_ms
