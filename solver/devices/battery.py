"""A store that is always connected."""

from dataclasses import dataclass
from typing import ClassVar

from solver.devices.wear import WearBlock


@dataclass(frozen=True, eq=False, kw_only=True)
class Battery:
    kind: ClassVar[str] = "battery"

    name: str
    capacity_kwh: float
    charge_kw: float
    discharge_kw: float
    efficiency: float
    soc_initial: float
    soc_min: float
    soc_max: float
    soc_final: float
    wear: tuple[WearBlock, ...] = ()
    charge_from_grid: bool = True
    export_to_grid: bool = True
