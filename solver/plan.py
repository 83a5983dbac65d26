"""One microgrid's plan: over the horizon while it is being made, and over the civil day in an outcome."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, Self

import numpy as np

from solver.arrays import Floats
from solver.messages import Message


class Role(StrEnum):
    """What a device does with power. Files and charts sum the devices by it."""

    LOAD = "load"
    HEAT = "heat"
    STORE = "store"
    SOURCE = "source"


DEVICE_SUMS = {
    "appliances_kw": (Role.LOAD, 1),
    "charge_kw": (Role.STORE, 1),
    "discharge_kw": (Role.STORE, -1),
    "generation_kw": (Role.SOURCE, -1),
    "heat_kw": (Role.HEAT, 1),
}
"""The columns that sum devices' power: whose, and with which sign."""


@dataclass(frozen=True, kw_only=True)
class PlanWarning:
    """`steers_only` marks a miss in the look-ahead that is left for the next day's plan to report."""

    microgrid: str | None = None
    device: str | None = None
    message: Message
    shortfall_kwh: float | None = None
    steers_only: bool = False

    def in_english(self) -> dict[str, Any]:
        """Give the warning as files and the API show it."""
        return {
            "microgrid": self.microgrid,
            "device": self.device,
            "message": str(self.message),
            "shortfall_kwh": self.shortfall_kwh,
        }

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"message": self.message.to_json()}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(**{**data, "message": Message.from_json(data["message"])})


@dataclass(frozen=True, eq=False, kw_only=True)
class DevicePlan:
    """`power_kw` is taken from the microgrid, and is negative when delivering.

    `states`, such as a store's `soc`, are at each slot's end. `instruction` is what the device is told to do
    in each slot, by the name of its column. With none, it is told to hold `power_kw`.
    """

    name: str
    kind: str
    role: Role
    power_kw: Floats
    states: Mapping[str, Floats] = field(default_factory=dict)
    instruction: Mapping[str, np.ndarray] = field(default_factory=dict)

    def until(self, slot: int) -> Self:
        return replace(
            self,
            power_kw=self.power_kw[:slot],
            states={name: values[:slot] for name, values in self.states.items()},
            instruction={name: values[:slot] for name, values in self.instruction.items()},
        )

    def states_at(self, slot: int) -> dict[str, float]:
        return {name: float(values[slot]) for name, values in self.states.items()}


@dataclass(frozen=True, eq=False, kw_only=True)
class MicrogridPlan:
    """`load_kw` is the load that is served, and `pv_kw` the PV that is used.

    `fuel_cost` is what its sources cost to run, and `wear_cost` what the other devices do. `peak_cost`
    is what it adds to its own peak charge.
    """

    name: str
    load_kw: Floats
    pv_kw: Floats
    curtailed_kw: Floats
    devices: tuple[DevicePlan, ...]
    wear_cost: float = 0
    fuel_cost: float = 0
    peak_cost: float = 0
    warnings: tuple[PlanWarning, ...] = ()

    @cached_property
    def net_kw(self) -> Floats:
        """Power through the connection. Import is positive."""
        return sum((device.power_kw for device in self.devices), self.load_kw - self.pv_kw)

    @property
    def running_cost(self) -> float:
        """All that it costs, but for the energy that it buys and sells."""
        return self.wear_cost + self.fuel_cost + self.peak_cost

    def until(self, slot: int) -> Self:
        """Give the plan's first slots, with no costs and no warnings."""
        return type(self)(
            name=self.name,
            load_kw=self.load_kw[:slot],
            pv_kw=self.pv_kw[:slot],
            curtailed_kw=self.curtailed_kw[:slot],
            devices=tuple(device.until(slot) for device in self.devices),
        )


def device_sums_kw(plans: Sequence[MicrogridPlan]) -> dict[str, Floats]:
    """Give each of `DEVICE_SUMS`, with a row for each plan."""
    sums_kw = {name: np.zeros((len(plans), len(plans[0].load_kw))) for name in DEVICE_SUMS}
    for row, plan in enumerate(plans):
        for device in plan.devices:
            for name, (role, sign) in DEVICE_SUMS.items():
                if role is device.role:
                    power_kw = sign * device.power_kw
                    sums_kw[name][row] += np.maximum(power_kw, 0) if role is Role.STORE else power_kw
    return sums_kw
