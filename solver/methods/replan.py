"""Fixes the past of a day under way.

The past is data on each microgrid, so `plan_alone`, `advance` and `solve` take a day under way as they take
any other, and give whole-day plans. Its `alone` is the fixed past and then the best rest alone.
"""

from collections.abc import Mapping
from dataclasses import replace

from solver.community_day import CommunityDay
from solver.errors import InputError
from solver.messages import Message
from solver.plan import MicrogridPlan


def day_from(community: CommunityDay, slot: int, happened: Mapping[str, MicrogridPlan]) -> CommunityDay:
    """Give the day in which all before `slot` is as it `happened`, by the name of each microgrid.

    Those plans have the microgrid's devices in their order, and may run on past the slot.
    """
    if not 0 <= slot < community.day.slots:
        raise InputError(
            Message(
                "replan.slot",
                "planning can start at slots 0 to {last}, not at {slot}",
                last=community.day.slots - 1,
                slot=slot,
            )
        )
    microgrids = (
        replace(one, past=happened[one.name].until(slot) if slot else None) for one in community.microgrids
    )
    return replace(community, microgrids=tuple(microgrids))
