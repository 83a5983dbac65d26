"""What a person can say about a file, and the question that a file raises when it needs them to."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from solver.errors import InputError

Quantity = Literal["price", "power"]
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
MAX_STEP_MINUTES = 1440
_CHOICES_SHOWN = 20


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each option that is given beats what the reader would have found."""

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
    plain_table: bool = False  # no publisher's rules apply, whatever the file looks like

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if getattr(self, option) not in (None, *choices):
                raise InputError(f"{option} must be {' or '.join(choices)}, not {getattr(self, option)!r}.")
        if self.step_minutes is not None and not 1 <= self.step_minutes <= MAX_STEP_MINUTES:
            raise InputError(f"step_minutes must be from 1 to {MAX_STEP_MINUTES}, not {self.step_minutes}.")


class AmbiguousFileError(InputError):
    """The file can be read once `option`, a field of ReadOptions, is set to one of `choices`.

    A form shows `question` with the choices. The message adds how to answer in a command or a scenario.
    """

    def __init__(self, question: str, option: str, choices: Iterable[str] = ()) -> None:
        self.question, self.option = question, option
        self.choices = tuple(choices) or CHOICES.get(option, ())
        listed = ", ".join(f'"{choice}"' for choice in self.choices[:_CHOICES_SHOWN])
        if len(self.choices) > _CHOICES_SHOWN:
            listed += f" and {len(self.choices) - _CHOICES_SHOWN} more"
        flag = option.replace("_", "-")
        super().__init__(f"{question} Give --{flag} (in a scenario, `{option}:`). Choices: {listed}.")

    def __reduce__(self) -> tuple[type, tuple[str, str, tuple[str, ...]]]:
        return type(self), (self.question, self.option, self.choices)
