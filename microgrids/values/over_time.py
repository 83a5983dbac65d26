"""Values over time, and the tariffs made of them."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from microgrids import limits
from microgrids.values import fields, numbers
from microgrids.values.calendar import parse_months, parse_weekdays
from microgrids.values.yaml_text import Quoted
from solver.arrays import Floats, Ints
from solver.errors import InputError
from solver.messages import Message
from solver.windows import parse_windows


def _spelt_out(given: Any, units: numbers.Units, find: fields.SeriesFinder | None) -> Any:
    """A bare number or name as a mapping. A column's name wins in quotes, or over `5c`."""
    if isinstance(given, dict | fields.Spec):
        return given
    if isinstance(given, list | bool):
        raise InputError(
            Message("value.shape", "must be a number, a column's name, or {{series, scale, add}}")
        )
    has_price_unit = units is numbers.PRICE and isinstance(given, str) and given[-1:].isalpha()
    if (isinstance(given, Quoted) or has_price_unit) and find:
        with suppress(InputError):
            return {"series": find(given)}
    if isinstance(given, str) and not numbers.looks_like_number(given, units):
        return {"series": find(given) if find else given}
    return {"add": numbers.parse_number(given, units)}


def _shortest(keys: dict[str, Any]) -> Any:
    if set(keys) <= {"add"}:
        return keys.get("add", 0.0)
    if set(keys) == {"series"} and not numbers.looks_like_number(
        keys["series"], {**numbers.POWER, **numbers.PRICE, **numbers.CELSIUS}
    ):
        return keys["series"]
    return keys


class ScaledValue(fields.Spec):
    """`series × scale + add`. `quantity` is that of the series, if the site has a name for it."""

    quantity: ClassVar[str] = ""
    units: ClassVar[numbers.Units] = numbers.PLAIN

    series: fields.PowerSeries | None = None
    scale: fields.Factor = 1
    add: fields.Number = 0

    @model_validator(mode="before")
    @classmethod
    def _from_number_or_name(cls, given: Any, info: ValidationInfo) -> Any:
        return _spelt_out(given, cls.units, fields.surroundings(info).find_power)

    @model_validator(mode="after")
    def _constant_is_sound(self) -> Self:
        _refuse_scale_of_nothing(self)
        if self.series is None:
            self.check(np.array([self.add]))
        return self

    @model_serializer(mode="wrap")
    def _written_short(self, write: SerializerFunctionWrapHandler) -> Any:
        return _shortest(write(self))

    def check(self, values: Floats) -> None:
        """Raise `InputError` if it can't have one of these values."""


class PowerValue(ScaledValue):
    """A power over time, in kW."""

    quantity = "power"
    units = numbers.POWER

    add: fields.SignedPower = 0

    def check(self, values: Floats) -> None:
        if self.series is None and self.add < 0:
            raise InputError(Message("value.negative", "must be 0 or more, not {value:g}", value=self.add))


class TemperatureValue(ScaledValue):
    """A temperature over time, in °C."""

    quantity = "temperature"
    units = numbers.CELSIUS

    add: fields.Temperature = 0

    def check(self, values: Floats) -> None:
        _refuse_outside(values, -70, 100)


class CopValue(ScaledValue):
    """A coefficient of performance over time."""

    def check(self, values: Floats) -> None:
        _refuse_outside(values, 0.1, 20)


def _refuse_outside(values: Floats, least: float, most: float) -> None:
    if len(outside := values[(values < least) | (values > most)]):
        raise InputError(
            Message(
                "value.outside",
                "must be between {least:g} and {most:g}, not {value:g}",
                least=least,
                most=most,
                value=float(outside[0]),
            )
        )


def _refuse_scale_of_nothing(value: "ScaledValue | PriceValue") -> None:
    if value.series is None and value.scale != 1:
        raise InputError(Message("value.scale_of_nothing", "has a scale, but no series to apply it to"))


class Period(fields.Spec):
    """Hours in which a time-of-use price applies."""

    price: fields.Price
    windows: fields.WindowsText = "0-24"
    days: fields.WeekdaysText | None = None
    months: fields.MonthsText | None = None

    def applies_on(self, date: dt.date) -> bool:
        on_the_day = self.days is None or date.weekday() in parse_weekdays(self.days)
        return on_the_day and (self.months is None or date.month in parse_months(self.months))


class PriceValue(fields.Spec):
    """`(series × scale + add) × (1 + tax)` per kWh. The first period that applies replaces `add`."""

    quantity: ClassVar[str] = "price"

    series: fields.PriceSeries | None = None
    scale: fields.Factor = 1
    add: fields.Price = 0
    tax: fields.Share = 0
    periods: Annotated[tuple[Period, ...], BeforeValidator(fields.as_list)] = Field(
        (), max_length=limits.DATED_ENTRIES
    )

    @model_validator(mode="before")
    @classmethod
    def _from_number_or_name(cls, given: Any, info: ValidationInfo) -> Any:
        given = _spelt_out(given, numbers.PRICE, fields.surroundings(info).find_price)
        if not isinstance(given, dict):
            return given
        spellings = [key for key in ("add", "price", "markup") if key in given]
        if len(spellings) > 1:
            raise InputError(
                Message(
                    "price.two_spellings",
                    "has both {first} and {second}, which mean the same; keep one",
                    first=spellings[0],
                    second=spellings[1],
                )
            )
        if not spellings and "series" not in given and set(given) <= set(cls.model_fields):
            raise InputError(Message("price.empty", "needs a price or a series"))
        return {"add" if key in spellings else key: value for key, value in given.items()}

    @model_validator(mode="after")
    def _constant_is_sound(self) -> Self:
        _refuse_scale_of_nothing(self)
        return self

    @model_serializer(mode="wrap")
    def _written_short(self, write: SerializerFunctionWrapHandler) -> Any:
        keys = _shortest(write(self))
        if isinstance(keys, dict) and self.series is None:
            keys.pop("add", None)
            return {"price": self.add, **keys}
        return keys

    def added_by_minute(self, date: dt.date, clock_minutes: Ints) -> Floats:
        """What is added to the series in each of the given minutes of the wall clock."""
        added = np.full(len(clock_minutes), self.add, dtype=float)
        for period in reversed(self.periods):
            if period.applies_on(date):
                added[parse_windows(period.windows).mask(clock_minutes, 1)] = period.price
        return added


class TariffSpec(fields.Spec):
    valid_from: fields.Date | None = None
    valid_until: fields.Date | None = None
    buy: PriceValue
    sell: PriceValue
    peak_price: fields.NotNegative = 0
    peak_minutes: fields.Step | None = None

    @field_validator("peak_minutes")
    @classmethod
    def _is_whole_slots(cls, minutes: int | None, info: ValidationInfo) -> int | None:
        step = fields.surroundings(info).step_minutes
        if minutes and step and minutes > step and minutes % step:
            raise InputError(
                Message("peak.interval", "must be a whole number of slots of {step} minutes", step=step)
            )
        return minutes

    @field_validator("valid_until")
    @classmethod
    def _ends_after_it_starts(cls, until: dt.date | None, info: ValidationInfo) -> dt.date | None:
        if until and until < (info.data.get("valid_from") or until):
            raise InputError(Message("dates.end_before_start", "is before valid_from"))
        return until


def tariff_on(tariffs: Sequence[TariffSpec], date: dt.date) -> TariffSpec | None:
    """Of the tariffs valid on the date, the one that began last."""
    valid = [one for one in tariffs if (one.valid_from or date) <= date <= (one.valid_until or date)]
    return max(valid, key=lambda one: one.valid_from or dt.date.min, default=None)
