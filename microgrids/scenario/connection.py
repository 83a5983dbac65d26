"""The keys under `connection`: the limits, the peak charge and the outages of the shared connection."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, create_model, model_validator

from microgrids import limits
from microgrids.values import fields
from microgrids.values.calendar import parse_months, parse_weekdays
from microgrids.values.over_time import PowerValue
from microgrids.values.sampling import Sampler
from solver.arrays import Floats, Mask
from solver.day import Day, Slots, epoch_ms
from solver.errors import InputError
from solver.messages import Message
from solver.tariff import PeakCharge
from solver.trading.connection import SharedConnection
from solver.windows import parse_windows

LIMIT_KEYS = ("import_limit_kw", "export_limit_kw")
_OneOrMore = BeforeValidator(fields.as_list)
_MOMENT = re.compile(r"(.+?)(?:(?:,? |T)(\d\d?):([0-5]\d)(?::00)? ?(Z|[+-][01]\d:[0-5]\d)?)?")


def _moment(value: object) -> str:
    """Spell a date and a time as `2025-06-10 18:00`, with the offset from UTC if one is given."""
    text = fields.parse_text(str(value))[: limits.NAME_LENGTH]
    match = _MOMENT.fullmatch(text)
    minutes = int(match[2]) * 60 + int(match[3]) if match and match[2] else math.inf
    if not match or minutes > 24 * 60:
        raise InputError(
            Message(
                "moment.unreadable",
                "must be a date and a time such as 2025-06-30 18:00, not '{text}'",
                text=text[:40],
            )
        )
    moment = dt.datetime.combine(fields.parse_date(match[1]), dt.time()) + dt.timedelta(minutes=minutes)
    return f"{moment:%Y-%m-%d %H:%M}{(match[4] or '').replace('Z', '+00:00')}"


class _Outage(fields.Spec):
    """A time without the grid. An hour that the clock repeats counts twice, unless an offset is given."""

    @property
    def start(self) -> str:
        return getattr(self, "from")

    @property
    def end(self) -> str:
        return vars(self)["to"]

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        start, end = map(dt.datetime.fromisoformat, (self.start, self.end))
        if not (start.tzinfo and end.tzinfo):
            start, end = start.replace(tzinfo=None), end.replace(tzinfo=None)
        if end <= start:
            raise InputError(
                Message("outage.order", "must end after it begins, at {start}", start=self.start)
            )
        return self

    def span_ms(self, zone: dt.tzinfo) -> tuple[int, int]:
        starts, ends = (
            [epoch_ms(moment.replace(tzinfo=moment.tzinfo or zone, fold=fold)) for fold in (0, 1)]
            for moment in map(dt.datetime.fromisoformat, (self.start, self.end))
        )
        return min(starts), max(ends)

    def touches(self, slots: Slots) -> Mask:
        start_ms, end_ms = self.span_ms(slots.zone)
        return (slots.edges_ms[:-1] < end_ms) & (slots.edges_ms[1:] > start_ms)


# `from` is a word of Python's, so no class body can name it.
_ENDS: dict[str, Any] = dict.fromkeys(("from", "to"), (Annotated[str, BeforeValidator(_moment)], ...))
OutageSpec: Any = create_model("OutageSpec", __base__=_Outage, **_ENDS)


class LimitPeriodSpec(fields.Spec):
    """Hours in which other limits apply."""

    windows: fields.WindowsText = "0-24"
    days: fields.WeekdaysText | None = None
    months: fields.MonthsText | None = None
    import_limit_kw: fields.Power | None = None
    export_limit_kw: fields.Power | None = None

    @model_validator(mode="after")
    def _sets_a_limit(self) -> Self:
        if self.import_limit_kw is None and self.export_limit_kw is None:
            raise InputError(Message("limit_period.empty", "needs an import limit or an export limit"))
        return self

    def minutes_of(self, day: Day) -> Mask:
        """Tell for each minute of each slot whether the period applies."""
        minutes = day.clock_minutes[:, None] + np.arange(day.step_minutes)
        on_the_day = self.days is None or day.date.weekday() in parse_weekdays(self.days)
        in_the_month = self.months is None or day.date.month in parse_months(self.months)
        inside = parse_windows(self.windows).mask(minutes.ravel(), 1).reshape(minutes.shape)
        return inside & (on_the_day and in_the_month)


class ConnectionSpec(fields.Spec):
    import_limit_kw: PowerValue | None = None
    export_limit_kw: PowerValue | None = None
    periods: Annotated[tuple[LimitPeriodSpec, ...], _OneOrMore] = Field((), max_length=limits.DATED_ENTRIES)
    peak_price: fields.NotNegative = 0
    peak_so_far_kw: fields.Power = 0
    outages: Annotated[tuple[OutageSpec, ...], _OneOrMore] = Field((), max_length=limits.DATED_ENTRIES)
    meter: fields.PowerSeries | None = None
    live_balancing: bool = False

    def over(self, days: Sequence[Day]) -> Self:
        """Give the connection with only what the plan of these days needs."""
        outages = tuple(one for one in self.outages if any(one.touches(day).any() for day in days))
        return self.model_copy(update={"outages": outages, "meter": None, "live_balancing": False})

    def outage_in(self, slots: Slots) -> Mask:
        return np.any(
            [np.zeros(slots.slots, dtype=bool), *(one.touches(slots) for one in self.outages)], axis=0
        )

    def frozen(self, sampler: Sampler) -> SharedConnection:
        return SharedConnection(
            **{key: self._limit_kw(key, sampler) for key in LIMIT_KEYS},
            outage=self.outage_in(sampler.slots),
            peak=PeakCharge(self.peak_price, self.peak_so_far_kw, next_month=next_month(sampler.slots)),
        )

    def _limit_kw(self, key: str, sampler: Sampler) -> Floats:
        """Give a limit by slot. Where it changes inside a slot, the lower one holds."""
        slots, usual = sampler.slots, getattr(self, key)
        usual_kw = np.full(slots.slots, np.inf) if usual is None else np.maximum(sampler.power(usual), 0)
        by_minute = np.repeat(usual_kw[:, None], slots.step_minutes, axis=1)
        for period in reversed(self.periods):
            if (limit_kw := getattr(period, key)) is not None:
                by_minute[slots.joined(map(period.minutes_of, slots.days))] = limit_kw
        return by_minute.min(axis=1)


def next_month(slots: Slots) -> int | None:
    """Find the first slot that lies in a later month than the planned day."""
    this_month = [day for day in slots.days if day.date.month == slots.date.month]
    return sum(day.slots for day in this_month) if len(this_month) < len(slots.days) else None
