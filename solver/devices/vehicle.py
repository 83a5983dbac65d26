"""A store that leaves on trips.

A departure is a parked slot followed by one that isn't. The first ends with at least `soc_departure`, and
the second takes `trip_kwh`. All else is as for a battery.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from solver.arrays import Floats, Mask
from solver.day import Horizon
from solver.devices import modes
from solver.devices.battery import Battery, Duties, StoreSimulator
from solver.devices.context import TOLERANCE, Situation
from solver.devices.device import Simulator
from solver.plan import DevicePlan


@dataclass(frozen=True, eq=False, kw_only=True)
class Vehicle(Battery):
    """`soc_departure` and `trip_kwh` may differ by slot.

    If it skips a day of the look-ahead, its plan ends before that, with `last_slot`.
    """

    kind: ClassVar[str] = "vehicle"
    follows_meter: ClassVar[bool] = False
    behind_inverter: ClassVar[bool] = False

    parked: Mask
    soc_departure: Floats | float = 0
    trip_kwh: Floats | float = 0
    last_slot: int = -1

    def duties(self, slots: int) -> Duties:
        connected = self.parked & (np.arange(slots) <= self.last_slot % slots)
        departs = np.append(connected[:-1] & ~connected[1:], False)
        departs[self.last_slot] = False
        target_kwh = departs * (self.soc_departure * self.capacity_kwh)
        target_kwh[self.last_slot] = connected[self.last_slot] * self.soc_final * self.capacity_kwh
        return Duties(connected, np.append(0.0, (departs * self.trip_kwh)[:-1]), target_kwh)

    def available(self, horizon: Horizon) -> Mask:
        return self.parked

    def instruction(self, plan: DevicePlan, situation: Situation) -> Mapping[str, np.ndarray]:
        """Tell it its planned power, so that it meets its target whatever the home does."""
        return modes.holding_the_power(plan.power_kw, situation)

    def simulator(self, horizon: Horizon) -> Simulator:
        return _VehicleSimulator(self, horizon)


class _VehicleSimulator(StoreSimulator):
    """Simulates a vehicle.

    With no plan, it charges on arrival, up to what the day's trips and targets need.
    """

    def __init__(self, vehicle: Vehicle, horizon: Horizon) -> None:
        super().__init__(vehicle, horizon)
        day, capacity_kwh = horizon.day.slots, vehicle.capacity_kwh
        trips = self.floor + self.duties.trip_kwh[:day].sum() / capacity_kwh
        final = vehicle.soc_final * vehicle.parked[day - 1]
        self._needed = max(self.duties.target_kwh[:day].max() / capacity_kwh, trips, final)

    def begin(self, slot: int) -> tuple[float, float]:
        store, soc, trip_kwh = self.store, self.states["soc"], self.duties.trip_kwh[slot]
        short_kwh = max(self.duties.target_kwh[slot - 1] - soc * store.capacity_kwh, 0) if slot else 0
        lacking_kwh = max(trip_kwh - (soc - self.floor) * store.capacity_kwh, 0)
        self.unmet_kwh += (short_kwh + lacking_kwh) / store.efficiency
        self.states["soc"] = max(soc - trip_kwh / store.capacity_kwh, self.floor)
        return super().begin(slot)

    def unplanned_kw(self, slot: int, net_kw: float) -> float:
        needed_kw, least_kw = self.power_to_reach(self._needed), self.store.min_charge_kw
        if needed_kw < TOLERANCE:
            return 0
        # It leaves enough for a last slot at its least power.
        return max(needed_kw - least_kw * (needed_kw > self.store.charge_kw), least_kw)
