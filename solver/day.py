"""The slots of a civil day. Arithmetic is in UTC; only windows and labels use the wall clock."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError

YEARS = range(1971, 2200)


def midnight(date: dt.date, zone: dt.tzinfo) -> dt.datetime:
    """The date's first instant, in UTC, also where the clock skips or repeats 00:00."""
    return dt.datetime.combine(date, dt.time(), zone).astimezone(dt.UTC)


def epoch_ms(moment: dt.datetime) -> int:
    return round(moment.timestamp() * 1000)


def from_epoch_ms(ms: int, zone: dt.tzinfo = dt.UTC) -> dt.datetime:
    return dt.datetime.fromtimestamp(int(ms) / 1000, zone)


def dates_between(first: dt.date, last: dt.date) -> list[dt.date]:
    """The dates from `first` to `last`, both included."""
    return [first + dt.timedelta(days) for days in range((last - first).days + 1)]


@dataclass(frozen=True)
class Day:
    date: dt.date
    time_zone: str
    step_minutes: int

    def __post_init__(self) -> None:
        if self.date.year not in YEARS:
            raise InputError(f"{self.date}: the year must be between {YEARS[0]} and {YEARS[-1]}")
        length = self.end - self.start
        if not length or length % self.step:
            raise InputError(
                f"{self.date} lasts {length / dt.timedelta(hours=1):g} hours in {self.time_zone}, "
                f"which slots of {self.step_minutes} minutes can't fill; choose another step_minutes"
            )

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def step(self) -> dt.timedelta:
        return dt.timedelta(minutes=self.step_minutes)

    @property
    def slot_hours(self) -> float:
        return self.step_minutes / 60

    @cached_property
    def start(self) -> dt.datetime:
        return midnight(self.date, self.zone)

    @cached_property
    def end(self) -> dt.datetime:
        return midnight(self.date + dt.timedelta(days=1), self.zone)

    @cached_property
    def slots(self) -> int:
        return (self.end - self.start) // self.step

    @cached_property
    def edges_ms(self) -> Ints:
        """Each slot's start and the day's end, in milliseconds since 1970."""
        return epoch_ms(self.start) + np.arange(self.slots + 1, dtype=np.int64) * self.step_minutes * 60_000

    @cached_property
    def local_starts(self) -> tuple[dt.datetime, ...]:
        return tuple(from_epoch_ms(edge, self.zone) for edge in self.edges_ms[:-1])

    @cached_property
    def clock_minutes(self) -> Ints:
        """What the wall clock shows at each slot's start. It jumps or repeats at a clock change."""
        return np.array([start.hour * 60 + start.minute for start in self.local_starts], dtype=np.int64)
