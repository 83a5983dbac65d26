"""Wall-clock ranges such as `22:00-07:00,10-16`, and the slots that lie inside them."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver.arrays import Ints, Mask
from solver.errors import InputError
from solver.messages import Message

DAY_MINUTES = 24 * 60
MAX_LENGTH = 500
_HINT = Message("windows.hint", "write ranges such as 18:00-07:30 or 0-4,20-24")
_RANGE_SEPARATOR = re.compile(r"[,;]|\band\b")
_END_SEPARATOR = re.compile(r"[-‐‑–—−]|\bto\b")
_TIME = re.compile(r"(\d{1,2})(?:[:h](\d\d)(?::00)?|(\.\d+))?\s*(am|pm|h)?", re.ASCII)


@dataclass(frozen=True)
class Windows:
    """Sorted ranges of minutes since midnight that neither touch nor wrap."""

    ranges: tuple[tuple[float, float], ...]

    def mask(self, clock_minutes: Ints, step_minutes: float) -> Mask:
        """Tell which slots, given by their wall-clock starts, lie wholly inside a range."""
        inside = np.zeros(len(clock_minutes), dtype=bool)
        for start, end in self.ranges:
            inside |= (clock_minutes >= start) & (clock_minutes + step_minutes <= end)
        return inside

    @property
    def after_midnight(self) -> float:
        """The minutes for which a range that runs through midnight goes on after it."""
        wraps = len(self.ranges) > 1 and (self.ranges[0][0], self.ranges[-1][1]) == (0, DAY_MINUTES)
        return self.ranges[0][1] if wraps else 0


@lru_cache(maxsize=4096)
def parse_windows(text: str) -> Windows:
    if len(text) > MAX_LENGTH:
        raise InputError(
            Message("windows.too_long", "is longer than {max_length} characters", max_length=MAX_LENGTH)
        )
    parts = [part.strip() for part in _RANGE_SEPARATOR.split(text.lower()) if part.strip()]
    if not parts:
        raise InputError(Message("windows.empty", "is empty; {hint}", hint=_HINT))
    return Windows(_merged([piece for part in parts for piece in _pieces(part)]))


def split_at_midnight(text: str) -> tuple[Windows, float]:
    """Give the ranges within the day on which they begin, and the minutes that one runs into the next.

    Only a range that is written across midnight does: `20-4`, but not `0-4,20-24`.
    """
    parts = [_pieces(part.strip()) for part in _RANGE_SEPARATOR.split(text.lower()) if part.strip()]
    overrun = max((pieces[0][1] for pieces in parts if len(pieces) == 2), default=0)
    return Windows(_merged([pieces[-1] for pieces in parts])), overrun


def _pieces(part: str) -> list[tuple[float, float]]:
    ends = _END_SEPARATOR.split(part)
    if len(ends) != 2:
        raise InputError(
            Message("windows.no_range", "'{part}' is not a range; {hint}", part=part, hint=_HINT)
        )
    start, end = (_minutes(time.strip()) for time in ends)
    if start == end == 0:
        return [(0, DAY_MINUTES)]
    if start == end or (start, end) == (DAY_MINUTES, 0):
        raise InputError(
            Message(
                "windows.no_length", "'{part}' ends when it starts; write 0-24 for the whole day", part=part
            )
        )
    return [(start, end)] if start < end else [(0, end), (start, DAY_MINUTES)]


def _minutes(time: str) -> float:
    match = _TIME.fullmatch(time)
    if match:
        hour, minute, fraction, suffix = int(match[1]), int(match[2] or 0), float(match[3] or 0), match[4]
        twelve_hour = suffix in ("am", "pm")
        if minute < 60 and (not twelve_hour or 1 <= hour <= 12):
            hour = hour % 12 + 12 * (suffix == "pm") if twelve_hour else hour
            # To the second, so that 7.3333 hours is 07:20.
            minutes = round((hour + fraction) * 3600) / 60 + minute
            if minutes <= DAY_MINUTES:
                return minutes
    raise InputError(
        Message("windows.no_time", "'{time}' is not a time of day; {hint}", time=time, hint=_HINT)
    )


def _merged(pieces: list[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted(piece for piece in pieces if piece[0] < piece[1]):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return tuple(merged)


def stretches(mask: Mask) -> list[tuple[int, int]]:
    """Find the runs of true slots, each as its first slot and the slot after its last."""
    changes = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))
