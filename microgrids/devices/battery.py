"""Batteries: their keys and rules, their labels, and how they are frozen."""

import re
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from microgrids import limits
from microgrids.devices.kind import Column, DeviceSpec, InstructionColumn, State, TextForm, columns_of
from microgrids.values import fields
from microgrids.values.numbers import POWER, number_text, parse_number
from microgrids.values.sampling import Sampler
from solver.day import Day
from solver.devices.battery import Battery
from solver.devices.device import Device
from solver.devices.modes import MODES
from solver.devices.wear import WearBlock
from solver.errors import InputError
from solver.messages import Message, Words
from solver.plan import DevicePlan

# The last block of wear has no upper end, so a lone block's power can be any.
_ANY_POWER_KW = 1.0

CHARGE = State(
    name="soc",
    key="soc_initial",
    label="charge",
    unit="%",
    description="The charge, from 0 to 1.",
    rule=fields.Share,
)
FOLLOWING_THE_METER = (
    InstructionColumn("mode", Literal[MODES], "The inverter's mode that comes nearest to the instruction."),
    InstructionColumn("target_net_kw", float, "The power at which to keep the home's connection."),
    InstructionColumn("min_kw", float, "The least power that the store may have in doing so."),
    InstructionColumn("max_kw", float, "The most power that the store may have in doing so."),
)


class WearBlockSpec(fields.Spec):
    up_to_kw: fields.PositivePower
    cost_per_kwh: fields.NotNegative


def parse_wear(text: str) -> list[dict[str, float]]:
    """Read blocks such as `1 kW: 0.01; 4 kW: 0.03`, or one cost at every power."""
    blocks = [block.split(":") for block in re.split(r";|,\s", text) if block.strip()]
    if len(blocks) == 1 and len(blocks[0]) == 1:
        return [{"up_to_kw": _ANY_POWER_KW, "cost_per_kwh": parse_number(blocks[0][0].strip())}]
    if any(len(block) != 2 for block in blocks):
        raise InputError(
            Message("wear.shape", "must be one cost such as 0.02, or blocks such as 1 kW: 0.01; 4 kW: 0.03")
        )
    return [
        {"up_to_kw": parse_number(power.strip(), POWER), "cost_per_kwh": parse_number(cost.strip())}
        for power, cost in blocks
    ]


def wear_text(blocks: list[dict[str, float]]) -> str:
    if [block["up_to_kw"] for block in blocks] == [_ANY_POWER_KW]:
        return number_text(blocks[0]["cost_per_kwh"])
    return "; ".join(
        f"{number_text(block['up_to_kw'])} kW: {number_text(block['cost_per_kwh'])}" for block in blocks
    )


def _wear_blocks(given: object) -> object:
    return parse_wear(str(given)) if isinstance(given, str | int | float) else fields.as_list(given)


class StoreSpec(DeviceSpec):
    """What a battery and a vehicle have in common."""

    states = (CHARGE,)
    usual_most = {"capacity_kwh": 2000, "charge_kw": 750, "discharge_kw": 750}
    instruction = FOLLOWING_THE_METER
    form_rows: ClassVar[tuple[tuple[str, ...], ...]] = (
        ("name", "capacity_kwh", "charge_kw", "discharge_kw", "soc_initial"),
    )

    capacity_kwh: Annotated[
        fields.Capacity, Column("capacity (kWh)", "The energy between 0% and 100%.", "10")
    ]
    charge_kw: Annotated[
        fields.Power, Column("charging power (kW)", "The most it takes from the microgrid.", "4")
    ]
    discharge_kw: Annotated[
        fields.Power,
        Column("discharging power (kW)", "The most drawn from its cells. At 0 it never gives back.", "4"),
    ] = 0
    efficiency: Annotated[
        fields.Efficiency, Column("efficiency (%)", "Each way, charging and discharging.")
    ] = 0.95
    soc_initial: Annotated[
        fields.Share, Column("starting charge (%)", "Used when neither a report nor a plan gives one.", "30%")
    ]
    soc_min: Annotated[fields.Share, Column("lowest charge (%)", "Plans never go below it.")] = 0
    soc_max: Annotated[fields.Share, Column("highest charge (%)", "Plans never go above it.")] = 1
    soc_final: Annotated[
        fields.Share | None,
        Column(
            "final charge (%)", "At least this when the look-ahead ends. Empty means the starting charge."
        ),
    ] = None
    wear: Annotated[
        tuple[WearBlockSpec, ...],
        BeforeValidator(_wear_blocks),
        Column(
            "wear (per kWh)",
            "One cost, or by power: 1 kW: 0.01; 4 kW: 0.03.",
            text=TextForm(parse_wear, wear_text),
        ),
    ] = Field((), max_length=limits.WEAR_BLOCKS)
    charge_from_grid: Annotated[
        bool, Column("may charge from the grid", "If not, it never charges while the microgrid imports.")
    ] = True
    export_to_grid: Annotated[
        bool, Column("may export to the grid", "If not, it never delivers while the microgrid exports.")
    ] = True
    min_charge_kw: Annotated[
        fields.Power,
        Column("least charging power (kW)", "It takes nothing, or at least this. 6 A is 1.4 kW a phase."),
    ] = 0

    @field_validator("min_charge_kw")
    @classmethod
    def _minimum_is_in_reach(cls, least_kw: float, info: ValidationInfo) -> float:
        if least_kw > (most_kw := info.data.get("charge_kw", least_kw)):
            raise InputError(
                Message(
                    "store.minimum_above_power",
                    "{least:g} kW is above the charging power, {most:g} kW",
                    least=least_kw,
                    most=most_kw,
                )
            )
        return least_kw

    @field_validator("soc_max")
    @classmethod
    def _range_is_in_order(cls, soc_max: float, info: ValidationInfo) -> float:
        soc_min = info.data.get("soc_min", 0)
        if soc_max < soc_min:
            raise InputError(
                Message(
                    "store.range",
                    "{high:g}% is below soc_min, {low:g}%",
                    high=soc_max * 100,
                    low=soc_min * 100,
                )
            )
        return soc_max

    @field_validator("wear")
    @classmethod
    def _blocks_rise(cls, blocks: tuple[WearBlockSpec, ...]) -> tuple[WearBlockSpec, ...]:
        if any(lower.up_to_kw >= upper.up_to_kw for lower, upper in pairwise(blocks)):
            raise InputError(Message("wear.order", "each block's up_to_kw must be above the one before it"))
        return blocks

    @property
    def soc_target(self) -> float:
        return self.soc_initial if self.soc_final is None else self.soc_final

    def with_targets_spelt_out(self) -> Self:
        return self.model_copy(update={"soc_final": self.soc_target})

    def _store_keys(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("name", *columns_of(StoreSpec))} | {
            "soc_final": self.soc_target,
            "wear": tuple(WearBlock(block.up_to_kw, block.cost_per_kwh) for block in self.wear),
        }

    def rated_kw(self) -> tuple[float, float]:
        """Give the larger power for both, since the other may only be what its owner allows."""
        most_kw = max(self.charge_kw, self.discharge_kw)
        return most_kw, most_kw

    def size_words(self) -> Words:
        return f"{self.capacity_kwh:g} kWh, {self.charge_kw:g} kW"

    def description(self) -> Words:
        gives = self.discharge_kw and Message(
            "store.discharges_at", " and discharges at {kw:g} kW", kw=self.discharge_kw
        )
        return Message(
            "store.description",
            "A {noun} of {kwh:g} kWh that charges at {kw:g} kW{gives}.",
            noun=self.noun(),
            kwh=self.capacity_kwh,
            kw=self.charge_kw,
            gives=gives or "",
        )

    def caution(self) -> Message | None:
        if self.discharge_kw:
            return None
        return Message(
            "battery.never_gives",
            "The battery “{name}” will never give energy back: its discharging power is 0.",
            name=self.name,
        )

    def outcome_words(self, plan: DevicePlan, day: Day) -> Message | None:
        return Message(
            "store.ends_the_day", "It ends the day at {soc:.0%}.", soc=float(plan.states["soc"][-1])
        )


class BatterySpec(StoreSpec):
    device: ClassVar[type[Device]] = Battery
    list_key = "batteries"
    icon = "battery_charging_full"
    example_name = "battery"

    soc_reserve: Annotated[
        fields.Share, Column("reserve (%)", "Kept for an outage. Only an outage uses the charge below it.")
    ] = 0

    @field_validator("soc_reserve")
    @classmethod
    def _reserve_is_in_range(cls, reserve: float, info: ValidationInfo) -> float:
        if reserve > (soc_max := info.data.get("soc_max", 1)):
            raise InputError(
                Message(
                    "battery.reserve_above_range",
                    "{reserve:g}% is above the highest charge, {most:g}%",
                    reserve=reserve * 100,
                    most=soc_max * 100,
                )
            )
        return reserve

    def frozen(self, sampler: Sampler) -> Device:
        return Battery(**self._store_keys(), soc_reserve=self.soc_reserve)
