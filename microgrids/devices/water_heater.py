"""Water heaters: a tank, and the hot water that a household draws from it."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from microgrids.devices.kind import Column, Exceptions
from microgrids.devices.thermal import (
    HIGHEST,
    LOWEST,
    STARTING_TEMPERATURE,
    ThermalExceptionSpec,
    ThermalSpec,
    check_keeps_heat,
    degrees,
    range_words,
)
from microgrids.values import fields
from microgrids.values.over_time import CopValue, PowerValue, TemperatureValue
from microgrids.values.sampling import Sampler
from solver.devices.device import Device
from solver.devices.thermal import WaterHeater
from solver.messages import Message, Words, joined

_KWH_PER_LITRE_C = 0.001163
# 30 litres a day, heated by 45 °C.
_DAILY_KWH_PER_PERSON = 30 * 45 * _KWH_PER_LITRE_C
# A made-up day by the hour, with showers in the morning and the evening.
_DRAW_SHAPE = np.array([0, 0, 0, 0, 0, 1, 8, 14, 9, 5, 3, 3, 5, 4, 2, 2, 3, 4, 7, 10, 9, 7, 3, 1]) / 100
_LOSS_KW_PER_C_OF_200_LITRES = 0.0015


class WaterHeaterSpec(ThermalSpec):
    device: ClassVar[type[Device]] = WaterHeater
    list_key = "water_heaters"
    icon = "water_heater"
    example_name = "tank"
    forecast_keys = ("draw_kw",)
    form_rows = (
        ("name", "power_kw", "litres", "people"),
        ("min_c", "max_c", "comfort_hours", "setback_c"),
    )

    min_c: Annotated[TemperatureValue, Column(LOWEST, "Of the water.")] = degrees(45)
    max_c: Annotated[TemperatureValue, Column(HIGHEST, "Plans never heat above it.")] = Field(
        degrees(65), validate_default=True
    )
    initial_c: Annotated[fields.Temperature, STARTING_TEMPERATURE] = 55
    litres: Annotated[fields.Positive, Column("volume (litres)", "What the tank holds.", "200")]
    people: Annotated[
        fields.NotNegative,
        Column("people", "Each draws 30 litres a day, most of it morning and evening.", "3"),
    ] = 0
    draw_kw: Annotated[
        PowerValue, Column("further draw (kW)", "Heat that is drawn, beyond that of the people.")
    ] = PowerValue.model_construct()
    loss_kw_per_c: Annotated[
        fields.NotNegative | None,
        Column("heat loss (kW/°C)", "Empty means a usual tank's if people are given, and else none."),
    ] = None
    around_c: Annotated[fields.Temperature, Column("room temperature (°C)", "Around the tank.")] = 18
    cop: Annotated[CopValue, Column("COP", "1 for an element, and about 3 with a heat pump.")] = (
        CopValue.model_construct(add=1.0)
    )
    exceptions: Exceptions[ThermalExceptionSpec] = ()

    @field_validator("loss_kw_per_c")
    @classmethod
    def _keeps_heat_for_an_hour(cls, loss: float | None, info: ValidationInfo) -> float | None:
        if loss and "litres" in info.data:
            check_keeps_heat(loss, info.data["litres"] * _KWH_PER_LITRE_C)
        return loss

    @property
    def _loss_kw_per_c(self) -> float:
        if self.loss_kw_per_c is not None:
            return self.loss_kw_per_c
        # The loss goes with the surface.
        return bool(self.people) * _LOSS_KW_PER_C_OF_200_LITRES * (self.litres / 200) ** (2 / 3)

    def frozen(self, sampler: Sampler) -> Device:
        slots = sampler.slots
        people_kw = self.people * _DAILY_KWH_PER_PERSON * _DRAW_SHAPE[slots.clock_minutes // 60]
        return WaterHeater(
            **self._store_keys(sampler),
            capacity_kwh_per_c=self.litres * _KWH_PER_LITRE_C,
            loss_kw_per_c=self._loss_kw_per_c,
            cop=sampler.values(self.cop),
            outside_c=np.full(slots.slots, self.around_c),
            gains_kw=-(sampler.power(self.draw_kw) + people_kw) * self._at_home(sampler),
        )

    def size_words(self) -> Words:
        return f"{self.litres:g} l, {self.power_kw:g} kW"

    def description(self) -> Words:
        size = super().description()
        if any(value.series for value in (self.min_c, self.max_c, self.cop, self.draw_kw)):
            return size
        lost_kw = self._loss_kw_per_c * max((self.min_c.add + self.max_c.add) / 2 - self.around_c, 0)
        daily_kwh = (self.people * _DAILY_KWH_PER_PERSON + 24 * (self.draw_kw.add + lost_kw)) / self.cop.add
        use = Message(
            "heat.tank",
            "It takes {kwh:.1f} kWh a day, in {hours:.1f} hours at full power, "
            "and can heat {ahead:.1f} kWh ahead.",
            kwh=daily_kwh,
            hours=daily_kwh / self.power_kw,
            ahead=(self.max_c.add - self.min_c.add) * self.litres * _KWH_PER_LITRE_C / self.cop.add,
        )
        return joined([size, use])

    def caution(self) -> Message | None:
        if self.people or self.draw_kw.series or self.draw_kw.add:
            return None
        return Message(
            "heat.no_draw",
            "Nobody draws hot water from “{name}”: enter the number of people.",
            name=self.name,
        )

    def _course_words(self, ahead_from: Words | None, low: float, high: float) -> Message:
        stays = range_words(round(low), round(high))
        if ahead_from is None:
            return Message("heat.water_stays", "The water stays {stays}.", stays=stays)
        return Message(
            "heat.water_heated",
            "The water is heated ahead from {time}, and stays {stays}.",
            time=ahead_from,
            stays=stays,
        )
