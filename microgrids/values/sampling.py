"""Values over time, as one number per slot of a day."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from microgrids.series.curve import Curve
from microgrids.values.over_time import PowerValue, PriceValue
from solver.arrays import Floats
from solver.day import Day, from_epoch_ms
from solver.errors import InputError
from solver.messages import Message, few_of
from solver.windows import stretches

Curves = Mapping[str, Curve]


class Sampler:
    """Samples each series and price once, however many microgrids share it."""

    def __init__(self, day: Day, curves: Curves, uses: Mapping[str, list[str]]) -> None:
        """Raises `InputError` for every series in `uses` that has a gap in the day."""
        self._day = day
        self._means = {name: curves.get(name, Curve.empty()).means(day.edges_ms) for name in uses}
        self._prices: dict[PriceValue, Floats] = {}
        gaps = [
            Message(
                "series.gap",
                "series '{name}' ({uses}) has no value {when}",
                name=name,
                uses=few_of(uses[name], 2),
                when=gap_words(curves.get(name), day),
            )
            for name, means in self._means.items()
            if np.isnan(means).any()
        ]
        if gaps:
            raise InputError(*gaps)

    def power(self, value: PowerValue) -> Floats:
        return self._scaled(value) + value.add

    def price(self, value: PriceValue) -> Floats:
        if value not in self._prices:
            self._prices[value] = (self._scaled(value) + self._added(value)) * (1 + value.tax)
        return self._prices[value]

    def _scaled(self, value: PowerValue | PriceValue) -> Floats:
        return np.zeros(self._day.slots) if value.series is None else self._means[value.series] * value.scale

    def _added(self, value: PriceValue) -> Floats | float:
        """A period that begins inside a slot counts for its share of the slot."""
        if not value.periods:
            return value.add
        minutes = self._day.clock_minutes[:, None] + np.arange(self._day.step_minutes)
        added = value.added_by_minute(self._day.date, minutes.ravel()).reshape(minutes.shape)
        return np.where((added == added[:, :1]).all(axis=1), added[:, 0], added.mean(axis=1))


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
