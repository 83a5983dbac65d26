"""A store that leaves on trips.

A departure is a parked slot followed by one that isn't. The first ends with at least `soc_departure`, and
the second takes `trip_kwh`. All else is as for a battery.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from solver.arrays import Mask
from solver.devices.battery import Battery, Duties


@dataclass(frozen=True, eq=False, kw_only=True)
class Vehicle(Battery):
    kind: ClassVar[str] = "vehicle"

    parked: Mask
    soc_departure: float = 0
    trip_kwh: float = 0

    def duties(self, slots: int) -> Duties:
        departs = self.parked[:-1] & ~self.parked[1:]
        trip_kwh, target_kwh = np.zeros(slots), np.zeros(slots)
        trip_kwh[1:] = departs * self.trip_kwh
        target_kwh[:-1] = departs * (self.soc_departure * self.capacity_kwh)
        target_kwh[-1] = self.parked[-1] * self.soc_final * self.capacity_kwh
        return Duties(self.parked, trip_kwh, target_kwh)
