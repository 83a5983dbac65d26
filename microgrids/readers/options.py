"""What a person can say about a file, and the question that a file raises when it needs them to."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Self, get_args

from solver.errors import InputError
from solver.messages import Message, Words, few_of

Quantity = Literal["price", "power", "temperature", "irradiance"]
Side = Literal["start", "end"]
DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]
Duplicates = Literal["first", "last"]
Energy = Literal["interval", "counter"]

CHOICES: dict[str, tuple[str, ...]] = {
    "quantity": get_args(Quantity),
    "stamps": get_args(Side),
    "date_order": get_args(DateOrder),
    "decimal": get_args(DecimalMark),
    "duplicates": get_args(Duplicates),
    "energy": get_args(Energy),
}
WEATHER: tuple[Quantity, ...] = ("temperature", "irradiance")
QUANTITY_NAMES: dict[str, Message] = {
    "price": Message("quantity.price", "price"),
    "power": Message("quantity.power", "power"),
    "temperature": Message("quantity.temperature", "temperature"),
    "irradiance": Message("quantity.irradiance", "irradiance"),
}
MAX_STEP_MINUTES = 1440
_CHOICES_SHOWN = 20


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. Each option that is given beats what the reader would have found."""

    time_zone: str  # for stamps whose zone neither the file nor its format fixes
    force_time_zone: bool = False  # also where a head or the format names another; offsets still win
    quantity: Quantity | None = None
    column: str | None = None
    unit: str | None = None
    stamps: Side | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    duplicates: Duplicates | None = None
    energy: Energy | None = None
    step_minutes: int | None = None
    sheet: str | None = None
    until: dt.date | None = None  # the last day of a price that the file gives no end
    plain_table: bool = False  # no publisher's rules apply, whatever the file looks like

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if getattr(self, option) not in (None, *choices):
                raise InputError(
                    Message(
                        "read.bad_option",
                        "{option} must be {others} or {last}, not '{given}'.",
                        option=option,
                        others=choices[:-1],
                        last=choices[-1],
                        given=getattr(self, option),
                    )
                )
        if self.step_minutes is not None and not 1 <= self.step_minutes <= MAX_STEP_MINUTES:
            raise InputError(
                Message(
                    "read.bad_step",
                    "step_minutes must be from 1 to {most}, not {given}.",
                    most=MAX_STEP_MINUTES,
                    given=self.step_minutes,
                )
            )


class AmbiguousFileError(InputError):
    """The file can be read once `option`, a field of ReadOptions, is set to one of `choices`.

    A form shows `question` with the choices. The message adds how to answer in a command or a scenario.
    """

    def __init__(self, question: Message, option: str, choices: Iterable[str] = ()) -> None:
        self.question, self.option = question, option
        self.choices = tuple(choices) or CHOICES.get(option, ())
        super().__init__(
            Message(
                "read.question",
                "{question} Give --{flag} (in a scenario, `{option}:`). Choices: {choices}.",
                question=question,
                flag=option.replace("_", "-"),
                option=option,
                choices=few_of([f'"{choice}"' for choice in self.choices], _CHOICES_SHOWN),
            )
        )

    def at(self, *place: Words) -> Self:
        return type(self)(self.question.at(*place), self.option, self.choices)

    def __reduce__(self) -> tuple[type, tuple[Message, str, tuple[str, ...]]]:
        return type(self), (self.question, self.option, self.choices)


class NotPublishedError(InputError):
    """A service's reply is sound but holds no values, which means that they aren't out yet."""
