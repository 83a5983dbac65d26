"""From what a wall clock showed to UTC, through the hour that it skips and the hour that it repeats."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from typing import Self

import numpy as np

from microgrids.readers.times.spelling import Stamp
from microgrids.readers.times.zones import DAY_MS
from solver.arrays import Ints, Mask

_WALL_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001
_MILLISECOND = timedelta(milliseconds=1)


@dataclass(frozen=True)
class WallTimes:
    """Clock readings, each with the moment it means by the offset before a clock change and by that after."""

    wall_ms: Ints
    before_ms: Ints
    after_ms: Ints

    @classmethod
    def of(cls, stamps: Sequence[Stamp], zone: tzinfo, nudge_ms: int = 0) -> Self:
        """Read stamps in a zone. With `nudge_ms` of -1, each is by the clock that ran until then."""
        wall_ms = np.array(
            [(day_ms or 0) + (clock_ms or 0) for day_ms, clock_ms, _ in stamps], dtype=np.int64
        )
        offsets_ms = np.array([stamp.offset_ms or 0 for stamp in stamps], dtype=np.int64)[:, None].repeat(
            2, 1
        )
        local = np.array([stamp.offset_ms is None for stamp in stamps], dtype=bool)
        offsets_ms[local] = _all_offsets_ms(wall_ms[local] + nudge_ms, zone)
        return cls(wall_ms, *(wall_ms - offsets_ms.T))

    def __getitem__(self, rows: Ints | Mask) -> "WallTimes":
        return WallTimes(self.wall_ms[rows], self.before_ms[rows], self.after_ms[rows])

    @property
    def skipped(self) -> Mask:
        return self.before_ms > self.after_ms

    @property
    def repeated(self) -> Mask:
        return self.before_ms < self.after_ms

    def direction(self) -> int:
        """1 if the rows run forward in time, -1 if backward, and 0 if they are in no order."""
        moves = np.sign(np.diff(self.wall_ms[~self.repeated]))
        forward, backward = (moves > 0).sum(), (moves < 0).sum()
        return 1 if forward >= 5 * backward else -1 if backward >= 5 * forward else 0

    def in_utc(self) -> Ints:
        """Convert to UTC. A repeated reading is the later one once it recurs or the clock has gone back."""
        moments_ms = self.before_ms.copy()
        rows = np.flatnonzero(self.repeated)
        latest_ms: dict[int, int] = {}
        gone_back = set()
        for row in rows[:: -1 if len(rows) and self.direction() < 0 else 1]:
            wall_ms = int(self.wall_ms[row])
            day = wall_ms // DAY_MS
            if wall_ms < latest_ms.get(day, wall_ms):
                gone_back.add(day)
            if day in gone_back or wall_ms == latest_ms.get(day):
                moments_ms[row] = self.after_ms[row]
            latest_ms[day] = wall_ms
        return moments_ms

    def count_anomalies(self) -> int:
        """How many rows name a moment that never was, or one that another row names, or one out of turn."""
        real_ms = self.in_utc()[~self.skipped]
        moves = np.diff(real_ms)
        return len(self.wall_ms) - len(np.unique(real_ms)) + int(min((moves < 0).sum(), (moves > 0).sum()))


def wall_text(wall_ms: int) -> str:
    return f"{_WALL_EPOCH + int(wall_ms) * _MILLISECOND:%Y-%m-%d %H:%M}"


def _all_offsets_ms(walls_ms: Ints, zone: tzinfo) -> Ints:
    """Look up the offsets once a day, and for each reading only on the days when the clocks change."""

    def looked_up(walls: Ints) -> Ints:
        return np.array([_offsets_ms(ms, zone) for ms in walls.tolist()], dtype=np.int64).reshape(-1, 2)

    days, places = np.unique(walls_ms // DAY_MS, return_inverse=True)
    at_ends_ms = np.hstack([looked_up(days * DAY_MS), looked_up((days + 1) * DAY_MS - 1)])
    found_ms, changing = at_ends_ms[places, :2], (np.ptp(at_ends_ms, axis=1) > 0)[places]
    found_ms[changing] = looked_up(walls_ms[changing])
    return found_ms


def _offsets_ms(wall_ms: int, zone: tzinfo) -> tuple[int, int]:
    wall = _WALL_EPOCH + wall_ms * _MILLISECOND
    before, after = zone.utcoffset(wall), zone.utcoffset(wall.replace(fold=1))
    return (before or timedelta()) // _MILLISECOND, (after or timedelta()) // _MILLISECOND
