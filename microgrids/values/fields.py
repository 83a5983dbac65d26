"""The kinds of single value in a scenario, each with its rule and the words that refuse it."""

import datetime as dt
import difflib
import re
import unicodedata
import zoneinfo
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator

from microgrids import limits
from microgrids.values import numbers
from microgrids.values.calendar import date_in, parse_months, parse_weekdays
from solver.day import YEARS
from solver.errors import InputError
from solver.messages import Message, Words
from solver.windows import parse_windows

STEPS_MINUTES = (5, 10, 15, 20, 30, 60)
_COMPASS_POINT = re.compile(r"([\d.,]+)°? ?([NS])[,; ]+([\d.,]+)°? ?([EW])", re.ASCII | re.IGNORECASE)
SeriesFinder = Callable[[str], str]


@dataclass(frozen=True)
class Surroundings:
    """What a part's rules need to know of the whole. A rule is skipped where its fact is unknown.

    A finder returns a series' full name, and raises `InputError` where there is no such series.
    """

    step_minutes: int | None = None
    geographic: bool = False
    find_power: SeriesFinder | None = None
    find_price: SeriesFinder | None = None
    uses_distance: bool = False


def surroundings(info: ValidationInfo) -> Surroundings:
    return info.context if isinstance(info.context, Surroundings) else Surroundings()


class Spec(BaseModel):
    """A part of a scenario. A rule between two keys hangs on the later, so other errors don't hide it."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_keys_take_their_defaults(cls, given: Any) -> Any:
        if isinstance(given, dict) and None in given.values():
            return {
                key: value for key, value in given.items() if value is not None or key not in cls.model_fields
            }
        return given


def suggestion(word: str, known: Iterable[str]) -> Words:
    """Give the end of a sentence that offers the nearest known name, or nothing if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.6)
    return Message("hint.name", "; did you mean '{name}'?", name=by_lower_case[nearest[0]]) if nearest else ""


def as_list(value: object) -> object:
    """Wrap one entry that stands where a list of them belongs."""
    return value if isinstance(value, list | tuple) else [value]


def _number(
    units: numbers.Units,
    holds: Callable[[float], bool] | None = None,
    rule: Words = "",
    percent: bool = False,
) -> Any:
    def check(value: object) -> float:
        number = numbers.parse_number(value, units)
        if holds and not holds(number):
            shown = f"{number * 100:g}%" if percent else f"{number:g}"
            meant_percent = percent and isinstance(value, str) and "%" not in value and 1 < number <= 100
            hint = (
                Message("hint.percent", "; did you mean {number:g}%?", number=number) if meant_percent else ""
            )
            raise InputError(
                Message("number.rule", "must be {rule}, not {shown}{hint}", rule=rule, shown=shown, hint=hint)
            )
        return number

    return BeforeValidator(check)


_not_negative = partial(
    _number, holds=lambda number: number >= 0, rule=Message("rule.not_negative", "0 or more")
)
_positive = partial(_number, holds=lambda number: number > 0, rule=Message("rule.positive", "above 0"))


def between(least: float, most: float, units: numbers.Units = numbers.PLAIN) -> Any:
    """Make the validator of a number from `least` to `most`. A share is spoken of in percent."""
    percent = units is numbers.SHARE
    ends = [f"{end * 100:g}%" if percent else f"{end:g}" for end in (least, most)]
    rule = Message("rule.between", "between {least} and {most}", least=ends[0], most=ends[1])
    return _number(units, lambda number: least <= number <= most, rule, percent)


def parse_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(Message("text.none", "must be text"))
    text = str(value).strip()
    if not text.isprintable() and {"Cc", "Cs", "Zl", "Zp"}.intersection(map(unicodedata.category, text)):
        raise InputError(Message("text.control", "must be one line, with no control characters"))
    return text


def _label(value: object) -> str:
    text = parse_text(value)
    if len(text) > limits.NAME_LENGTH:
        raise InputError(
            Message("text.too_long", "must be at most {most} characters long", most=limits.NAME_LENGTH)
        )
    return text


def parse_name(value: object) -> str:
    if name := _label(value):
        return name
    raise InputError(Message("value.required", "is required"))


def _parsed_by(parse: Callable[[str], object]) -> Any:
    def check(value: object) -> str:
        text = ",".join(map(parse_text, value)) if isinstance(value, list) else parse_text(value)
        parse(text)
        return text

    return BeforeValidator(check)


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones()}


def zone_names() -> list[str]:
    return sorted(_zones().values())


def _zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        if name.lower() in _zones():
            return _zones()[name.lower()]
        cities = (zone for zone in _zones().values() if zone.lower().endswith(f"/{name.lower()}"))
        hint = suggestion(min(cities, default=name), _zones().values()) or Message(
            "hint.zone", ", such as Europe/Berlin"
        )
        raise InputError(
            Message("zone.unknown", "'{name}' is not an IANA time zone{hint}", name=name, hint=hint)
        ) from None
    return name


def zone_or_none(name: object) -> str | None:
    try:
        return _zone(parse_name(name))
    except InputError:
        return None


def _currency(code: str) -> str:
    if not re.fullmatch("[A-Za-z]{3}", code):
        raise InputError(
            Message("currency.code", "must be a three-letter code such as EUR, not '{code}'", code=code)
        )
    return code.upper()


def parse_date(value: object) -> dt.date:
    date = value if isinstance(value, dt.date) else date_in(str(value).strip())
    if date is None:
        raise InputError(
            Message(
                "date.unreadable", "must be a date such as 2025-06-30, not '{text}'", text=str(value)[:40]
            )
        )
    if date.year not in YEARS:
        raise InputError(
            Message(
                "date.out_of_range",
                "must lie between {first} and {last}",
                first=str(YEARS[0]),
                last=str(YEARS[-1]),
            )
        )
    return date


def split_point(value: object) -> Sequence[object]:
    if isinstance(value, str):
        value = _point_in(value.strip("()[] ")[: limits.NAME_LENGTH + 1])
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(Message("point.shape", "must be two numbers, such as [0.12, 0.13]"))
    return value


def _point_in(text: str) -> list[str]:
    """Split a point such as `52.52, 13.4`, `52,52; 13,4` or `33.9° S, 151.2° E`."""
    if len(text) > limits.NAME_LENGTH:
        return []
    if compass := _COMPASS_POINT.fullmatch(text):
        return [
            f"{'-' if side in 'SWsw' else ''}{degrees}"
            for degrees, side in (compass.group(1, 2), compass.group(3, 4))
        ]
    return re.split(r"\s*[;,]\s+|\s*;|\s+" if re.search(r"[;\s]", text) else ",", text.replace("°", ""))


def on_the_globe(point: tuple[float, float]) -> tuple[float, float]:
    if abs(point[0]) > 90 or abs(point[1]) > 180:
        raise InputError(
            Message(
                "point.off_globe",
                "must be a latitude between -90 and 90, then a longitude between -180 and 180",
            )
        )
    return point


def _power_series(name: str, info: ValidationInfo) -> str:
    find = surroundings(info).find_power
    return find(name) if find else name


def _price_series(name: str, info: ValidationInfo) -> str:
    find = surroundings(info).find_price
    return find(name) if find else name


Number = Annotated[float, _number(numbers.PLAIN)]
Price = Annotated[float, _number(numbers.PRICE)]
NotNegative = Annotated[float, _not_negative(numbers.PLAIN)]
Positive = Annotated[float, _positive(numbers.PLAIN)]
Temperature = Annotated[float, between(-70, 100, numbers.CELSIUS)]
Degrees = Annotated[float, between(0, 100, numbers.CELSIUS)]
Factor = Annotated[float, _number(numbers.SHARE)]
Rate = Annotated[float, _not_negative(numbers.SHARE)]
Share = Annotated[float, between(0, 1, numbers.SHARE)]
Efficiency = Annotated[float, between(0.01, 1, numbers.SHARE)]
SignedPower = Annotated[float, _number(numbers.POWER)]
Power = Annotated[float, _not_negative(numbers.POWER)]
PositivePower = Annotated[float, _positive(numbers.POWER)]
Energy = Annotated[float, _not_negative(numbers.ENERGY)]
Capacity = Annotated[float, _positive(numbers.ENERGY)]
Hours = Annotated[float, _positive(numbers.HOURS)]
HoursLeft = Annotated[float, _not_negative(numbers.HOURS)]
Tilt = Annotated[float, between(0, 90)]
Azimuth = Annotated[float, between(0, 360)]
LookAhead = Annotated[float, between(0, limits.LOOK_AHEAD_HOURS, numbers.HOURS)]
Step = Annotated[
    int, _number(numbers.MINUTES, STEPS_MINUTES.__contains__, Message("rule.step", "5, 10, 15, 20, 30 or 60"))
]
Minutes = Annotated[int, _number(numbers.MINUTES, float.is_integer, Message("rule.whole", "a whole number"))]
Count = Annotated[
    int,
    _number(
        numbers.PLAIN,
        lambda count: count.is_integer() and 1 <= count <= limits.APPLIANCE_COUNT,
        Message("rule.count", "a whole number from 1 to {most}", most=limits.APPLIANCE_COUNT),
    ),
]
Text = Annotated[str, BeforeValidator(parse_text)]
Label = Annotated[str, BeforeValidator(_label)]
Name = Annotated[str, BeforeValidator(parse_name)]
PowerSeries = Annotated[Text, AfterValidator(_power_series)]
PriceSeries = Annotated[Text, AfterValidator(_price_series)]
Zone = Annotated[Name, AfterValidator(_zone)]
Currency = Annotated[Name, AfterValidator(_currency)]
Date = Annotated[dt.date, BeforeValidator(parse_date)]
Point = Annotated[tuple[Number, Number], BeforeValidator(split_point)]
_WINDOWS = _parsed_by(parse_windows)
WindowsText = Annotated[str, _WINDOWS]
WeekdaysText = Annotated[str, _parsed_by(parse_weekdays)]
MonthsText = Annotated[str, _parsed_by(parse_months)]


def takes_windows(spec: type[Spec], key: str) -> bool:
    """Tell whether a key holds hours of the day."""

    def is_marked(annotation: Any) -> bool:
        return annotation is _WINDOWS or any(map(is_marked, get_args(annotation)))

    field = spec.model_fields.get(key)
    return field is not None and any(map(is_marked, [field.annotation, *field.metadata]))
