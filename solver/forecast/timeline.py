"""The day to forecast and the weeks before it, as one row of equal slots."""

import datetime as dt
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Ints
from solver.day import Day, epoch_ms, from_epoch_ms, midnight
from solver.windows import DAY_MINUTES

HISTORY_DAYS = 28


@dataclass(frozen=True)
class Timeline:
    """`step_minutes` must divide 24 hours. The history ends `skipped_days` before the day starts."""

    date: dt.date
    zone: dt.tzinfo
    step_minutes: int
    history_days: int = HISTORY_DAYS
    skipped_days: int = 0

    @classmethod
    def of(cls, day: Day, history_days: int = HISTORY_DAYS) -> "Timeline":
        return cls(day.date, day.zone, day.step_minutes, history_days)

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

    def places(self, edges_ms: Ints, *, by_sun: bool) -> tuple[Ints, Ints]:
        """For each slot, how many days before the forecast's it lies, and its number within its own day.

        People keep to the wall clock when it changes, and the sun doesn't.
        """
        starts_ms = edges_ms[:-1]
        moments_ms = self.day_edges_ms[[len(self.day_edges_ms) // 2]] if by_sun else starts_ms
        ahead = [from_epoch_ms(ms, self.zone).utcoffset() or dt.timedelta() for ms in moments_ms.tolist()]
        minutes = starts_ms // 60_000 + np.array([offset // dt.timedelta(minutes=1) for offset in ahead])
        days, clock_minutes = np.divmod(minutes, DAY_MINUTES)
        return (self.date - dt.date(1970, 1, 1)).days - days, clock_minutes // self.step_minutes

    def _midnight(self, days_on: int) -> dt.datetime:
        return midnight(self.date + dt.timedelta(days_on), self.zone)

    def _slots_between(self, first: int, end: int) -> float:
        return (self._midnight(end) - self._midnight(first)) / dt.timedelta(minutes=self.step_minutes)

    def _edges_ms(self, days_on: int, slots: Ints) -> Ints:
        return epoch_ms(self._midnight(days_on)) + slots * (self.step_minutes * 60_000)
