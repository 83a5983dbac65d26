"""Heat pumps, which heat or cool a building, and the estimate of a building from what its owner knows."""

from typing import Annotated, Any, ClassVar, Literal, NamedTuple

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
from solver.arrays import Floats
from solver.devices.device import Device
from solver.devices.thermal import HeatPump, carnot_cop
from solver.errors import InputError
from solver.messages import Message, Words, joined


class _Building(NamedTuple):
    """Round figures for a kind of building, in a climate of `_USUAL_DEGREE_DAYS`."""

    yearly_kwh_per_m2: float
    supply_c: float


_BUILDINGS = {
    "unrenovated": _Building(200, 55),
    "renovated": _Building(120, 45),
    "modern": _Building(60, 35),
    "passive": _Building(20, 30),
}
_USUAL_DEGREE_DAYS = 3000
_CAPACITY_KWH_PER_C_M2 = 0.045
_COLDEST_C, _HOTTEST_C = -10, 35
_CHILLED_C = 7


def _estimate(keys: dict[str, Any]) -> tuple[float | None, float | None]:
    """Give a building's loss and capacity: as entered, or else as its yearly heat and its area suggest."""
    area_m2, yearly_kwh = keys["floor_area_m2"], keys["yearly_heat_kwh"]
    loss = yearly_kwh and yearly_kwh / (24 * keys["degree_days"])
    if building := _BUILDINGS.get(keys["building"]):
        loss_per_m2 = building.yearly_kwh_per_m2 / (24 * _USUAL_DEGREE_DAYS)
        loss = loss or (area_m2 and area_m2 * loss_per_m2)
        area_m2 = area_m2 or (loss and loss / loss_per_m2)
    return (
        loss if keys["loss_kw_per_c"] is None else keys["loss_kw_per_c"],
        keys.get("capacity_kwh_per_c") or (area_m2 and area_m2 * _CAPACITY_KWH_PER_C_M2),
    )


class HeatPumpSpec(ThermalSpec):
    device: ClassVar[type[Device]] = HeatPump
    list_key = "heat_pumps"
    icon = "heat_pump"
    example_name = "heating"
    forecast_keys = ("outdoor_c", "gains_kw")
    form_rows = (
        ("name", "power_kw", "cooling"),
        ("building", "yearly_heat_kwh", "floor_area_m2"),
        ("outdoor_c",),
        ("min_c", "max_c", "comfort_hours", "setback_c"),
    )

    min_c: Annotated[TemperatureValue, Column(LOWEST, "Of the rooms.")] = degrees(20)
    max_c: Annotated[TemperatureValue, Column(HIGHEST, "Plans never heat above it.")] = Field(
        degrees(23), validate_default=True
    )
    initial_c: Annotated[fields.Temperature, STARTING_TEMPERATURE] = 21
    cooling: Annotated[bool, Column("cools", "It takes heat out of the rooms instead.")] = False
    outdoor_c: Annotated[
        TemperatureValue, Column("outdoor temperature (°C)", "Empty where a series gives it.", "5")
    ]
    building: Annotated[
        Literal[tuple(_BUILDINGS)] | None,  # type: ignore[valid-type]
        Column("kind of building", "How well it is insulated.", "renovated", max_length=20),
    ] = None
    yearly_heat_kwh: Annotated[
        fields.Capacity | None,
        Column("yearly heat use (kWh)", "Heat, not electricity. A litre of oil or m³ of gas gives about 9."),
    ] = None
    floor_area_m2: Annotated[
        fields.Positive | None,
        Column("floor area (m²)", "What is heated. This or the heat use will do.", "120"),
    ] = None
    degree_days: Annotated[
        fields.Positive,
        Column("degree days (°C·d)", "Of the place's year. They turn yearly heat into a loss."),
    ] = _USUAL_DEGREE_DAYS
    loss_kw_per_c: Annotated[
        fields.NotNegative | None, Column("heat loss (kW/°C)", "Empty means as estimated from the building.")
    ] = None
    capacity_kwh_per_c: Annotated[
        fields.Positive | None,
        Column("heat capacity (kWh/°C)", "Empty means as estimated from the building."),
    ] = Field(None, validate_default=True)
    supply_c: Annotated[
        fields.Temperature | None,
        Column("supply temperature (°C)", "Sets the COP. Empty means what is usual in such a building."),
    ] = None
    cop: Annotated[
        CopValue | None, Column("COP", "Heat per electricity. Empty means by the supply temperature.")
    ] = Field(None, validate_default=True)
    gains_kw: Annotated[PowerValue, Column("heat gains (kW)", "From people, appliances and the sun.")] = (
        PowerValue.model_construct()
    )
    exceptions: Exceptions[ThermalExceptionSpec] = ()

    @field_validator("capacity_kwh_per_c")
    @classmethod
    def _building_is_known(cls, given: float | None, info: ValidationInfo) -> float | None:
        keys = info.data | {"capacity_kwh_per_c": given}
        if not keys.keys() >= {
            "building",
            "yearly_heat_kwh",
            "floor_area_m2",
            "degree_days",
            "loss_kw_per_c",
        }:
            return given
        loss, capacity = _estimate(keys)
        if loss is None or capacity is None:
            raise InputError(
                Message(
                    "heat.building_unknown",
                    "give the kind of building with its yearly heat use or floor area, "
                    "or else both the heat loss and the heat capacity",
                )
            )
        check_keeps_heat(loss, capacity)
        return given

    @field_validator("cop")
    @classmethod
    def _cop_is_known_once(cls, cop: CopValue | None, info: ValidationInfo) -> CopValue | None:
        if not info.data.keys() >= {"supply_c", "building"}:
            return cop
        if cop and info.data["supply_c"] is not None:
            raise InputError(Message("heat.cop_twice", "give a COP or a supply temperature, not both"))
        if not cop and info.data["supply_c"] is None and not info.data["building"]:
            raise InputError(
                Message("heat.cop_unknown", "give a COP, a supply temperature or the kind of building")
            )
        return cop

    @property
    def cools(self) -> bool:
        return self.cooling

    @property
    def _loss_and_capacity(self) -> tuple[Any, Any]:
        return _estimate(vars(self))

    def _estimated_cop(self, outdoor_c: Floats) -> Floats:
        supply_c = self.supply_c
        if supply_c is None:
            supply_c = _CHILLED_C if self.cooling else _BUILDINGS[str(self.building)].supply_c
        return carnot_cop(supply_c, outdoor_c, cooling=self.cooling)

    def frozen(self, sampler: Sampler) -> Device:
        outdoor_c, (loss, capacity) = sampler.values(self.outdoor_c), self._loss_and_capacity
        return HeatPump(
            **self._store_keys(sampler),
            capacity_kwh_per_c=capacity,
            loss_kw_per_c=loss,
            cop=sampler.values(self.cop) if self.cop else self._estimated_cop(outdoor_c),
            outside_c=outdoor_c,
            gains_kw=sampler.power(self.gains_kw),
        )

    def size_words(self) -> Words:
        return f"{self.power_kw:g} kW"

    def description(self) -> Words:
        loss, capacity = self._loss_and_capacity
        building = Message(
            "heat.building",
            "The building loses {loss:.2g} kW and stores {capacity:.3g} kWh per °C.",
            loss=loss,
            capacity=capacity,
        )
        if not (design := self._design_day()):
            return building
        outdoor_c, heat_kw, electric_kw = design
        need = Message(
            "heat.design_day",
            "At {outdoor:g} °C outdoors it needs {heat:.1f} kW of {what}, which takes "
            "{electric:.1f} kW of the pump's {power:g} kW.",
            outdoor=outdoor_c,
            heat=heat_kw,
            what=Message("heat.cooling", "cooling") if self.cooling else Message("heat.heat", "heat"),
            electric=electric_kw,
            power=self.power_kw,
        )
        if not heat_kw:
            return building
        drift = Message(
            "heat.drift",
            "Left alone, it then drifts 1 °C in {hours:.1f} hours.",
            hours=capacity / heat_kw,
        )
        return joined([building, need, drift])

    def _design_day(self) -> tuple[float, float, float] | None:
        """Give the coldest day's temperature, or the hottest's, and the heat and the power that it takes."""
        kept = self.max_c if self.cooling else self.min_c
        if kept.series or (self.cop and self.cop.series):
            return None
        outdoor_c = _HOTTEST_C if self.cooling else _COLDEST_C
        leaving_kw = self._loss_and_capacity[0] * (kept.add - outdoor_c) - self.gains_kw.add
        heat_kw = max(-leaving_kw if self.cooling else leaving_kw, 0)
        cop = self.cop.add if self.cop else float(self._estimated_cop(np.array(outdoor_c)))
        return outdoor_c, heat_kw, heat_kw / cop

    def caution(self) -> Message | None:
        design = self._design_day()
        if not design or design[2] <= self.power_kw:
            return None
        return Message(
            "heat.pump_too_small",
            "The heat pump “{name}” can't keep its band at {outdoor:g} °C outdoors: that takes {kw:.1f} kW.",
            name=self.name,
            outdoor=design[0],
            kw=design[2],
        )

    def _course_words(self, ahead_from: Words | None, low: float, high: float) -> Message:
        stays = range_words(low, high)
        if ahead_from is None:
            return Message("heat.house_stays", "The house stays {stays}.", stays=stays)
        if self.cooling:
            return Message(
                "heat.house_cooled",
                "The house is cooled ahead from {time}, and stays {stays}.",
                time=ahead_from,
                stays=stays,
            )
        return Message(
            "heat.house_warmed",
            "The house is warmed ahead from {time}, and stays {stays}.",
            time=ahead_from,
            stays=stays,
        )
