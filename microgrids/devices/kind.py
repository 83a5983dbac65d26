"""What a kind of device tells the rest of the app about itself.

A kind is a subclass of `DeviceSpec`. Its fields are its keys in a scenario file, and the `Column` on each
gives it a column in the database, a field in the admin and a column in the members' spreadsheet.
"""

import datetime as dt
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from microgrids import limits
from microgrids.values import fields
from microgrids.values.calendar import parse_weekdays
from microgrids.values.numbers import PRICE, number_text, parse_number
from microgrids.values.over_time import PowerValue, PriceValue, ScaledValue
from microgrids.values.sampling import Sampler
from solver.arrays import Floats, Mask
from solver.day import Day
from solver.devices.device import Device
from solver.errors import InputError
from solver.messages import Message, Words
from solver.plan import DevicePlan
from solver.windows import MAX_LENGTH

AS_USUAL = "Empty means as usual."


class TextForm(NamedTuple):
    """How a key that holds a list is typed into one field, and shown there."""

    parse: Callable[[str], Any]
    show: Callable[[Any], str]


_PERIOD_WORDS = {"windows": "at", "days": "on", "months": "in"}


def parse_periods(text: str) -> list[dict[str, Any]]:
    """Read a price's periods, such as `0.12 at 22-06; 0.15 on sat, sun in oct-mar`."""
    keys, periods = {word: key for key, word in _PERIOD_WORDS.items()}, []
    for period in filter(str.strip, text.split(";")):
        price, *rest = (part.strip() for part in re.split(r"\s(at|on|in)\s", period))
        when = {keys[word]: value for word, value in zip(rest[::2], rest[1::2], strict=True)}
        periods.append({"price": parse_number(price, PRICE), **when})
    return periods


def periods_text(periods: list[dict[str, Any]]) -> str:
    return "; ".join(
        number_text(one["price"])
        + "".join(f" {word} {one[key]}" for key, word in _PERIOD_WORDS.items() if key in one)
        for one in periods
    )


PERIODS = TextForm(parse_periods, periods_text)


@dataclass(frozen=True)
class Column:
    """How a key is stored and shown. A label that ends in `(%)` is that of a share, typed in percent.

    `example` fills the first row of the members' spreadsheet.
    """

    label: str
    help: str
    example: str = ""
    max_length: int = MAX_LENGTH
    text: TextForm | None = None


@dataclass(frozen=True, kw_only=True)
class State:
    """Something that a device carries from slot to slot, and from day to day. `key` holds it at midnight.

    A state with a `label` is shown in files, the API and charts, and can be reported: a kind has at most one
    such. The `unit` `%` means a share of one, and `rule` is the type that checks a reported value.
    """

    name: str
    key: str
    label: str = ""
    unit: str = ""
    description: str = ""
    rule: Any = fields.Number
    noticeable: float = 0.01
    """The least difference between a report and the plan that is worth a re-plan."""
    charted: bool = True

    @property
    def scale(self) -> int:
        """What to multiply a value by to show it in the unit."""
        return 100 if self.unit == "%" else 1

    def words(self, value: float, decimals: int = 1) -> str:
        return f"{value * self.scale:.{decimals}f}{'' if self.unit == '%' else ' '}{self.unit}"


class InstructionColumn(NamedTuple):
    """One part of a device's instruction, as files and the API give it."""

    name: str
    type: Any
    description: str


@dataclass(frozen=True)
class Habit:
    """A key that a member may change, or with no `label` only see. `words` describes a value of it."""

    key: str
    words: Callable[[Any], Message]
    label: Message | None = None
    help: Message | None = None


class UsualUse(NamedTuple):
    """What a load takes on a day with no plan: in which slots, at most how fast, and how much."""

    slots: Mask
    most_kw: float
    energy_kwh: float


class ExceptionSpec(fields.Spec):
    """Replaces some of a device's keys on certain weekdays or on one date.

    With a `member` it counts only on that member's days. If it then names no day, it is their usual.
    """

    from_member: ClassVar[Mapping[str, Any]] = {}
    """The keys that go with hours which a member enters for a day."""

    member: fields.Name | None = None
    days: fields.WeekdaysText | None = None
    date: fields.Date | None = None
    skip: bool = False

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        if (self.days is None) == (self.date is None) and (self.days or not self.member):
            raise InputError(Message("exception.when", "needs either days or a date"))
        return self

    @classmethod
    def changeable(cls) -> list[str]:
        return [key for key in cls.model_fields if key not in {*ExceptionSpec.model_fields, *cls.from_member}]

    @property
    def changes(self) -> dict[str, Any]:
        return {key: value for key in self.changeable() if (value := getattr(self, key)) is not None}


_E = TypeVar("_E", bound=ExceptionSpec)
Exceptions = Annotated[
    tuple[_E, ...], Field(max_length=limits.DATED_ENTRIES), BeforeValidator(fields.as_list)
]


def exceptions_for(exceptions: Sequence[_E], holder: str | None) -> tuple[_E, ...]:
    """Give those that count on a holder's days. One of theirs replaces the home's for the same days."""
    own = {(one.days, one.date): one for one in exceptions if holder and one.member == holder}
    common = [own.get((one.days, one.date), one) for one in exceptions if one.member is None]
    return (*common, *(one for one in own.values() if all(one is not other for other in common)))


def applying_on(exceptions: Sequence[_E], date: dt.date) -> list[_E]:
    """List those that apply on the date, weakest first: usual habits, then weekdays, then the date."""
    applying = [one for one in exceptions if not one.days and not one.date]
    applying += [one for one in exceptions if one.days and date.weekday() in parse_weekdays(one.days)]
    return applying + [one for one in exceptions if one.date == date]


def changes_on(exceptions: Sequence[ExceptionSpec], date: dt.date) -> dict[str, Any] | None:
    """Give the keys that differ on the date, or None if the device skips it."""
    applying = applying_on(exceptions, date)
    if applying and applying[-1].skip:
        return None
    return {key: value for one in applying for key, value in one.changes.items()}


def changes_on_any_day(exceptions: Sequence[ExceptionSpec]) -> dict[str, Any]:
    """Give the keys that a member's usual habits change."""
    usual = (one for one in exceptions if not one.days and not one.date)
    return {key: value for one in usual for key, value in one.changes.items()}


def variants(exceptions: Sequence[ExceptionSpec]) -> list[tuple[Message, dict[str, Any]]]:
    """List every set of changes that some day of some holder can have, each with the words for that day."""
    holders = dict.fromkeys([None, *(one.member for one in exceptions)])
    return [variant for holder in holders for variant in _variants(exceptions_for(exceptions, holder))]


def _variants(exceptions: Sequence[ExceptionSpec]) -> list[tuple[Message, dict[str, Any]]]:
    if not exceptions:
        return []
    week = [dt.date(1900, 1, 1) + dt.timedelta(days) for days in range(7)]
    days = [(Message("exception.on_weekdays", "on {date:%A}s", date=date), date) for date in week]
    days += [
        (Message("exception.on_date", "on {date}", date=one.date), one.date) for one in exceptions if one.date
    ]
    return [(when, changes) for when, date in days if (changes := changes_on(exceptions, date))]


def key_name(key: str) -> Message:
    """Name a key within a problem. A member's page puts the kind's `plain_names` in its place."""
    return Message("key", "{key}", key=key)


def unit_names(name: str, count: int) -> list[str]:
    """Name the units of a fleet, such as `van 1` and `van 2`."""
    stem = name[: limits.NAME_LENGTH - len(f" {count}")]
    return [f"{stem} {number}" for number in range(1, count + 1)] if count > 1 else [name]


def columns_of(spec: type[fields.Spec]) -> dict[str, Column]:
    """Give the keys that are stored, each with its column."""
    return {
        key: one
        for key, field in spec.model_fields.items()
        for one in field.metadata
        if isinstance(one, Column)
    }


class DeviceSpec(fields.Spec):
    """A device's keys. A kind with an `exception_spec` also has the key `exceptions`, as its last."""

    device: ClassVar[type[Device]]
    list_key: ClassVar[str]
    icon: ClassVar[str]
    """The name of a Material Symbol."""
    form_rows: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """The keys that most people need, as the admin lays them out. The others are folded away."""
    fleet_key: ClassVar[str] = ""
    """The key that counts its units, if each is planned as a device of its own."""
    shows_estimate: ClassVar[bool] = False
    """Whether its form shows its `description` as it is typed, since much of that is estimated."""
    forecast_keys: ClassVar[tuple[str, ...]] = ()
    """Its values over time, other than a `weather_power`, whose series are forecast where they end."""
    example_name: ClassVar[str] = ""
    exception_spec: ClassVar[type[ExceptionSpec] | None] = None
    states: ClassVar[tuple[State, ...]] = ()
    instruction: ClassVar[tuple[InstructionColumn, ...]] = ()
    habits: ClassVar[tuple[Habit, ...]] = ()
    """Keys that its exceptions have too."""
    skipping: ClassVar[Message] = Message("device.skips", "It doesn't run at all")
    """What a member ticks to skip a day."""
    plain_names: ClassVar[Mapping[str, Message]] = {}
    usual_most: ClassVar[Mapping[str, float]] = {}
    """By key in kW or kWh, the figure above which a slip of the unit is likelier than such a device."""

    name: fields.Name
    measured_power: fields.PowerSeries | None = None
    member: fields.Name | None = None

    @classmethod
    def noun(cls) -> str:
        return cls.device.kind.replace("_", " ")

    @classmethod
    def plural(cls) -> str:
        return cls.list_key.replace("_", " ")

    @classmethod
    def shown_state(cls) -> State | None:
        return next((state for state in cls.states if state.label), None)

    def frozen(self, sampler: Sampler) -> Device:
        """Give the solver's device for the sampler's slots."""
        raise NotImplementedError

    def size_words(self) -> Words:
        """Give its main figures, such as `10 kWh, 5 kW`."""
        raise NotImplementedError

    def rated_kw(self) -> tuple[float | None, float | None]:
        """Give the most power that it can take and deliver, if known. Its readings are judged by these."""
        return None, None

    def description(self) -> Words:
        """Give a sentence about it for the operator's chart."""
        return Message("device.description", "Its size is {size}.", size=self.size_words())

    def caution(self) -> Message | None:
        """Give what to warn of once it is saved, where that is allowed but seldom meant."""
        return None

    def usual_words(self) -> Message | None:
        """Give its habits in a line for its member."""
        return None

    def advice(self) -> Message | None:
        """Give what its member should know before changing its habits."""
        return None

    def day_note(self, exception: ExceptionSpec) -> Message | None:
        """Give what its member should know about how their entry for a day is read."""
        return None

    def outcome_words(self, plan: DevicePlan, day: Day) -> Message | None:
        """Give a sentence for its member on where the plan leaves it."""
        return None

    def usual_use(self, day: Day) -> UsualUse | None:
        """Give what to take off a meter's readings for it on a day with no plan, if it uses energy up."""
        return None

    @property
    def supply(self) -> str:
        """As `Device.supply`."""
        return ""

    @property
    def weather_power(self) -> PowerValue | None:
        """The power that the wind or the water offers it. That is forecast from its readings."""
        return None

    def weather_output_kw(self, offered_kw: Floats, plan: DevicePlan | None, day: Day) -> Floats:
        """Give what it makes of its `weather_power` on a day, by a plan or with none."""
        return offered_kw

    def units(self) -> Sequence[Self]:
        """Give the devices that it stands for, each of which has a plan of its own."""
        if not self.fleet_key or (count := getattr(self, self.fleet_key)) == 1:
            return [self]
        return [
            self.model_copy(update={"name": name, self.fleet_key: 1}) for name in unit_names(self.name, count)
        ]

    @property
    def carries_through_a_skipped_day(self) -> bool:
        """Whether it stays in the plan of a day that it skips, to finish what it began."""
        return False

    @property
    def values_over_time(self) -> list[tuple[str, ScaledValue | PriceValue]]:
        """Each such value with its key, those of its exceptions too."""
        pairs = (pair for one in (self, *getattr(self, "exceptions", ())) for pair in vars(one).items())
        return [(key, value) for key, value in pairs if isinstance(value, ScaledValue | PriceValue)]

    @property
    def initial_states(self) -> dict[str, float]:
        return {state.name: getattr(self, state.key) for state in self.states}

    def with_targets_spelt_out(self) -> Self:
        """Give it with each target that defaults to a starting state set to that."""
        return self

    def started(self, states: Mapping[str, float]) -> Self:
        """Give it starting the day in other states. Its targets stay as they were set."""
        keys = {one.key: states[one.name] for one in self.states if one.name in states}
        if all(getattr(self, key) == value for key, value in keys.items()):
            return self
        return self.with_targets_spelt_out().model_copy(update=keys)

    def held_by(self, holder: str | None) -> Self | None:
        """Give it as it is on a holder's days, or None if it belongs to another member."""
        if self.member not in (None, holder):
            return None
        exceptions = getattr(self, "exceptions", ())
        if any(one.member for one in exceptions):
            return self.model_copy(update={"member": None, "exceptions": exceptions_for(exceptions, holder)})
        return self.model_copy(update={"member": None}) if self.member else self

    def on(self, date: dt.date) -> Self | None:
        """Give it with only that date's habits, or None if it skips it. Use `held_by` first."""
        if not (exceptions := getattr(self, "exceptions", ())):
            return self
        changes = changes_on(exceptions, date)
        return None if changes is None else self.model_copy(update=changes | {"exceptions": ()})

    def over(
        self, dates: Sequence[dt.date], holder_on: Callable[[dt.date], str | None] = lambda date: None
    ) -> Self | None:
        """Give it with the first date's habits, and an exception for each later date that differs."""
        held = {date: self.held_by(holder_on(date)) for date in dates}
        by_date = {date: own and own.on(date) for date, own in held.items()}
        first = by_date[dates[0]] or (held[dates[0]] if self.carries_through_a_skipped_day else None)
        if first is None:
            return None
        update: dict[str, Any] = {"measured_power": None}
        if spec := self.exception_spec:
            changes = {
                date: {"skip": True}
                if own is None
                else {
                    key: getattr(own, key)
                    for key in spec.changeable()
                    if getattr(own, key) != getattr(first, key)
                }
                for date, own in by_date.items()
            }
            update["exceptions"] = tuple(
                spec.model_construct(date=date, **keys) for date, keys in changes.items() if keys
            )
        return first.model_copy(update=update)
