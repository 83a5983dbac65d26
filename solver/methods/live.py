"""What live balancing needs to know of a finished plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.day import Horizon
from solver.devices.device import Device
from solver.methods.accounts import net_powers
from solver.microgrid import Microgrid
from solver.plan import DevicePlan, MicrogridPlan
from solver.trading.balancing import band_kw
from solver.trading.flows import split_flows
from solver.trading.trades import Trades


def takes_part_live(microgrid: Microgrid, device: Device) -> bool:
    """Tell whether live balancing may correct a device. One that guards its home's own peak is left alone."""
    return device.follows_meter and not microgrid.tariff.peak.price


@dataclass(frozen=True, eq=False, kw_only=True)
class LivePlan:
    """`band_kw` is for the power through the connection, which is the members' sum and `losses_kw`.

    `batteries` has the place of each one's microgrid, and its name. `powers_kw` has their planned power, the
    least and the most that their planned charge allows: by those three, by battery and by slot.
    """

    band_kw: Floats
    losses_kw: Floats
    net_kw: Floats
    batteries: list[tuple[int, str]]
    powers_kw: Floats

    @classmethod
    def of(cls, community: CommunityDay, plans: Sequence[MicrogridPlan], trades: Trades) -> Self:
        net_kw, day = net_powers(plans), community.day
        through_kw = split_flows(net_kw, trades, day.slot_hours).through_kw
        found = {
            (member, device.name): _powers_kw(device, planned, community.horizon)
            for member, (microgrid, plan) in enumerate(zip(community.microgrids, plans, strict=True))
            for device, planned in zip(microgrid.devices, plan.devices, strict=True)
            if takes_part_live(microgrid, device)
        }
        return cls(
            band_kw=band_kw(community.market, through_kw),
            losses_kw=through_kw - net_kw.sum(axis=0),
            net_kw=net_kw,
            batteries=list(found),
            powers_kw=np.reshape(list(found.values()), (-1, day.slots, 3)).transpose(2, 0, 1),
        )


def _powers_kw(device: Device, plan: DevicePlan, horizon: Horizon) -> list[tuple[float, float, float]]:
    simulator, rows = device.simulator(horizon), []
    for slot, power_kw in enumerate(plan.power_kw.tolist()):
        least_kw, most_kw = simulator.begin(slot)
        rows.append((power_kw, min(least_kw, power_kw), max(most_kw, power_kw)))
        for state, value in plan.states_at(slot).items():
            simulator.correct(state, value)
    return rows
