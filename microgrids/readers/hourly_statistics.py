"""The hourly statistics with which Home Assistant begins a history that reaches back past its states.

A statistic is an hour's mean, or a counter's reading at the hour's end. Releases before 2025.11 stamp it with
the hour's start, and later ones with its end. The file names no release, and its dates don't tell: the stamp
is set at the download.
"""

import numpy as np

from microgrids.readers.counters import counter_confidence
from microgrids.readers.options import Side
from microgrids.readers.times.zones import HOUR_MS, MINUTE_MS
from solver.arrays import Floats, Ints, Mask
from solver.messages import Message

QUESTION = Message(
    "read.which_statistics",
    "This history has hourly statistics. Home Assistant stamps them with the hour's start before its release "
    "2025.11, and with the end since. Which do the times mark in this download?",
)
SUSPICION = Message(
    "read.maybe_statistics",
    "The first rows are about an hour apart, and are taken as states. If they are hourly statistics, say "
    "which end of its hour a time marks: the start before Home Assistant 2025.11, and the end since.",
)
CONTRADICTION = Message(
    "read.other_statistics",
    "A counter shows that the hourly statistics are stamped at the other end of the hour than was given, so "
    "they are read an hour off. Has Home Assistant been updated to 2025.11 or later?",
)
# Some databases keep a statistic's time only to the nearest minute or two.
_WANDER_MS = 2 * MINUTE_MS
_FEWEST_WANDERING = 6


def count_statistics(stamps_ms: Ints) -> int:
    """Count the rows at the top that are stamped exactly on the hour. A lone one is the opening state."""
    count = _leading(stamps_ms % HOUR_MS == 0)
    has_exact_states = bool((stamps_ms[count:] % 1000).any())
    return count if count >= (2 if has_exact_states else 3) else 0


def count_possible_statistics(stamps_ms: Ints) -> int:
    """Count the rows at the top that are each near an hour of their own, as an hourly poll's are too."""
    hours, offsets_ms = np.divmod(stamps_ms + _WANDER_MS, HOUR_MS)
    count = _leading((offsets_ms <= 2 * _WANDER_MS) & (np.diff(hours, prepend=-1) > 0))
    return count if count >= _FEWEST_WANDERING else 0


def side_shown_by_counter(stamps_ms: Ints, values: Floats) -> Side | None:
    """Tell the side from where a counter's statistics meet its states. None if they don't show it.

    The last statistic is the counter's state either at its stamp or an hour later.
    """
    count = count_statistics(stamps_ms)
    if not count or counter_confidence(np.delete(values, count - 1)) != "sure":
        return None
    within = values[count : np.searchsorted(stamps_ms, stamps_ms[count - 1] + HOUR_MS)]
    within = within[~np.isnan(within)]
    if len(within) < 2 or within[0] >= within[-1]:
        return None
    # A statistic may be stored with fewer digits than a state.
    last, slack = values[count - 1], (within[-1] - within[0]) / 10
    if abs(last - within[-1]) <= slack:
        return "start"
    return "end" if values[count - 2] <= last <= within[0] + slack else None


def hours_of(stamps_ms: Ints, side: Side) -> tuple[Ints, Ints]:
    """The start and the end of each statistic's hour."""
    starts_ms = (stamps_ms + _WANDER_MS) // HOUR_MS * HOUR_MS - HOUR_MS * (side == "end")
    return starts_ms, starts_ms + HOUR_MS


def _leading(rows: Mask) -> int:
    return len(rows) if rows.all() else int(rows.argmin())
