"""Form fields that take what a scenario file takes, and show a value so that it reads back unchanged."""

import re
from collections.abc import Callable
from typing import Any

from django import forms
from django.utils.translation import get_language, gettext_lazy

from microgrids.devices.kind import TextForm
from microgrids.languages import language_named
from microgrids.values import fields, numbers
from microgrids.values.clock_times import read_as_clock, shown_as_clock
from microgrids.values.numbers import number_text
from solver.errors import InputError
from solver.messages import Message

# As much of Europe writes a year's energy.
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}(?![\d.e])")


class TypedField(forms.Field):
    """Only turns text into a value. Whether the value is allowed is the schema's business."""

    default_error_messages = {"required": gettext_lazy("is required")}

    def __init__(self, *, when_empty: Any = None, **options: Any) -> None:
        self.when_empty = when_empty
        super().__init__(**options)

    parse: Callable[[str], Any]
    show: Callable[[Any], str]

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        try:
            return self.parse(text) if text else self.when_empty
        except InputError as error:
            language = language_named(get_language() or "")
            raise forms.ValidationError("\n".join(map(language.say, error.problems))) from None

    def prepare_value(self, value: Any) -> Any:
        return value if value is None or isinstance(value, str) else self.show(value)


class NumberField(TypedField):
    def __init__(self, *, units: numbers.Units = numbers.PLAIN, **options: Any) -> None:
        self.units = units
        super().__init__(**options)

    def parse(self, text: str) -> float:
        if self.units is numbers.ENERGY and (digits := _MAY_BE_THOUSANDS.match(text)):
            raise InputError(
                Message(
                    "number.thousands_or_decimals",
                    "'{digits}' can be read two ways; write {large} or {small}",
                    digits=digits[0],
                    large=digits[0].replace(".", ""),
                    small=self.show(float(digits[0])),
                )
            )
        return numbers.parse_number(text, self.units)

    def show(self, number: float) -> str:
        text = number_text(number)
        if self.units is numbers.ENERGY and _MAY_BE_THOUSANDS.match(text):
            return f"{text}0"
        if self.units is numbers.HOURS and len(text) > 5:
            clock = "{}:{:02}".format(*divmod(round(number * 60), 60))
            return clock if number < 100 and self.parse(clock) == number else text
        return text


class PercentField(TypedField):
    def parse(self, text: str) -> float:
        in_percent = f"{text}%" if numbers.looks_like_number(text, numbers.PLAIN) else text
        return numbers.parse_number(in_percent, numbers.SHARE)

    def show(self, share: float) -> str:
        return number_text(share, 100)


class ListField(TypedField):
    def __init__(self, *, text: TextForm, **options: Any) -> None:
        self.parse, self.show = text
        super().__init__(**options)


class WindowsField(forms.CharField):
    """Hours of the day, in which `18.30` is the time on the clock. Stored decimal hours show as that too."""

    def to_python(self, value: Any) -> Any:
        return super().to_python(value and read_as_clock(value))

    def bound_data(self, data: Any, initial: Any) -> Any:
        return super().bound_data(data and read_as_clock(data), initial)

    def prepare_value(self, value: Any) -> Any:
        return value and shown_as_clock(value)

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)


class DateField(TypedField):
    parse = staticmethod(fields.parse_date)
    show = staticmethod(str)


class PointField(TypedField):
    def parse(self, text: str) -> tuple[float, ...]:
        return tuple(map(numbers.parse_number, fields.split_point(text)))

    def show(self, point: tuple[float, float]) -> str:
        return ", ".join(map(number_text, point))
