"""Gives each device of the finished plans its instruction.

A battery that makes up for its own home's error helps if the community errs the same way, as it does when
clouds cover every roof. It only adds wear if a neighbour's error would have cancelled it, as with loads. So
each home learns the community's planned exchange with the grid and how far that may be off, and works out
what its own error says about the side of zero on which the exchange will end.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Mask
from solver.community_day import CommunityDay
from solver.forecast.spread import LOAD_VARIANCE_FACTOR
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan


class _Rule(NamedTuple):
    """When an error at home is worth making up. Both figures are in standard deviations of the exchange.

    An error of one standard deviation at home must be expected to take the exchange `least` past zero. And
    with the exchange planned further than `sure` on that side, its price hardly moves, so the plan stands.
    """

    least: float
    sure: float


# Chosen on the measured street, on other days than those that the docs report. A plan made alone doesn't
# know the exchange's price, and so gains by following its meter however sure that is.
_PAIRED, _COORDINATED = _Rule(-0.5, 1e9), _Rule(0.3, 0.8)


class _Exchange:
    """The community's planned net power, and the standard deviations of its error and of the PV's."""

    def __init__(self, community: CommunityDay, plans: Sequence[MicrogridPlan]) -> None:
        nothing, members = np.zeros(community.horizon.slots), community.microgrids
        self.planned_kw = sum((plan.net_kw for plan in plans), nothing)
        self.pv_kw = sum((one.pv_uncertainty_kw for one in members), nothing)
        loads = sum((np.square(one.load_uncertainty_kw) for one in members), nothing)
        self.spread_kw = np.sqrt(self.pv_kw**2 + LOAD_VARIANCE_FACTOR * loads)

    def worth_making_up(self, microgrid: Microgrid, rule: _Rule) -> tuple[Mask, Mask]:
        """Tell by slot whether the home's own deficit, and its surplus, are likely the community's too."""
        scale = self.spread_kw * microgrid.uncertainty_kw
        shared = microgrid.pv_uncertainty_kw * self.pv_kw + np.square(microgrid.load_uncertainty_kw)
        planned = self.planned_kw * microgrid.uncertainty_kw
        deficit = (shared + planned >= rule.least * scale) & (planned <= rule.sure * scale)
        return deficit, (shared - planned >= rule.least * scale) & (-planned <= rule.sure * scale)


def instructed(community: CommunityDay, method: str, plans: Sequence[MicrogridPlan]) -> list[MicrogridPlan]:
    """Add the instructions to plans that span the horizon."""
    exchange = _Exchange(community, plans)
    together, found = method in ("coordinated", "central"), []
    rule = _COORDINATED if together else _PAIRED
    for microgrid, plan in zip(community.microgrids, plans, strict=True):
        situation = microgrid.situation(plan, community.horizon)
        if method != "direct":
            deficit, surplus = exchange.worth_making_up(microgrid, rule)
            situation = replace(
                situation, covers_deficit=deficit, takes_surplus=surplus, neighbours_rely_on_it=together
            )
        devices = tuple(
            replace(planned, instruction=device.instruction(planned, situation))
            for device, planned in zip(microgrid.devices, plan.devices, strict=True)
        )
        found.append(replace(plan, devices=devices))
    return found
