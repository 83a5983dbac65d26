"""All that one microgrid knows about its own day."""

import math
from dataclasses import dataclass

from solver.arrays import Floats
from solver.devices.appliance import Appliance
from solver.devices.battery import Battery
from solver.devices.vehicle import Vehicle
from solver.plan import DevicePlan, MicrogridPlan
from solver.tariff import Tariff

Device = Battery | Vehicle | Appliance


@dataclass(frozen=True, eq=False, kw_only=True)
class Microgrid:
    """`past`, in a re-plan, is what happened so far. Its arrays end where planning starts."""

    name: str
    tariff: Tariff
    load_kw: Floats
    pv_kw: Floats
    pv_curtailable: bool = True
    import_limit_kw: float = math.inf
    export_limit_kw: float = math.inf
    devices: tuple[Device, ...] = ()
    past: MicrogridPlan | None = None

    @property
    def first_slot(self) -> int:
        """The first slot that is still to be planned."""
        return len(self.past.load_kw) if self.past else 0

    def devices_with_past(self) -> list[tuple[Device, DevicePlan | None]]:
        pasts = self.past.devices if self.past else (None,) * len(self.devices)
        return list(zip(self.devices, pasts, strict=True))
