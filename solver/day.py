"""The slots of a civil day, and of the horizon that a program spans.

Arithmetic is in UTC; only windows and labels use the wall clock.
"""

import datetime as dt
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError
from solver.messages import Message, Words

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
class Slots(ABC):
    """Slots of equal length, from the midnight that begins `date`."""

    date: dt.date
    time_zone: str
    step_minutes: int

    @property
    @abstractmethod
    def end(self) -> dt.datetime: ...

    @property
    @abstractmethod
    def days(self) -> "tuple[Day, ...]":
        """The civil days that the slots touch. The last may reach beyond them."""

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
    def slots(self) -> int:
        return (self.end - self.start) // self.step

    @cached_property
    def edges_ms(self) -> Ints:
        """Each slot's start and the last one's end, in milliseconds since 1970."""
        return epoch_ms(self.start) + np.arange(self.slots + 1, dtype=np.int64) * self.step_minutes * 60_000

    @cached_property
    def local_starts(self) -> tuple[dt.datetime, ...]:
        return tuple(from_epoch_ms(edge, self.zone) for edge in self.edges_ms[:-1])

    @cached_property
    def clock_minutes(self) -> Ints:
        """What the wall clock shows at each slot's start. It jumps or repeats at a clock change."""
        return np.array([start.hour * 60 + start.minute for start in self.local_starts], dtype=np.int64)

    def joined(self, by_day: Iterable[np.ndarray]) -> np.ndarray:
        """Join an array for each of `days` into one with a value for each slot."""
        return np.concatenate(list(by_day))[: self.slots]

    def clock(self, slot: int) -> Words:
        """Give the wall-clock time at which a slot starts, with its date if that is a later one."""
        if slot == self.days[0].slots:
            return "24:00"
        start = from_epoch_ms(self.edges_ms[slot], self.zone)
        if start.date() == self.date:
            return f"{start:%H:%M}"
        return Message("time.on_date", "{time} on {date}", time=f"{start:%H:%M}", date=start.date())


@dataclass(frozen=True)
class Day(Slots):
    """A civil day. Files, trades, costs and bills cover one."""

    def __post_init__(self) -> None:
        if self.date.year not in YEARS:
            raise InputError(
                Message(
                    "day.year",
                    "the year must be between {first} and {last}",
                    first=str(YEARS[0]),
                    last=str(YEARS[-1]),
                ).at(str(self.date))
            )
        length = self.end - self.start
        if not length or length % self.step:
            raise InputError(
                Message(
                    "day.slots_do_not_fit",
                    "{date} lasts {hours:g} hours in {zone}, which slots of {minutes} minutes can't fill; "
                    "choose another step_minutes",
                    date=self.date,
                    hours=length / dt.timedelta(hours=1),
                    zone=self.time_zone,
                    minutes=self.step_minutes,
                )
            )

    @cached_property
    def end(self) -> dt.datetime:
        return midnight(self.date + dt.timedelta(days=1), self.zone)

    @property
    def days(self) -> "tuple[Day, ...]":
        return (self,)

    def later(self, days: int) -> "Day":
        return Day(self.date + dt.timedelta(days), self.time_zone, self.step_minutes)

    def with_look_ahead(self, hours: float = 0) -> "Horizon":
        return Horizon(self.date, self.time_zone, self.step_minutes, hours)


@dataclass(frozen=True)
class Horizon(Slots):
    """The slots of a program: the day that is planned, and the look-ahead after it."""

    look_ahead_hours: float = 0

    @cached_property
    def day(self) -> Day:
        return Day(self.date, self.time_zone, self.step_minutes)

    @cached_property
    def end(self) -> dt.datetime:
        return self.day.end + self.step * math.ceil(self.look_ahead_hours / self.slot_hours - 1e-9)

    @cached_property
    def days(self) -> tuple[Day, ...]:
        days = [self.day]
        while days[-1].end < self.end:
            days.append(days[-1].later(1))
        return tuple(days)

    @property
    def looks_ahead(self) -> bool:
        return self.slots > self.day.slots
