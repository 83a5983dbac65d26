"""What a microgrid's day becomes when its devices meet the real load and PV.

Devices do what they are told, and the connection takes what is left of the forecast's error. They depart
from that only where a store is full or empty, a rule about the grid forbids it, or the hardware or the
connection is at its limit. Each slot depends only on those before it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.day import Horizon
from solver.devices.context import TOLERANCE
from solver.devices.device import Device
from solver.methods.live import takes_part_live
from solver.microgrid import Microgrid
from solver.plan import DevicePlan, MicrogridPlan, Role
from solver.trading.balancing import shares_kw

_LIVE_PASSES = 3


@dataclass(frozen=True, eq=False)
class PlayedDay:
    """What happened, and the energy that its devices' targets went without."""

    plan: MicrogridPlan
    lacked_kwh: float
    hours_outside_band: float = 0


class _Running:
    """One device, with its power in the slot at hand."""

    def __init__(self, device: Device, horizon: Horizon, plan: DevicePlan | None, slots: int) -> None:
        self.device, self.plan, self.simulator = device, plan, device.simulator(horizon)
        self.power_kw = self.least_kw = self.most_kw = 0.0
        self.inverter = _Inverter(math.inf, [])
        self.played = device.plan_of(
            np.zeros(slots), {name: np.zeros(slots) for name in device.initial_states}
        )

    def begin(self, slot: int, net_kw: float) -> float:
        """Take up its power for a slot, given the home's net power so far, and give that power."""
        simulator, self.power_kw = self.simulator, 0.0
        self.least_kw, self.most_kw = simulator.begin(slot)
        if self.plan is None:
            return self.shift(simulator.unplanned_kw(slot, net_kw))
        return self.shift(simulator.instructed_kw(slot, net_kw, self.plan))

    def take_surplus(self, slot: int, surplus_kw: float) -> float:
        """Take PV that would be clipped as far as its instruction allows, and give the change made."""
        most_kw = self.simulator.instructed_kw(slot, -math.inf, self.plan) if self.plan else math.inf
        return self.shift(max(min(surplus_kw, most_kw - self.power_kw), 0))

    def shift(self, change_kw: float) -> float:
        """Change this slot's power as far as it can, and give the change in the home's net power."""
        before_kw = self.power_kw + self.inverter.clipped_kw
        wanted_kw = self.inverter.allowed_kw(self.power_kw, change_kw)
        self.power_kw = self.simulator.runnable_kw(min(max(wanted_kw, self.least_kw), self.most_kw))
        return self.power_kw + self.inverter.clipped_kw - before_kw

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


@dataclass(eq=False)
class _Inverter:
    """The inverter that the PV shares with `devices`, in the slot at hand."""

    limit_kw: float
    devices: list[_Running]
    pv_kw: float = 0

    @property
    def passing_kw(self) -> float:
        return self.pv_kw - sum(one.power_kw for one in self.devices)

    @property
    def clipped_kw(self) -> float:
        return max(self.passing_kw - self.limit_kw, 0)

    @property
    def curtailable_kw(self) -> float:
        """The PV that can still be turned down, without the devices drawing too much from the home."""
        return max(min(self.pv_kw, self.passing_kw + self.limit_kw) - self.clipped_kw, 0)

    def begin(self, pv_kw: float) -> None:
        """Enter a slot with the devices at rest."""
        self.pv_kw = max(pv_kw, 0)
        for device in self.devices:
            device.power_kw = 0

    def allowed_kw(self, power_kw: float, change_kw: float) -> float:
        """Give the power that one of the devices can change to. The PV comes first."""
        others_kw = self.passing_kw + power_kw
        least_kw, most_kw = min(others_kw - self.limit_kw, 0), max(others_kw + self.limit_kw, 0)
        return min(max(power_kw + change_kw, least_kw), most_kw)


def with_setpoints(plan: MicrogridPlan) -> MicrogridPlan:
    """Give the plan whose devices hold their planned power."""
    return replace(plan, devices=tuple(replace(device, instruction={}) for device in plan.devices))


class _Home:
    """One microgrid on its way through the day.

    Where the plan curtails, the inverter holds the connection at the planned power. In an outage the home
    may draw or feed in only what its plan has agreed with the neighbours.
    """

    def __init__(self, actual: Microgrid, horizon: Horizon, plan: MicrogridPlan | None) -> None:
        self._actual, self._horizon, slots = actual, horizon, horizon.day.slots
        plans = plan.devices if plan else (None,) * len(actual.devices)
        self._devices = [
            _Running(device, horizon, own, slots) for device, own in zip(actual.devices, plans, strict=True)
        ]
        self._in_turn = sorted(
            self._devices, key=lambda one: (one.device.follows_meter, one.device.role is not Role.LOAD)
        )
        self.batteries = [one for one in self._devices if takes_part_live(actual, one.device)]
        self._load_kw, self._pv_kw = actual.load_kw[:slots], actual.pv_kw[:slots]
        self._inverter = _Inverter(actual.inverter_kw, [])
        for one in self._devices if math.isfinite(actual.inverter_kw) else ():
            if one.device.behind_inverter:
                one.inverter = self._inverter
                self._inverter.devices.append(one)
        self._clipped_kw = actual.clipped_kw(self._pv_kw, ())
        self._curtailable_kw = np.maximum(self._pv_kw, 0) - self._clipped_kw
        self._unused_kw = plan.curtailed_kw if plan else np.zeros(slots)
        self._net_kw = self._load_kw - self._pv_kw + self._clipped_kw
        planned_kw = plan.net_kw[:slots] if plan else np.zeros(slots)
        import_kw, export_kw = (limit_kw[:slots] for limit_kw in actual.limits_kw(islanded=True))
        self._import_kw, self._export_kw = import_kw, export_kw
        if actual.outage is not None:
            agreed_kw = planned_kw * actual.outage[:slots]
            self._import_kw, self._export_kw = (
                np.maximum(import_kw, agreed_kw),
                np.maximum(export_kw, -agreed_kw),
            )
        curtails = actual.turns_pv_down(plan)[:slots] if plan else False
        self._lowest_kw = np.maximum(np.where(curtails, planned_kw, -np.inf), -self._export_kw)

    def begin(self, slot: int) -> None:
        net_kw, inverter = float(self._net_kw[slot]), self._inverter
        inverter.begin(self._pv_kw[slot])
        for device in self._in_turn:
            net_kw += device.begin(slot, net_kw - device.inverter.clipped_kw)
        for device in inverter.devices:
            net_kw += device.take_surplus(slot, inverter.clipped_kw - self._unused_kw[slot])
        self._settle(slot, net_kw)

    def correct(self, slot: int, changes_kw: Iterator[float]) -> None:
        """Change the power of each of its `batteries` by the next of these."""
        self._settle(slot, self._net_kw[slot] + sum(one.shift(next(changes_kw)) for one in self.batteries))

    def _settle(self, slot: int, net_kw: float) -> None:
        actual = self._actual
        if actual.outage is not None and actual.outage[slot]:
            actual = replace(
                actual, import_limit_kw=self._import_kw[slot], export_limit_kw=self._export_kw[slot]
            )
        self._net_kw[slot] = _within_the_rules(actual, self._in_turn, slot, net_kw)
        self._clipped_kw[slot] = self._inverter.clipped_kw
        self._curtailable_kw[slot] = self._inverter.curtailable_kw

    def metered_kw(self, slot: int) -> float:
        net_kw = self._net_kw[slot]
        net_kw += min(max(self._lowest_kw[slot] - net_kw, 0), self._curtailable_kw[slot])
        return float(min(max(net_kw, -self._export_kw[slot]), self._import_kw[slot]))

    def end(self, slot: int) -> None:
        for device in self._devices:
            device.end(slot)

    def played(self) -> PlayedDay:
        net_kw = self._net_kw
        curtailed_kw = np.clip(self._lowest_kw - net_kw, 0, self._curtailable_kw)
        spilt_kw = np.maximum(-self._export_kw - net_kw - curtailed_kw, 0)
        curtailed_kw += self._clipped_kw
        played = MicrogridPlan(
            name=self._actual.name,
            load_kw=self._load_kw + spilt_kw - np.maximum(net_kw - self._import_kw, 0),
            pv_kw=self._pv_kw - curtailed_kw,
            curtailed_kw=curtailed_kw,
            devices=tuple(one.record() for one in self._devices),
        )
        lacked_kwh = sum(one.simulator.unmet_kwh for one in self._devices)
        hours = sum(one.simulator.hours_outside_band for one in self._devices)
        return PlayedDay(self._actual.costed(played, self._horizon), lacked_kwh, hours)


def play(actual: Microgrid, horizon: Horizon, plan: MicrogridPlan | None) -> PlayedDay:
    """Take a microgrid through the civil day, by a plan or with none."""
    home = _Home(actual, horizon, plan)
    for slot in range(horizon.day.slots if actual.devices else 0):
        home.begin(slot)
        home.end(slot)
    return home.played()


def play_live(actual: CommunityDay, plans: Sequence[MicrogridPlan], band_kw: Floats) -> list[PlayedDay]:
    """Take all microgrids through the day, with live balancing keeping their summed power in the band.

    Readings come within seconds, so a slot's mean is taken to be corrected in full.
    """
    homes = [_Home(one, actual.horizon, plan) for one, plan in zip(actual.microgrids, plans, strict=True)]
    batteries = [battery for home in homes for battery in home.batteries]
    for slot in range(actual.day.slots):
        for home in homes:
            home.begin(slot)
        # Repeat, since a home's own limits and rules can undo a part of its share.
        for _ in range(_LIVE_PASSES if batteries else 0):
            summed_kw = sum(home.metered_kw(slot) for home in homes)
            if abs(error_kw := np.clip(summed_kw, *band_kw[:, slot]) - summed_kw) > TOLERANCE:
                powers_kw = np.array([(one.power_kw, one.least_kw, one.most_kw) for one in batteries])
                changes_kw = iter(shares_kw(error_kw, *powers_kw.T).tolist())
                for home in homes:
                    home.correct(slot, changes_kw)
        for home in homes:
            home.end(slot)
    return [home.played() for home in homes]


def instructed_net_kw(microgrid: Microgrid, horizon: Horizon, plan: MicrogridPlan) -> Floats:
    """Give the net power that a plan's instructions lead to if its forecasts come true.

    That is the planned one, but where a hedged plan tells a battery to balance its home all the same.
    """
    if not (microgrid.uncertainty_kw.any() and any(device.follows_meter for device in microgrid.devices)):
        return plan.net_kw
    as_planned = replace(microgrid, load_kw=plan.load_kw, pv_kw=plan.pv_kw + plan.curtailed_kw)
    return play(as_planned, horizon, plan).plan.net_kw


def _within_the_rules(actual: Microgrid, devices: list[_Running], slot: int, net_kw: float) -> float:
    flexible = [one for one in reversed(devices) if one.device.role is not Role.LOAD]
    # Comfort gives way last.
    flexible.sort(key=lambda one: one.device.role is Role.HEAT)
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
