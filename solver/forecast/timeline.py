"""The day to forecast and the weeks before it, as one row of equal slots."""

import datetime as dt
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Floats, Ints
from solver.day import Day, epoch_ms, from_epoch_ms, midnight
from solver.windows import DAY_MINUTES

HISTORY_DAYS = 28


@dataclass(frozen=True)
class Timeline:
    """The slots of a forecast's day and of its history, which ends `skipped_days` before the day starts.

    `step_minutes` must divide 24 hours.
    """

    date: dt.date
    zone: dt.tzinfo
    step_minutes: int
    history_days: int = HISTORY_DAYS
    skipped_days: int = 0

    @classmethod
    def of(cls, day: Day, history_days: int = HISTORY_DAYS, skipped_days: int = 0) -> "Timeline":
        return cls(day.date, day.zone, day.step_minutes, history_days, skipped_days)

    @property
    def times_of_day(self) -> int:
        return DAY_MINUTES // self.step_minutes

    @cached_property
    def history_edges_ms(self) -> Ints:
        slots = math.floor(self._slots_between(-self.skipped_days - self.history_days, -self.skipped_days))
        return self._edges_ms(-self.skipped_days, np.arange(-slots, 1))

    @cached_property
    def day_edges_ms(self) -> Ints:
        return self._edges_ms(0, np.arange(math.ceil(self._slots_between(0, 1)) + 1))

    def ages_and_times(self, edges_ms: Ints, *, by_sun: bool) -> tuple[Ints, Ints]:
        """Give each slot's age in days before the forecast's day, and its number within its own day.

        People keep to the wall clock when it changes, and the sun doesn't.
        """
        starts_ms = edges_ms[:-1]
        moments_ms = self.day_edges_ms[[len(self.day_edges_ms) // 2]] if by_sun else starts_ms
        ahead = [from_epoch_ms(ms, self.zone).utcoffset() or dt.timedelta() for ms in moments_ms.tolist()]
        minutes = starts_ms // 60_000 + np.array([offset // dt.timedelta(minutes=1) for offset in ahead])
        days, clock_minutes = np.divmod(minutes, DAY_MINUTES)
        return (self.date - dt.date(1970, 1, 1)).days - days, clock_minutes // self.step_minutes

    def by_day(self, rows: Floats, *, by_sun: bool) -> Floats:
        """Fold rows that lie on the history into an array by row, day (the latest first) and time of day."""
        ages, times = self.ages_and_times(self.history_edges_ms, by_sun=by_sun)
        days = np.full((len(rows), np.ptp(ages) + 1, self.times_of_day), np.nan)
        days[:, ages - ages.min(), times] = rows
        return days

    def _midnight(self, days_on: int) -> dt.datetime:
        return midnight(self.date + dt.timedelta(days_on), self.zone)

    def _slots_between(self, first: int, end: int) -> float:
        return (self._midnight(end) - self._midnight(first)) / dt.timedelta(minutes=self.step_minutes)

    def _edges_ms(self, days_on: int, slots: Ints) -> Ints:
        return epoch_ms(self._midnight(days_on)) + slots * (self.step_minutes * 60_000)
