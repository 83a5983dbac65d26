"""A day, a month or a year, as an address names it: `2025-06-10`, `2025-06` or `2025`."""

import calendar
import datetime as dt
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from microgrids.languages import DEFAULT, Translation, language_named
from solver.day import YEARS, dates_between

DAY, MONTH, YEAR = "day", "month", "year"
_NAME_LENGTHS = {DAY: 10, MONTH: 7, YEAR: 4}
_TITLE_FIELDS = {DAY: "yMMMEd", MONTH: "yMMMM", YEAR: "y"}


@dataclass(frozen=True)
class CalendarSpan:
    unit: str
    first: dt.date
    last: dt.date

    @classmethod
    def around(cls, date: dt.date, unit: str) -> Self:
        if unit == YEAR:
            return cls(unit, date.replace(month=1, day=1), date.replace(month=12, day=31))
        if unit == MONTH:
            return cls(
                unit, date.replace(day=1), date.replace(day=calendar.monthrange(date.year, date.month)[1])
            )
        return cls(unit, date, date)

    @classmethod
    def named(cls, text: object) -> Self | None:
        if not re.fullmatch(r"[0-9]{4}(-[0-9]{2}){0,2}", name := str(text)):
            return None
        try:
            date = dt.date.fromisoformat(f"{name}-01-01"[:10])
        except ValueError:
            return None
        unit = next(unit for unit, length in _NAME_LENGTHS.items() if length == len(name))
        return cls.around(date, unit) if YEARS[0] < date.year < YEARS[-1] else None

    def __str__(self) -> str:
        return self.first.isoformat()[: _NAME_LENGTHS[self.unit]]

    @property
    def title(self) -> str:
        return self.title_in(language_named(DEFAULT))

    def title_in(self, language: Translation) -> str:
        return language.date(self.first, _TITLE_FIELDS[self.unit])

    def within(self, first: dt.date | None, last: dt.date | None) -> Self:
        """Give the span cut to some days. If it has none of them, it ends before it begins."""
        return replace(
            self, first=max(self.first, first or self.first), last=min(self.last, last or self.last)
        )

    @property
    def dates(self) -> list[dt.date]:
        return dates_between(self.first, self.last)

    @property
    def previous(self) -> Self:
        return self.around(self.first - dt.timedelta(days=1), self.unit)

    @property
    def next(self) -> Self:
        return self.around(self.last + dt.timedelta(days=1), self.unit)

    @cached_property
    def parts(self) -> list[Self]:
        """The months of a year, or else the days."""
        return list(
            dict.fromkeys(self.around(date, MONTH if self.unit == YEAR else DAY) for date in self.dates)
        )
