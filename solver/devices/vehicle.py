"""A store that leaves on trips."""

from dataclasses import dataclass
from typing import ClassVar

from solver.arrays import Mask
from solver.devices.battery import Battery


@dataclass(frozen=True, eq=False, kw_only=True)
class Vehicle(Battery):
    kind: ClassVar[str] = "vehicle"

    parked: Mask
    soc_departure: float = 0
    trip_kwh: float = 0
