"""Generators: their keys and rules, their labels, and how they are frozen."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, ValidationInfo, field_validator

from microgrids.devices.kind import (
    AS_USUAL,
    Column,
    DeviceSpec,
    Exceptions,
    ExceptionSpec,
    Habit,
    InstructionColumn,
    State,
)
from microgrids.values import fields
from microgrids.values.clock_words import hours_help, hours_in_words
from microgrids.values.over_time import PowerValue, PriceValue
from microgrids.values.sampling import Sampler, slots_in
from solver.arrays import Floats
from solver.day import Day
from solver.devices.device import Device
from solver.devices.generator import DISPATCH, SOURCES, WEATHER_DRIVEN, Generator, instructed_output_kw
from solver.errors import InputError
from solver.messages import Message, Words, joined
from solver.plan import DevicePlan
from solver.windows import DAY_MINUTES, parse_windows, stretches

_WINDOWS = "may run (hours of the day)"
_NOUNS = {
    "wind": Message("generator.wind", "wind turbine"),
    "hydro": Message("generator.hydro", "water turbine"),
    "chp": Message("generator.chp", "CHP unit"),
    "diesel": Message("generator.diesel", "diesel generator"),
    "other": Message("generator.other", "generator"),
}


def _lower_case(given: Any) -> Any:
    return given.strip().lower() if isinstance(given, str) else given


def _longest_stretch_hours(windows: str) -> float:
    """Give the longest time in a row within the windows, which may pass midnight."""
    allowed = parse_windows(windows).mask(np.arange(DAY_MINUTES), 1)
    minutes = max((end - start for start, end in stretches(np.tile(allowed, 2))), default=0)
    return np.inf if allowed.all() else minutes / 60


class GeneratorExceptionSpec(ExceptionSpec):
    windows: Annotated[fields.WindowsText | None, Column(_WINDOWS, AS_USUAL)] = None


class GeneratorSpec(DeviceSpec):
    device: ClassVar[type[Device]] = Generator
    list_key = "generators"
    icon = "electric_bolt"
    example_name = "engine"
    exception_spec = GeneratorExceptionSpec
    states = (
        State(
            name="hours_on",
            key="hours_on",
            label="running time",
            unit="h",
            description="The hours for which a generator has been running. It is 0 while it is off.",
            rule=fields.HoursLeft,
            noticeable=1,
            charted=False,
        ),
    )
    instruction = (
        InstructionColumn(
            "dispatch",
            Literal[DISPATCH],
            "Whether a generator is off, holds `power_kw`, or gives all that the wind or the water brings.",
        ),
    )
    usual_most = {"min_kw": 2000}
    form_rows = (
        ("name", "source", "windows"),
        ("max_kw",),
        ("cost_per_kwh", "min_kw", "start_cost", "min_hours"),
    )
    habits = (
        Habit(
            "windows",
            lambda windows: Message("generator.may_run", "May run {hours}", hours=hours_in_words(windows)),
            Message("generator.windows_label", "May run"),
            hours_help("06:00-22:00"),
        ),
    )

    source: Annotated[
        Literal[SOURCES],  # type: ignore[valid-type]
        BeforeValidator(_lower_case),
        Column("source", "Names and colours it. Wind and hydro are forecast from their series.", "chp", 10),
    ] = "other"
    max_kw: Annotated[
        PowerValue,
        Column("most power (kW)", "For wind or hydro, choose the series of what it can give.", "3"),
    ]
    min_kw: Annotated[
        fields.Power, Column("least power (kW)", "It gives nothing, or at least this.", "1")
    ] = 0
    cost_per_kwh: Annotated[
        PriceValue, Column("running cost (per kWh)", "Fuel and upkeep, less the value of its heat.", "0.18")
    ] = PriceValue.model_construct()
    start_cost: Annotated[
        fields.NotNegative, Column("starting cost (per start)", "In fuel and wear.", "0.1")
    ] = 0
    min_hours: Annotated[
        fields.HoursLeft, Column("least running time (hours)", "Once it has started, such as 2.", "2")
    ] = 0
    windows: Annotated[fields.WindowsText, Column(_WINDOWS, "Such as 06:00-22:00.")] = "0-24"
    hours_on: Annotated[
        fields.HoursLeft,
        Column("running at midnight (hours)", "Used when neither a report nor a plan says. 0 means off."),
    ] = 0
    exceptions: Exceptions[GeneratorExceptionSpec] = ()

    @field_validator("min_kw")
    @classmethod
    def _minimum_is_in_reach(cls, least_kw: float, info: ValidationInfo) -> float:
        if (most := info.data.get("max_kw")) and most.series is None and least_kw > most.add:
            raise InputError(
                Message(
                    "generator.minimum_above_power",
                    "{least:g} kW is above the most power, {most:g} kW",
                    least=least_kw,
                    most=most.add,
                )
            )
        return least_kw

    @field_validator("windows")
    @classmethod
    def _a_run_fits(cls, windows: str, info: ValidationInfo) -> str:
        if (hours := info.data.get("min_hours", 0)) > _longest_stretch_hours(windows) + 1e-9:
            raise InputError(
                Message(
                    "generator.never_fits",
                    "its least running time of {hours:g} h doesn't fit in {windows}",
                    hours=hours,
                    windows=windows,
                )
            )
        return windows

    @property
    def supply(self) -> str:
        return self.source

    @property
    def weather_power(self) -> PowerValue | None:
        return self.max_kw if self.source in WEATHER_DRIVEN else None

    @property
    def carries_through_a_skipped_day(self) -> bool:
        """A skipped generator stays in the plan, which then leaves it off for the next day."""
        return True

    def frozen(self, sampler: Sampler) -> Device:
        allowed = sampler.slots.joined(self._allowed(day) for day in sampler.slots.days)
        return Generator(
            **{key: getattr(self, key) for key in ("name", "source", "min_kw", "start_cost", "min_hours")},
            max_kw=np.maximum(sampler.power(self.max_kw), 0) * allowed,
            cost_per_kwh=sampler.price(self.cost_per_kwh),
            hours_on=self.hours_on,
        )

    def _allowed(self, day: Day) -> np.ndarray:
        own = self.on(day.date)
        return slots_in(own.windows, day) if own else np.zeros(day.slots, dtype=bool)

    def weather_output_kw(self, offered_kw: Floats, plan: DevicePlan | None, day: Day) -> Floats:
        return instructed_output_kw(plan, offered_kw) if plan else offered_kw * self._allowed(day)

    def rated_kw(self) -> tuple[None, float | None]:
        return None, self.max_kw.add if self.max_kw.series is None else None

    def size_words(self) -> Words:
        if self.max_kw.series is not None:
            return _NOUNS[self.source]
        return Message("generator.size", "{noun}, {kw:g} kW", noun=_NOUNS[self.source], kw=self.max_kw.add)

    def usual_words(self) -> Message:
        return Message("generator.usually", "May usually run {hours}", hours=hours_in_words(self.windows))

    def advice(self) -> Message | None:
        if not self.min_hours:
            return None
        return Message(
            "generator.advice",
            "Once it has started, it runs for at least {hours:.3g} h.",
            hours=self.min_hours,
        )

    def outcome_words(self, plan: DevicePlan, day: Day) -> Message | None:
        if self.weather_power:
            return self._weather_words(plan)
        on = np.append(self.hours_on, plan.states["hours_on"]) > 0
        starts = int(np.count_nonzero(on[1:] & ~on[:-1]))
        sentences = [Message("generator.starts", "It starts {starts} times.", starts=starts)] * (starts > 1)
        sentences += [Message("generator.still_on", "It is still running at midnight.")] * bool(on[-1])
        return joined(sentences) if sentences else None

    def _weather_words(self, plan: DevicePlan) -> Message | None:
        if self.max_kw.series is None or not plan.power_kw.any():
            return None
        if self.source == "wind":
            return Message("generator.by_wind", "What it really gives depends on the wind.")
        return Message("generator.by_water", "What it really gives depends on the water.")
