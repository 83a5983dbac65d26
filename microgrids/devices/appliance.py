"""Appliances: their keys and rules, their labels, and how they are frozen."""

from functools import lru_cache
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from microgrids.devices.kind import (
    AS_USUAL,
    Column,
    DeviceSpec,
    Exceptions,
    ExceptionSpec,
    Habit,
    State,
    UsualUse,
    variants,
)
from microgrids.values import fields
from microgrids.values.clock_words import clock_time, hours_help, hours_in_words
from microgrids.values.sampling import Sampler, slots_in
from solver.day import Day
from solver.devices.appliance import Appliance, DailyNeed, slots_available, slots_needed
from solver.devices.device import Device
from solver.errors import InputError
from solver.messages import Message, Words
from solver.windows import DAY_MINUTES, parse_windows, split_at_midnight

_HOURS, _WINDOWS = "running time (hours)", "may run (hours of the day)"


class ApplianceExceptionSpec(ExceptionSpec):
    hours: Annotated[fields.Hours | None, Column(_HOURS, AS_USUAL)] = None
    windows: Annotated[fields.WindowsText | None, Column(_WINDOWS, AS_USUAL)] = None


@lru_cache(maxsize=4096)
def _slots_available(windows: str, step_minutes: int, interruptible: bool, overnight: bool) -> int:
    parsed = parse_windows(windows)
    allowed = parsed.mask(np.arange(0, DAY_MINUTES, step_minutes), step_minutes)
    return slots_available(
        np.roll(allowed, -int(overnight * parsed.after_midnight // step_minutes)), interruptible
    )


def _fitting_problem(keys: dict[str, Any], step_minutes: int | None) -> Message | None:
    if step_minutes is None or not {"hours", "windows", "interruptible", "overnight"} <= keys.keys():
        return None
    available = _slots_available(keys["windows"], step_minutes, keys["interruptible"], keys["overnight"])
    if available >= slots_needed(keys["hours"], step_minutes / 60):
        return None
    return Message(
        "appliance.never_fits",
        "a run of {hours:g} h doesn't fit in {windows}, where whole slots of {minutes} minutes give "
        "{available:g} h{in_a_row}",
        hours=keys["hours"],
        windows=keys["windows"],
        minutes=step_minutes,
        available=available * step_minutes / 60,
        in_a_row="" if keys["interruptible"] else Message("appliance.in_a_row", " in a row"),
    )


class ApplianceSpec(DeviceSpec):
    """`hours_left` and `units_left` aren't stored: a run takes them from the night before."""

    device: ClassVar[type[Device]] = Appliance
    list_key = "appliances"
    icon = "schedule"
    example_name = "dishwasher"
    exception_spec = ApplianceExceptionSpec
    states = (State(name="hours_left", key="hours_left"), State(name="units_left", key="units_left"))
    usual_most = {"power_kw": 150}
    form_rows = (("name", "power_kw", "hours", "windows"),)
    habits = (
        Habit(
            "windows",
            lambda windows: Message("appliance.may_run", "May run {hours}", hours=hours_in_words(windows)),
            Message("appliance.windows_label", "May run"),
            hours_help("10:00-16:00"),
        ),
        Habit("hours", lambda hours: Message("appliance.needs", "Needs {hours:.3g} h", hours=hours)),
    )

    power_kw: Annotated[fields.PositivePower, Column("power (kW)", "What one unit takes while it runs.", "1")]
    hours: Annotated[fields.Hours, Column(_HOURS, "Each day, such as 1.5 or 1:30.", "1.5")]
    interruptible: Annotated[
        bool, Column("may pause", "Turn this off for a cycle that must run in one piece.")
    ] = True
    overnight: Annotated[
        bool,
        Column("runs overnight", "Takes hours such as 22:00-02:00 as one night, not as both ends of a day."),
    ] = False
    windows: Annotated[
        fields.WindowsText, Column(_WINDOWS, "Such as 22:00-07:00, 10-16.", "00:00-04:00, 20:00-24:00")
    ] = Field("0-24", validate_default=True)
    count: Annotated[fields.Count, Column("count (units)", "Identical ones, as in a block of flats.")] = 1
    hours_left: fields.HoursLeft = 0
    units_left: fields.NotNegative = 0
    exceptions: Exceptions[ApplianceExceptionSpec] = ()

    @field_validator("windows")
    @classmethod
    def _run_fits(cls, windows: str, info: ValidationInfo) -> str:
        if problem := _fitting_problem(
            {**info.data, "windows": windows}, fields.surroundings(info).step_minutes
        ):
            raise InputError(problem)
        return windows

    @field_validator("hours_left")
    @classmethod
    def _left_from_a_night(cls, hours: float, info: ValidationInfo) -> float:
        if hours and not info.data.get("overnight", True):
            raise InputError(
                Message(
                    "appliance.left_without_night",
                    "is what is left of last night's run, so it needs overnight: true",
                )
            )
        if hours > 24 * info.data.get("count", 1):
            raise InputError(Message("appliance.too_much_left", "is more than its units can run in a day"))
        return hours

    @field_validator("exceptions")
    @classmethod
    def _every_run_fits(cls, exceptions: Any, info: ValidationInfo) -> Any:
        for when, changes in variants(exceptions):
            if problem := _fitting_problem(info.data | changes, fields.surroundings(info).step_minutes):
                raise InputError(
                    Message("appliance.exception_never_fits", "{when}, {problem}", when=when, problem=problem)
                )
        return exceptions

    @property
    def carries_through_a_skipped_day(self) -> bool:
        return self.overnight

    @property
    def initial_states(self) -> dict[str, float]:
        return super().initial_states if self.overnight else {}

    def frozen(self, sampler: Sampler) -> Device:
        return Appliance(
            name=self.name,
            power_kw=self.power_kw,
            needs=tuple(self._need(day) for day in sampler.slots.days),
            interruptible=self.interruptible,
            count=self.count,
            overnight=self.overnight,
            hours_left=self.hours_left,
            units_left=self.units_left,
        )

    def _need(self, day: Day) -> DailyNeed:
        own = self.on(day.date)
        hours, windows = own.hours if own else 0, (own or self).windows
        allowed = slots_in(windows, day)
        if not self.overnight or not (minutes := parse_windows(windows).after_midnight):
            return DailyNeed(hours, allowed)
        tonight = allowed & (day.clock_minutes >= minutes)
        return DailyNeed(hours, tonight, _slots_before(day.later(1), minutes), _slots_before(day, minutes))

    def rated_kw(self) -> tuple[float, float]:
        return self.power_kw * self.count, 0

    def size_words(self) -> Words:
        units = f"{self.count} × " if self.count > 1 else ""
        return Message(
            "appliance.size",
            "{units}{kw:g} kW for {hours:.3g} h",
            units=units,
            kw=self.power_kw,
            hours=self.hours,
        )

    def usual_words(self) -> Message:
        return Message("appliance.usually", "May usually run {hours}", hours=hours_in_words(self.windows))

    def advice(self) -> Message:
        if self.interruptible:
            return Message(
                "appliance.advice",
                "It needs {hours:.3g} h. The more time you allow, the cheaper the hours that the plan "
                "can find.",
                hours=self.hours,
            )
        return Message(
            "appliance.advice_in_one_piece",
            "It needs {hours:.3g} h in one piece. The more time you allow, the cheaper the hours that the "
            "plan can find.",
            hours=self.hours,
        )

    def day_note(self, exception: ExceptionSpec) -> Message | None:
        if self.overnight or not (minutes := split_at_midnight(exception.changes.get("windows", "0-24"))[1]):
            return None
        return Message(
            "appliance.same_morning",
            "The hours until {time} are the morning of that same day. "
            "For the night after it, ask your operator to let it run overnight.",
            time=clock_time(minutes),
        )

    def usual_use(self, day: Day) -> UsualUse:
        most_kw = self.power_kw * self.count
        return UsualUse(slots_in(self.windows, day), most_kw, most_kw * self.hours)


def _slots_before(day: Day, minutes: float) -> int:
    """Count the day's first slots, as far as they end by that time on the wall clock."""
    return int((day.clock_minutes + day.step_minutes <= minutes).argmin())
