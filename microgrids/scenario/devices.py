"""The keys and rules of batteries, vehicles and appliances."""

import datetime as dt
import re
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from microgrids import limits
from microgrids.values import fields
from microgrids.values.calendar import parse_weekdays
from microgrids.values.numbers import POWER, parse_number
from solver.devices.appliance import slots_available, slots_needed
from solver.errors import InputError
from solver.windows import DAY_MINUTES, parse_windows

_OneOrMore = BeforeValidator(fields.as_list)
# The last block of wear has no upper end, so a lone block's power can be any.
ANY_POWER_KW = 1.0


class WearBlockSpec(fields.Spec):
    up_to_kw: fields.PositivePower
    cost_per_kwh: fields.NotNegative


def parse_wear(text: str) -> list[dict[str, float]]:
    """Such as `1 kW: 0.01; 4 kW: 0.03`, or one cost at every power."""
    blocks = [block.split(":") for block in re.split(r";|,\s", text) if block.strip()]
    if len(blocks) == 1 and len(blocks[0]) == 1:
        return [{"up_to_kw": ANY_POWER_KW, "cost_per_kwh": parse_number(blocks[0][0].strip())}]
    if any(len(block) != 2 for block in blocks):
        raise InputError("must be one cost such as 0.02, or blocks such as 1 kW: 0.01; 4 kW: 0.03")
    return [
        {"up_to_kw": parse_number(power.strip(), POWER), "cost_per_kwh": parse_number(cost.strip())}
        for power, cost in blocks
    ]


def _wear_blocks(given: object) -> object:
    return parse_wear(str(given)) if isinstance(given, str | int | float) else fields.as_list(given)


class BatterySpec(fields.Spec):
    name: fields.Name
    capacity_kwh: fields.Capacity
    charge_kw: fields.Power
    discharge_kw: fields.Power = 0
    efficiency: fields.Efficiency = 0.95
    soc_initial: fields.Share
    soc_min: fields.Share = 0
    soc_max: fields.Share = 1
    soc_final: fields.Share | None = None
    wear: Annotated[tuple[WearBlockSpec, ...], BeforeValidator(_wear_blocks)] = Field(
        (), max_length=limits.WEAR_BLOCKS
    )
    charge_from_grid: bool = True
    export_to_grid: bool = True
    measured_power: fields.PowerSeries | None = None

    @field_validator("soc_max")
    @classmethod
    def _range_is_in_order(cls, soc_max: float, info: ValidationInfo) -> float:
        soc_min = info.data.get("soc_min", 0)
        if soc_max < soc_min:
            raise InputError(f"{soc_max * 100:g}% is below soc_min, {soc_min * 100:g}%")
        return soc_max

    @field_validator("wear")
    @classmethod
    def _blocks_rise(cls, blocks: tuple[WearBlockSpec, ...]) -> tuple[WearBlockSpec, ...]:
        if any(lower.up_to_kw >= upper.up_to_kw for lower, upper in pairwise(blocks)):
            raise InputError("each block's up_to_kw must be above the one before it")
        return blocks

    @property
    def soc_target(self) -> float:
        return self.soc_initial if self.soc_final is None else self.soc_final


class ExceptionSpec(fields.Spec):
    """Replaces some of a device's keys on certain weekdays or on one date."""

    days: fields.WeekdaysText | None = None
    date: fields.Date | None = None
    skip: bool = False

    @model_validator(mode="after")
    def _says_when_and_what(self) -> Self:
        if (self.days is None) == (self.date is None):
            raise InputError("needs either days or a date")
        return self

    @property
    def changes(self) -> dict[str, Any]:
        return self.model_dump(exclude={"days", "date", "skip"}, exclude_none=True)


class VehicleExceptionSpec(ExceptionSpec):
    parked: fields.WindowsText | None = None
    soc_departure: fields.Share | None = None
    trip_kwh: fields.Energy | None = None


class ApplianceExceptionSpec(ExceptionSpec):
    hours: fields.Hours | None = None
    windows: fields.WindowsText | None = None


def changes_on(exceptions: tuple[ExceptionSpec, ...], date: dt.date) -> dict[str, Any] | None:
    """The keys that differ on the date, or None if the device skips it. A date wins over a weekday."""
    applying = [one for one in exceptions if one.days and date.weekday() in parse_weekdays(one.days)]
    applying += [one for one in exceptions if one.date == date]
    if applying and applying[-1].skip:
        return None
    return {key: value for one in applying for key, value in one.changes.items()}


def _variants(exceptions: tuple[ExceptionSpec, ...]) -> list[tuple[str, dict[str, Any]]]:
    """Every set of changes that some day can have, each with the words for that day."""
    if not exceptions:
        return []
    week = [dt.date(1900, 1, 1) + dt.timedelta(days) for days in range(7)]
    days = [(f"on {date:%A}s", date) for date in week]
    days += [(f"on {one.date}", one.date) for one in exceptions if one.date]
    return [(when, changes) for when, date in days if (changes := changes_on(exceptions, date))]


def _refuse_unreachable_departure(keys: dict[str, Any], when: str = "") -> None:
    if keys.get("soc_departure", 0) > keys.get("soc_max", 1):
        raise InputError(
            f"{when}{keys['soc_departure'] * 100:g}% is above soc_max, {keys['soc_max'] * 100:g}%"
        )


class VehicleSpec(BatterySpec):
    parked: fields.WindowsText
    soc_departure: fields.Share = 0
    trip_kwh: fields.Energy = 0
    exceptions: Annotated[tuple[VehicleExceptionSpec, ...], _OneOrMore] = Field(
        (), max_length=limits.DATED_ENTRIES
    )

    @field_validator("soc_departure")
    @classmethod
    def _departure_is_in_range(cls, soc: float, info: ValidationInfo) -> float:
        _refuse_unreachable_departure({**info.data, "soc_departure": soc})
        return soc

    @field_validator("exceptions")
    @classmethod
    def _every_departure_is_in_range(cls, exceptions: Any, info: ValidationInfo) -> Any:
        for when, changes in _variants(exceptions):
            _refuse_unreachable_departure(info.data | changes, f"{when}, a soc_departure of ")
        return exceptions


@lru_cache(maxsize=4096)
def _slots_available(windows: str, step_minutes: int, interruptible: bool) -> int:
    allowed = parse_windows(windows).mask(np.arange(0, DAY_MINUTES, step_minutes), step_minutes)
    return slots_available(allowed, interruptible)


def _refuse_run_that_never_fits(keys: dict[str, Any], step_minutes: int | None, when: str = "") -> None:
    if step_minutes is None or not {"hours", "windows", "interruptible"} <= keys.keys():
        return
    available = _slots_available(keys["windows"], step_minutes, keys["interruptible"])
    if available < slots_needed(keys["hours"], step_minutes / 60):
        raise InputError(
            f"{when}a run of {keys['hours']:g} h doesn't fit in {keys['windows']}, where whole slots of "
            f"{step_minutes} minutes give {available * step_minutes / 60:g} h"
            + ("" if keys["interruptible"] else " in a row")
        )


class ApplianceSpec(fields.Spec):
    name: fields.Name
    power_kw: fields.PositivePower
    hours: fields.Hours
    interruptible: bool = True
    windows: fields.WindowsText = Field("0-24", validate_default=True)
    count: fields.Count = 1
    measured_power: fields.PowerSeries | None = None
    exceptions: Annotated[tuple[ApplianceExceptionSpec, ...], _OneOrMore] = Field(
        (), max_length=limits.DATED_ENTRIES
    )

    @field_validator("windows")
    @classmethod
    def _run_fits(cls, windows: str, info: ValidationInfo) -> str:
        _refuse_run_that_never_fits({**info.data, "windows": windows}, fields.surroundings(info).step_minutes)
        return windows

    @field_validator("exceptions")
    @classmethod
    def _every_run_fits(cls, exceptions: Any, info: ValidationInfo) -> Any:
        for when, changes in _variants(exceptions):
            _refuse_run_that_never_fits(
                info.data | changes, fields.surroundings(info).step_minutes, f"{when}, "
            )
        return exceptions
