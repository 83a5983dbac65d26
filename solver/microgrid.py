"""All that one microgrid knows about its own day."""

import math
from dataclasses import dataclass

from solver.arrays import Floats
from solver.devices.appliance import Appliance
from solver.devices.battery import Battery
from solver.devices.vehicle import Vehicle
from solver.tariff import Tariff

Device = Battery | Vehicle | Appliance


@dataclass(frozen=True, eq=False, kw_only=True)
class Microgrid:
    name: str
    tariff: Tariff
    load_kw: Floats
    pv_kw: Floats
    pv_curtailable: bool = True
    import_limit_kw: float = math.inf
    export_limit_kw: float = math.inf
    devices: tuple[Device, ...] = ()
