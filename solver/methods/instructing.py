"""Gives each device of the finished plans its instruction."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.community_day import CommunityDay
from solver.devices.context import Situation
from solver.plan import MicrogridPlan


def instructed(community: CommunityDay, method: str, plans: Sequence[MicrogridPlan]) -> list[MicrogridPlan]:
    """Add the instructions to plans that span the horizon."""
    found = []
    for microgrid, plan in zip(community.microgrids, plans, strict=True):
        situation = Situation(
            horizon=community.horizon,
            first=microgrid.first_slot,
            buy=microgrid.tariff.buy,
            sell=microgrid.tariff.sell,
            net_kw=plan.net_kw,
            curtailed_kw=plan.curtailed_kw,
            uncertainty_kw=microgrid.uncertainty_kw,
            own_share=np.ones(community.horizon.slots),
        )
        devices = tuple(
            replace(planned, instruction=device.instruction(planned, situation))
            for device, planned in zip(microgrid.devices, plan.devices, strict=True)
        )
        found.append(replace(plan, devices=devices))
    return found
