"""What a microgrid's day becomes when its devices meet the real load and PV.

Devices do what they are told, and the connection takes what is left of the forecast's error. They depart
from that only where a store is full or empty, a rule about the grid forbids it, or the connection is at its
limit. Each slot depends only on those before it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats
from solver.day import Horizon
from solver.devices.context import TOLERANCE
from solver.devices.device import Device
from solver.microgrid import Microgrid
from solver.plan import DevicePlan, MicrogridPlan, Role


@dataclass(frozen=True, eq=False)
class PlayedDay:
    """What happened, and the energy that its devices' targets went without."""

    plan: MicrogridPlan
    lacked_kwh: float


class _Running:
    """One device, with its power in the slot at hand."""

    def __init__(self, device: Device, horizon: Horizon, plan: DevicePlan | None, slots: int) -> None:
        self.device, self.plan, self.simulator = device, plan, device.simulator(horizon)
        self.power_kw = self._least_kw = self._most_kw = 0.0
        self.played = device.plan_of(
            np.zeros(slots), {name: np.zeros(slots) for name in device.initial_states}
        )

    def begin(self, slot: int, net_kw: float) -> float:
        """Take up its power for a slot, given the home's net power so far, and give that power."""
        simulator, self.power_kw = self.simulator, 0.0
        self._least_kw, self._most_kw = simulator.begin(slot)
        if self.plan is None:
            return self.shift(simulator.unplanned_kw(slot, net_kw))
        return self.shift(simulator.instructed_kw(slot, net_kw, self.plan))

    def shift(self, change_kw: float) -> float:
        """Change this slot's power as far as it can, and give the change made."""
        before_kw = self.power_kw
        self.power_kw = min(max(before_kw + change_kw, self._least_kw), self._most_kw)
        return self.power_kw - before_kw

    def ease_off(self, net_kw: float, lowest_kw: float, highest_kw: float) -> float:
        """Go towards rest as far as keeps the net power within bounds, and give the change made."""
        if self.power_kw > 0:
            return self.shift(-min(self.power_kw, max(net_kw - highest_kw, 0)))
        return self.shift(min(-self.power_kw, max(lowest_kw - net_kw, 0)))

    def end(self, slot: int) -> None:
        self.simulator.end(slot, self.power_kw)
        self.played.power_kw[slot] = self.power_kw
        for name, value in self.simulator.states.items():
            self.played.states[name][slot] = value

    def record(self) -> DevicePlan:
        """Give what it did, beside what it was told."""
        told = self.plan.until(len(self.played.power_kw)).instruction if self.plan else {}
        return replace(self.played, instruction=told)


def with_setpoints(plan: MicrogridPlan) -> MicrogridPlan:
    """Give the plan whose devices hold their planned power."""
    return replace(plan, devices=tuple(replace(device, instruction={}) for device in plan.devices))


def play(actual: Microgrid, horizon: Horizon, plan: MicrogridPlan | None) -> PlayedDay:
    """Take a microgrid through the civil day, by a plan or with none.

    Where the plan curtails, the inverter holds the connection at the planned power.
    """
    slots = horizon.day.slots
    plans = plan.devices if plan else (None,) * len(actual.devices)
    devices = [
        _Running(device, horizon, own, slots) for device, own in zip(actual.devices, plans, strict=True)
    ]
    in_turn = sorted(devices, key=lambda one: (one.device.follows_meter, one.device.role is not Role.LOAD))
    load_kw, pv_kw = actual.load_kw[:slots], actual.pv_kw[:slots]
    net_kw = load_kw - pv_kw
    for slot in range(slots if devices else 0):
        net_kw[slot] = _run_slot(actual, in_turn, slot, float(net_kw[slot]))

    lowest_kw: Floats | float = -actual.export_limit_kw
    if plan:
        lowest_kw = np.maximum(np.where(plan.curtailed_kw > TOLERANCE, plan.net_kw, -np.inf), lowest_kw)[
            :slots
        ]
    curtailed_kw = np.clip(lowest_kw - net_kw, 0, np.maximum(pv_kw, 0))
    spilt_kw = np.maximum(-actual.export_limit_kw - net_kw - curtailed_kw, 0)
    played = MicrogridPlan(
        name=actual.name,
        load_kw=load_kw + spilt_kw - np.maximum(net_kw - actual.import_limit_kw, 0),
        pv_kw=pv_kw - curtailed_kw,
        curtailed_kw=curtailed_kw,
        devices=tuple(one.record() for one in devices),
    )
    return PlayedDay(actual.costed(played, horizon), sum(one.simulator.unmet_kwh for one in devices))


def instructed_net_kw(microgrid: Microgrid, horizon: Horizon, plan: MicrogridPlan) -> Floats:
    """Give the net power that a plan's instructions lead to if its forecasts come true.

    That is the planned one, but where a hedged plan tells a battery to balance its home all the same.
    """
    if not (microgrid.uncertainty_kw.any() and any(device.follows_meter for device in microgrid.devices)):
        return plan.net_kw
    as_planned = replace(microgrid, load_kw=plan.load_kw, pv_kw=plan.pv_kw + plan.curtailed_kw)
    return play(as_planned, horizon, plan).plan.net_kw


def _run_slot(actual: Microgrid, devices: list[_Running], slot: int, net_kw: float) -> float:
    for device in devices:
        net_kw += device.begin(slot, net_kw)
    flexible = [one for one in reversed(devices) if one.device.role is not Role.LOAD]
    # Repeat, since reducing one device's power can make another break its grid rule.
    for _ in flexible:
        for device in flexible:
            net_kw += device.ease_off(net_kw, *device.simulator.own_range_kw)
    if not -actual.export_limit_kw <= net_kw <= actual.import_limit_kw:
        net_kw = _within_limits(actual, flexible, net_kw)
        # What the connection still can't carry is taken off the fixed load first.
        highest_kw = actual.import_limit_kw + max(actual.load_kw[slot], 0)
        for device in devices:
            net_kw += device.ease_off(net_kw, -math.inf, highest_kw)
    for device in devices:
        device.end(slot)
    return net_kw


def _within_limits(actual: Microgrid, devices: list[_Running], net_kw: float) -> float:
    """Let each device in turn ease off and then help, so that a car gives way only after the battery."""
    for device in devices:
        net_kw += device.ease_off(net_kw, -actual.export_limit_kw, actual.import_limit_kw)
        if device.device.follows_meter:
            net_kw += _help(actual, device, net_kw)
    for device in devices:
        if device.device.role is not Role.HEAT:
            net_kw += _help(actual, device, net_kw)
    return net_kw


def _help(actual: Microgrid, device: _Running, net_kw: float) -> float:
    if net_kw > actual.import_limit_kw:
        return device.shift(actual.import_limit_kw - net_kw)
    if net_kw < -actual.export_limit_kw and not actual.pv_curtailable:
        return device.shift(-actual.export_limit_kw - net_kw)
    return 0
