"""What live balancing needs to know of a finished plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.arrays import Floats, Mask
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

    In the slots that `holds` marks, they hold their corrected power and ignore their own meters. That suits a
    plan made together: a home's error then matters only as far as it shows in the community's power.
    """

    band_kw: Floats
    losses_kw: Floats
    net_kw: Floats
    batteries: list[tuple[int, str]]
    powers_kw: Floats
    holds: Mask

    @classmethod
    def of(cls, community: CommunityDay, plans: Sequence[MicrogridPlan], trades: Trades, method: str) -> Self:
        net_kw, day = net_powers(plans), community.day
        through_kw = split_flows(net_kw, trades, day.slot_hours).through_kw
        found = {
            (member, device.name): _powers_kw(
                device, planned, community.horizon, _inverter_room_kw(microgrid, plan, planned)
            )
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
            holds=~community.market.outage & (method in ("coordinated", "central")),
        )

    def instructed(self, plans: Sequence[MicrogridPlan]) -> list[MicrogridPlan]:
        """Give the plans with the instructions that their batteries get while there is nothing to correct."""

        def held(device: DevicePlan) -> DevicePlan:
            ends = {
                end: np.where(self.holds, device.power_kw, device.instruction[end])
                for end in {"min_kw", "max_kw"} & device.instruction.keys()
            }
            return replace(device, instruction={**device.instruction, **ends})

        batteries = set(self.batteries)
        return [
            replace(
                plan, devices=tuple(held(one) if (at, one.name) in batteries else one for one in plan.devices)
            )
            for at, plan in enumerate(plans)
        ]


def _inverter_room_kw(microgrid: Microgrid, plan: MicrogridPlan, own: DevicePlan) -> Floats:
    """Give the least and the most power for a device, if all behind the inverter share what that has left."""
    room_kw = microgrid.inverter_room_kw(plan.pv_kw, plan.devices)
    return own.power_kw + room_kw / max(sum(one.behind_inverter for one in microgrid.devices), 1)


def _powers_kw(
    device: Device, plan: DevicePlan, horizon: Horizon, room_kw: Floats
) -> list[tuple[float, float, float]]:
    simulator, rows = device.simulator(horizon), []
    low_kw, high_kw = simulator.dead_band_kw
    for slot, power_kw in enumerate(plan.power_kw.tolist()):
        least_kw, most_kw = np.clip(simulator.begin(slot), *room_kw[:, slot])
        if low_kw < high_kw:
            # It stays on its side of the dead band.
            is_above = power_kw > (low_kw + high_kw) / 2
            least_kw, most_kw = (high_kw, most_kw) if is_above else (least_kw, low_kw)
        rows.append((power_kw, min(least_kw, power_kw), max(most_kw, power_kw)))
        for state, value in plan.states_at(slot).items():
            simulator.correct(state, value)
    return rows
