"""All that one microgrid knows about its own horizon."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from solver.arrays import Floats, Mask
from solver.day import Horizon
from solver.devices.context import TOLERANCE, Situation
from solver.devices.device import Device
from solver.plan import DevicePlan, MicrogridPlan, Role
from solver.tariff import Tariff


@dataclass(frozen=True, eq=False, kw_only=True)
class Microgrid:
    """`past`, in a re-plan, is what happened so far. Its arrays end where planning starts.

    The two uncertainties are the standard deviations of the forecasts' errors. In the slots of an
    `outage` it has only its neighbours to turn to. `inverter_kw` bounds, both ways, the PV that is used
    less the power of the devices behind the inverter.
    """

    name: str
    tariff: Tariff
    load_kw: Floats
    pv_kw: Floats
    load_uncertainty_kw: Floats | float = 0
    pv_uncertainty_kw: Floats | float = 0
    pv_curtailable: bool = True
    import_limit_kw: float = math.inf
    export_limit_kw: float = math.inf
    inverter_kw: float = math.inf
    devices: tuple[Device, ...] = ()
    past: MicrogridPlan | None = None
    outage: Mask | None = None
    fee_exempt: bool = False
    community_owned: bool = False

    @property
    def first_slot(self) -> int:
        """The first slot that is still to be planned."""
        return len(self.past.load_kw) if self.past else 0

    @cached_property
    def uncertainty_kw(self) -> Floats:
        """The standard deviation of the error in its net power."""
        return np.hypot(self.load_uncertainty_kw, self.pv_uncertainty_kw) * np.ones(len(self.load_kw))

    def limits_kw(self, *, islanded: bool) -> tuple[Floats, Floats]:
        """Give its import and export limits by slot. Both are 0 in an outage that leaves it `islanded`."""
        cut_off = self.outage if islanded and self.outage is not None else np.zeros(len(self.load_kw), bool)
        return np.where(cut_off, 0.0, self.import_limit_kw), np.where(cut_off, 0.0, self.export_limit_kw)

    def dc_power_kw(self, devices: Sequence[DevicePlan]) -> Floats | float:
        """Sum the power that these plans of its devices take behind the inverter."""
        behind = {one.name for one in self.devices if one.behind_inverter}
        return sum((one.power_kw for one in devices if one.name in behind), 0.0)

    def clipped_kw(self, pv_kw: Floats, devices: Sequence[DevicePlan]) -> Floats:
        """Give the PV that neither the inverter nor the devices behind it take."""
        return np.clip(pv_kw - self.dc_power_kw(devices) - self.inverter_kw, 0, np.maximum(pv_kw, 0))

    def inverter_room_kw(self, pv_kw: Floats, others: Sequence[DevicePlan]) -> Floats:
        """Give the least and the most power that the inverter leaves for one more device behind it."""
        passing_kw = np.maximum(pv_kw, 0) - self.dc_power_kw(others)
        return np.array(
            [(passing_kw - self.inverter_kw).clip(max=0), (passing_kw + self.inverter_kw).clip(0)]
        )

    def turns_pv_down(self, plan: MicrogridPlan) -> Mask:
        """Tell where a plan curtails more than the inverter would clip anyway."""
        return plan.curtailed_kw > self.clipped_kw(plan.pv_kw + plan.curtailed_kw, plan.devices) + TOLERANCE

    def in_outage(self, outage: Mask) -> Self:
        return replace(self, outage=outage, devices=tuple(one.in_outage(outage) for one in self.devices))

    def situation(self, plan: MicrogridPlan, horizon: Horizon) -> Situation:
        """Give what its devices know of a plan, as for a home that has no neighbours."""
        always, peak = np.ones(horizon.slots, dtype=bool), self.tariff.peak
        return Situation(
            horizon=horizon,
            first=self.first_slot,
            buy=self.tariff.buy,
            sell=self.tariff.sell,
            net_kw=plan.net_kw,
            curtailed_kw=plan.curtailed_kw,
            pv_kw=self.pv_kw,
            load_uncertainty_kw=self.load_uncertainty_kw,
            pv_uncertainty_kw=self.pv_uncertainty_kw,
            uncertainty_kw=self.uncertainty_kw,
            covers_deficit=always,
            takes_surplus=always,
            outage=self.outage,
            inverter_kw=self.inverter_kw,
            own_peak_kw=max(peak.so_far_kw, float(plan.net_kw.max())) if peak.price else None,
        )

    def devices_with_past(self) -> list[tuple[Device, DevicePlan | None]]:
        pasts = self.past.devices if self.past else (None,) * len(self.devices)
        return list(zip(self.devices, pasts, strict=True))

    def started(self, states: Mapping[str, Mapping[str, float]]) -> Self:
        """Give the microgrid with the devices named in `states` starting the day in those."""
        devices = (one.started(states[one.name]) if one.name in states else one for one in self.devices)
        return replace(self, devices=tuple(devices))

    def costed(self, plan: MicrogridPlan, horizon: Horizon) -> MicrogridPlan:
        """Give a plan with its running costs and its peak charge, for the slots that it covers."""
        wear = fuel = 0.0
        for device, planned in zip(self.devices, plan.devices, strict=True):
            if device.role is Role.SOURCE:
                fuel += device.running_cost(planned, horizon)
            else:
                wear += device.running_cost(planned, horizon)
        return replace(plan, wear_cost=wear, fuel_cost=fuel, peak_cost=self.tariff.peak.cost(plan.net_kw))
