"""Values over time, as one number per slot of a day or a horizon."""

import datetime as dt
from collections.abc import Collection, Mapping

import numpy as np

from microgrids.series.curve import Curve
from microgrids.values.over_time import PowerValue, PriceValue, ScaledValue
from solver.arrays import Floats, Mask
from solver.day import Day, Slots, from_epoch_ms
from solver.errors import InputError
from solver.messages import Message, Words, few_of
from solver.windows import parse_windows, stretches

Curves = Mapping[str, Curve]


class Sampler:
    """Samples each series and price once, however many microgrids share it.

    Where a series ends within the look-ahead, it repeats its last whole day, and is listed in `repeated`.
    """

    def __init__(
        self, slots: Slots, curves: Curves, uses: Mapping[str, list[Words]], later: Collection[str] = ()
    ) -> None:
        """Raise `InputError` for every series in `uses` that has a gap in the first day.

        The `later` series are needed only after that day, and keep the gaps that no whole day can fill.
        """
        self.slots, day = slots, slots.days[0]
        self._means = {
            name: curves.get(name, Curve.empty()).means(slots.edges_ms) for name in (*uses, *later)
        }
        self._prices: dict[PriceValue, Floats] = {}
        gaps = [
            Message(
                "series.gap",
                "series '{name}' ({uses}) has no value {when}",
                name=name,
                uses=few_of(uses[name], 2),
                when=gap_words(curves.get(name), day),
            )
            for name in uses
            if np.isnan(self._means[name][: day.slots]).any()
        ]
        if gaps:
            raise InputError(*gaps)
        self.repeated = [name for name, means in self._means.items() if np.isnan(means[day.slots :]).any()]
        self._means |= {name: _repeating(self._means[name], slots) for name in self.repeated}

    def power(self, value: PowerValue) -> Floats:
        return self._scaled(value) + value.add

    def values(self, value: ScaledValue) -> Floats:
        """Sample a value, or raise `InputError` where its series takes it beyond what it can be."""
        values = self._scaled(value) + value.add
        try:
            value.check(values)
        except InputError as error:
            raise error.at(Message("place.series", "series '{name}'", name=value.series)) from None
        return values

    def price(self, value: PriceValue) -> Floats:
        if value not in self._prices:
            added = (
                self.slots.joined(_added(value, day) for day in self.slots.days)
                if value.periods
                else value.add
            )
            self._prices[value] = (self._scaled(value) + added) * (1 + value.tax)
        return self._prices[value]

    def _scaled(self, value: ScaledValue | PriceValue) -> Floats:
        return np.zeros(self.slots.slots) if value.series is None else self._means[value.series] * value.scale


def _added(value: PriceValue, day: Day) -> Floats:
    """Give a time-of-use price. A period that begins inside a slot counts for its share of the slot."""
    minutes = day.clock_minutes[:, None] + np.arange(day.step_minutes)
    added = value.added_by_minute(day.date, minutes.ravel()).reshape(minutes.shape)
    return np.where((added == added[:, :1]).all(axis=1), added[:, 0], added.mean(axis=1))


def _repeating(values: Floats, slots: Slots) -> Floats:
    """Fill each gap with the value of the last whole day before it, at the same time on the wall clock."""
    filled, first, whole = values.copy(), 0, None
    for day in slots.days:
        own = filled[first : first + day.slots]
        gaps, first = np.isnan(own), first + day.slots
        if not gaps.any():
            whole = day.clock_minutes, own
        elif whole:
            own[gaps] = whole[1][np.abs(day.clock_minutes[: len(own)][gaps, None] - whole[0]).argmin(axis=1)]
    return filled


def slots_in(windows: str, day: Day) -> Mask:
    """Tell which of a day's slots lie wholly inside the windows."""
    return parse_windows(windows).mask(day.clock_minutes, day.step_minutes)


def gap_words(curve: Curve | None, day: Day) -> Message:
    """Say where in the day a curve has no value, such as `on 2025-06-10 from 14:00 to 15:00`."""
    span = (curve or Curve.empty()).between(day.edges_ms[0], day.edges_ms[-1])
    clock_changes = day.end - day.start != dt.timedelta(hours=24)

    def clock(edge: int) -> str:
        if edge == len(span.values):
            return "24:00"
        return from_epoch_ms(span.edges_ms[edge], day.zone).strftime("%H:%M %Z" if clock_changes else "%H:%M")

    gaps = [
        Message("time.span", "from {start} to {end}", start=clock(start), end=clock(end))
        for start, end in stretches(np.isnan(span.values))
    ]
    return Message("time.on_day", "on {date} {spans}", date=day.date, spans=few_of(gaps))
