"""What a microgrid's day becomes when its devices meet the real load and PV.

Devices do what they are told, and the connection takes the difference from the forecast. They depart from
that only where a store is full or empty, a rule about the grid forbids it, or the connection is at its limit.
Each slot depends only on those before it.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.day import Day
from solver.devices.battery import Battery
from solver.devices.context import TOLERANCE
from solver.local.model import wear_cost
from solver.microgrid import Microgrid
from solver.plan import DevicePlan, MicrogridPlan


class Store:
    """A battery or vehicle as the day goes on."""

    def __init__(self, device: Battery, day: Day) -> None:
        self.device, self.duties, self._hours = device, device.duties(day.slots), day.slot_hours
        self.energy_kwh = device.soc_initial * device.capacity_kwh
        self.floor_kwh = min(device.soc_min * device.capacity_kwh, self.energy_kwh)
        self.ceiling_kwh = max(device.soc_max * device.capacity_kwh, self.energy_kwh)
        self.power_kw = self._least_kw = self._most_kw = 0.0
        self.played = DevicePlan(
            name=device.name, kind=device.kind, power_kw=np.zeros(day.slots), soc=np.zeros(day.slots)
        )

    def power_to_reach(self, energy_kwh: float) -> float:
        cell_kw = (energy_kwh - self.energy_kwh) / self._hours
        return cell_kw / self.device.efficiency if cell_kw > 0 else cell_kw * self.device.efficiency

    def begin(self, slot: int) -> None:
        device, connected = self.device, bool(self.duties.connected[slot])
        self.energy_kwh = max(self.energy_kwh - self.duties.trip_kwh[slot], self.floor_kwh)
        self._least_kw = connected * max(
            self.power_to_reach(self.floor_kwh), -device.efficiency * device.discharge_kw
        )
        self._most_kw = connected * min(self.power_to_reach(self.ceiling_kwh), device.charge_kw)
        self.power_kw = 0.0

    def shift(self, change_kw: float) -> float:
        """Change this slot's power as far as it can, and give the change made."""
        before_kw = self.power_kw
        self.power_kw = min(max(before_kw + change_kw, self._least_kw), self._most_kw)
        return self.power_kw - before_kw

    def end(self, slot: int) -> None:
        efficiency = self.device.efficiency
        self.energy_kwh += self._hours * self.power_kw * (efficiency if self.power_kw > 0 else 1 / efficiency)
        assert self.played.soc is not None
        self.played.power_kw[slot] = self.power_kw
        self.played.soc[slot] = min(max(self.energy_kwh / self.device.capacity_kwh, 0), 1)


Control = Callable[[Store, int, float], float]
"""The power that a store is told to take in a slot, given the microgrid's net power without it."""


def follow(actual: Microgrid, plan: MicrogridPlan, day: Day) -> MicrogridPlan:
    """Where the plan curtails, the inverter holds the connection at the planned power."""
    planned_kw = {device.name: device.power_kw for device in plan.devices}
    lowest_kw = np.where(plan.curtailed_kw > TOLERANCE, plan.net_kw, -np.inf)
    return play(
        actual, day, planned_kw, lambda store, slot, _: planned_kw[store.device.name][slot], lowest_kw
    )


def play(
    actual: Microgrid, day: Day, appliances_kw: Mapping[str, Floats], control: Control, lowest_kw: Floats
) -> MicrogridPlan:
    """`lowest_kw` is the net power below which PV is curtailed, if that comes before the export limit."""
    stores = {one.name: Store(one, day) for one in actual.devices if isinstance(one, Battery)}
    running = {one.name: appliances_kw[one.name] for one in actual.devices if one.name not in stores}
    running_kw = sum(running.values(), np.zeros(day.slots))
    net_kw = actual.load_kw - actual.pv_kw + running_kw
    # A battery comes last, so that it can see what the cars take.
    in_turn = sorted(stores.values(), key=lambda store: store.device.kind == "battery")
    for slot in range(day.slots if stores else 0):
        net_kw[slot] = _run_stores(actual, in_turn, control, slot, float(net_kw[slot]))

    wanted_kw = np.maximum(lowest_kw, -actual.export_limit_kw) - net_kw
    curtailed_kw = np.clip(wanted_kw, 0, np.maximum(actual.pv_kw, 0))
    spilt_kw = np.maximum(-actual.export_limit_kw - net_kw - curtailed_kw, 0)
    excess_kw = np.maximum(net_kw - actual.import_limit_kw, 0)
    stopped_kw = np.clip(excess_kw - np.maximum(actual.load_kw, 0), 0, running_kw)
    served = 1 - np.divide(stopped_kw, running_kw, out=np.zeros(day.slots), where=running_kw > 0)
    played = MicrogridPlan(
        name=actual.name,
        load_kw=actual.load_kw + spilt_kw - (excess_kw - stopped_kw),
        pv_kw=actual.pv_kw - curtailed_kw,
        curtailed_kw=curtailed_kw,
        devices=tuple(
            stores[one.name].played
            if one.name in stores
            else DevicePlan(name=one.name, kind=one.kind, power_kw=running[one.name] * served)
            for one in actual.devices
        ),
        wear_cost=0,
    )
    return replace(played, wear_cost=wear_cost(actual, played, day))


def _run_stores(actual: Microgrid, stores: list[Store], control: Control, slot: int, net_kw: float) -> float:
    for store in stores:
        store.begin(slot)
        net_kw += store.shift(control(store, slot, net_kw))
    # One store's giving way can put another in the wrong.
    for _ in stores:
        for store in stores:
            net_kw += store.shift(_giving_way_kw(actual, store, net_kw))
    for store in reversed(stores):
        if net_kw > actual.import_limit_kw:
            net_kw += store.shift(actual.import_limit_kw - net_kw)
        elif net_kw < -actual.export_limit_kw and not actual.pv_curtailable:
            net_kw += store.shift(-actual.export_limit_kw - net_kw)
        store.end(slot)
    return net_kw


def _giving_way_kw(actual: Microgrid, store: Store, net_kw: float) -> float:
    """How far a store must ease off for the connection's limits, and for its own rules about the grid."""
    if store.power_kw > 0:
        highest_kw = actual.import_limit_kw if store.device.charge_from_grid else 0
        return -min(store.power_kw, max(net_kw - highest_kw, 0))
    lowest_kw = -actual.export_limit_kw if store.device.export_to_grid else 0
    return min(-store.power_kw, max(lowest_kw - net_kw, 0))
