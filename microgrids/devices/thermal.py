"""What heat pumps and water heaters have in common: a band of temperatures, and the hours that need it."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ValidationInfo, field_validator

from microgrids.devices.kind import (
    AS_USUAL,
    Column,
    DeviceSpec,
    ExceptionSpec,
    Habit,
    InstructionColumn,
    State,
    variants,
)
from microgrids.values import fields
from microgrids.values.clock_words import hours_help, hours_in_words
from microgrids.values.over_time import TemperatureValue
from microgrids.values.sampling import Sampler, slots_in
from solver.arrays import Floats, Mask
from solver.day import Day
from solver.devices.modes import FORCED, RAISED, SG_READY
from solver.devices.thermal import TEMPERATURE
from solver.errors import InputError
from solver.messages import Message, Words, joined
from solver.plan import DevicePlan
from solver.windows import DAY_MINUTES, parse_windows, stretches

LOWEST, HIGHEST = "lowest temperature (°C)", "highest temperature (°C)"
COMFORT_HOURS, SETBACK = "comfort (hours of the day)", "setback (°C)"
STARTING_TEMPERATURE = Column("starting temperature (°C)", "Used when neither a report nor a plan gives one.")


def degrees(celsius: float) -> TemperatureValue:
    return TemperatureValue.model_construct(add=float(celsius))


def check_keeps_heat(loss_kw_per_c: float, capacity_kwh_per_c: float) -> None:
    """Refuse a store that would lose more than all of its heat in the longest slot."""
    if capacity_kwh_per_c < loss_kw_per_c:
        raise InputError(
            Message(
                "heat.loses_too_fast",
                "with {capacity:.3g} kWh/°C and a loss of {loss:.3g} kW/°C it would lose all its heat "
                "within an hour; check both",
                capacity=capacity_kwh_per_c,
                loss=loss_kw_per_c,
            )
        )


class ThermalExceptionSpec(ExceptionSpec):
    min_c: Annotated[TemperatureValue | None, Column(LOWEST, AS_USUAL)] = None
    max_c: Annotated[TemperatureValue | None, Column(HIGHEST, AS_USUAL)] = None
    comfort_hours: Annotated[fields.WindowsText | None, Column(COMFORT_HOURS, AS_USUAL)] = None
    setback_c: Annotated[fields.Degrees | None, Column(SETBACK, AS_USUAL)] = None


def _band_problem(keys: dict[str, Any]) -> Message | None:
    low, high = keys.get("min_c"), keys.get("max_c")
    if not low or not high or (low.series, low.scale) != (high.series, high.scale) or low.add <= high.add:
        return None
    return Message(
        "heat.band_order",
        "the highest temperature, {high:g} °C, is below the lowest, {low:g} °C",
        high=high.add,
        low=low.add,
    )


def _value_words(value: TemperatureValue) -> Words:
    if value.series:
        return Message("heat.by_series", "what the series “{name}” says", name=value.series)
    return Message("heat.degrees", "{celsius:g} °C", celsius=value.add)


class ThermalSpec(DeviceSpec):
    """A day that it skips is one on which nobody is home: it stays in the plan, and keeps only `away_c`."""

    exception_spec = ThermalExceptionSpec
    shows_estimate = True
    states = (
        State(
            name=TEMPERATURE,
            key="initial_c",
            label="temperature",
            unit="°C",
            description="The temperature of the room or the tank, in °C.",
            rule=fields.Temperature,
            noticeable=0.5,
        ),
    )
    instruction = (
        InstructionColumn("target_c", float, "The temperature to set its thermostat to, in °C."),
        InstructionColumn(
            "sg_ready", Literal[SG_READY], "The nearest SG Ready state. In this order they are 1 to 4."
        ),
    )
    habits = (
        Habit(
            "min_c",
            lambda value: Message("heat.at_least", "At least {value}", value=_value_words(value)),
            Message("heat.lowest_label", "Lowest temperature (°C)"),
        ),
        Habit(
            "max_c",
            lambda value: Message("heat.at_most", "At most {value}", value=_value_words(value)),
            Message("heat.highest_label", "Highest temperature (°C)"),
            Message("heat.highest_help", "The further apart the two are, the more the plan can save."),
        ),
        Habit(
            "comfort_hours",
            lambda hours: Message("heat.comfort", "Comfort {hours}", hours=hours_in_words(hours)),
            Message("heat.comfort_label", "Comfort hours"),
            hours_help("06:00-22:30"),
        ),
        Habit(
            "setback_c",
            lambda by: Message("heat.setback", "A setback of {by:g} °C at other times", by=by),
            Message("heat.setback_label", "Setback (°C)"),
            Message("heat.setback_help", "How far it may drift outside the comfort hours."),
        ),
    )
    skipping = Message("heat.skips", "We are away")
    usual_most = {"power_kw": 400}

    power_kw: Annotated[fields.PositivePower, Column("electric power (kW)", "The most that it takes.", "3")]
    min_c: TemperatureValue
    max_c: TemperatureValue
    comfort_hours: Annotated[
        fields.WindowsText, Column(COMFORT_HOURS, "When the band holds in full, such as 06:00-22:30.")
    ] = "0-24"
    setback_c: Annotated[
        fields.Degrees, Column(SETBACK, "How far it may drift outside the comfort hours.")
    ] = 3
    away_c: Annotated[
        fields.Temperature | None,
        Column("temperature when away (°C)", "Kept on skipped days. Empty means 12, or 30 when cooling."),
    ] = None
    initial_c: float
    final_c: Annotated[
        fields.Temperature | None,
        Column("final temperature (°C)", "When the look-ahead ends. Empty means the starting temperature."),
    ] = None

    @field_validator("max_c")
    @classmethod
    def _band_is_in_order(cls, max_c: TemperatureValue, info: ValidationInfo) -> TemperatureValue:
        if problem := _band_problem({**info.data, "max_c": max_c}):
            raise InputError(problem)
        return max_c

    @field_validator("exceptions", check_fields=False)
    @classmethod
    def _every_band_is_in_order(cls, exceptions: Any, info: ValidationInfo) -> Any:
        for when, changes in variants(exceptions):
            if problem := _band_problem(info.data | changes):
                raise InputError(Message("heat.band_on_day", "{when}, {problem}", when=when, problem=problem))
        return exceptions

    @property
    def cools(self) -> bool:
        return False

    @property
    def carries_through_a_skipped_day(self) -> bool:
        return True

    @property
    def _away_c(self) -> float:
        return (30 if self.cools else 12) if self.away_c is None else self.away_c

    @property
    def _final_c(self) -> float:
        return self.initial_c if self.final_c is None else self.final_c

    def with_targets_spelt_out(self) -> Self:
        return self.model_copy(update={"final_c": self._final_c})

    def _at_home(self, sampler: Sampler) -> Mask:
        slots = sampler.slots
        return slots.joined(np.full(day.slots, self.on(day.date) is not None) for day in slots.days)

    def _store_keys(self, sampler: Sampler) -> dict[str, Any]:
        slots, home = sampler.slots, self._at_home(sampler)
        days = [(day, self.on(day.date) or self) for day in slots.days]
        day_of_slot = slots.joined(np.full(day.slots, number) for number, (day, _) in enumerate(days))

        def by_day(key: str) -> Floats:
            return np.choose(day_of_slot, [sampler.values(getattr(own, key)) for _, own in days])

        min_c, max_c = by_day("min_c"), by_day("max_c")
        setback_c = np.where(
            home,
            slots.joined(own.setback_c * ~slots_in(own.comfort_hours, day) for day, own in days),
            np.maximum(self._away_c - max_c if self.cools else min_c - self._away_c, 0),
        )
        # A temperature is that at a slot's end, so comfort begins with the slot before.
        setback_c[:-1] = np.minimum(setback_c[:-1], setback_c[1:])
        return {
            "name": self.name,
            "power_kw": self.power_kw,
            "min_c": min_c,
            "max_c": max_c,
            "setback_c": setback_c,
            "initial_c": self.initial_c,
            "final_c": self._final_c if home[-1] else self._away_c,
            "cooling": self.cools,
        }

    def rated_kw(self) -> tuple[float, None]:
        return self.power_kw, None

    def usual_words(self) -> Message:
        low, high = _value_words(self.min_c), _value_words(self.max_c)
        if parse_windows(self.comfort_hours).ranges == ((0, DAY_MINUTES),):
            return Message("heat.usually", "Usually between {low} and {high}", low=low, high=high)
        return Message(
            "heat.usually_in_hours",
            "Usually between {low} and {high} {hours}",
            low=low,
            high=high,
            hours=hours_in_words(self.comfort_hours),
        )

    def advice(self) -> Message:
        return Message(
            "heat.advice",
            "Your own thermostat always protects your comfort. On days when you are away, the plan keeps "
            "only {away:g} °C.",
            away=self._away_c,
        )

    def _course_words(self, ahead_from: Words | None, low: float, high: float) -> Message:
        """Say how the temperature goes, and from when it is driven ahead of need, if at all."""
        raise NotImplementedError

    def outcome_words(self, plan: DevicePlan, day: Day) -> Message:
        celsius, told = plan.states[TEMPERATURE], plan.instruction.get("sg_ready", np.zeros(0, dtype=str))
        ahead = stretches(np.isin(told, (RAISED, FORCED)))
        main = max(ahead, key=lambda span: plan.power_kw[slice(*span)].sum(), default=None)
        low, high = (round(float(one) * 2) / 2 for one in (celsius.min(), celsius.max()))
        course = self._course_words(day.clock(main[0]) if main else None, low, high)
        return course if self.on(day.date) else joined([Message("heat.away", "You are away."), course])


def range_words(low: float, high: float) -> Message:
    if low == high:
        return Message("heat.stays_at", "at {celsius:g} °C", celsius=low)
    return Message("heat.stays_between", "between {low:g} and {high:g} °C", low=low, high=high)
