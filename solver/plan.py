"""One microgrid's planned day."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class PlanWarning:
    microgrid: str | None = None
    device: str | None = None
    message: str
    shortfall_kwh: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class DevicePlan:
    """`power_kw` is taken from the microgrid, negative when delivering. `soc` is at each slot's end."""

    name: str
    kind: str
    power_kw: Floats
    soc: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class MicrogridPlan:
    """`load_kw` is the load that is served, and `pv_kw` the PV that is used."""

    name: str
    load_kw: Floats
    pv_kw: Floats
    curtailed_kw: Floats
    devices: tuple[DevicePlan, ...]
    wear_cost: float
    warnings: tuple[PlanWarning, ...] = ()

    @cached_property
    def net_kw(self) -> Floats:
        """Power through the connection. Import is positive."""
        return sum((device.power_kw for device in self.devices), self.load_kw - self.pv_kw)

    def device_sums_kw(self) -> Floats:
        """A row each for the appliances, the stores that charge and those that deliver."""
        sums_kw = np.zeros((3, len(self.load_kw)))
        for device in self.devices:
            if device.soc is None:
                sums_kw[0] += device.power_kw
            else:
                sums_kw[1] += np.maximum(device.power_kw, 0)
                sums_kw[2] -= np.minimum(device.power_kw, 0)
        return sums_kw
