"""The rounds that a community plays."""

from typing import NamedTuple

import numpy as np

from solver.community_day import CommunityDay
from solver.local.responder import Task
from solver.methods.groups import Grouping

MOST_PROBED_MEMBERS = 30
RESUMED_AT = 13
"""Resumed rounds get the steep prices and small steps of this round."""


class Round(NamedTuple):
    """`grouped` rounds are played by each group for itself, up to and including one after which they `meet`.

    In a `closing` round only those answer who are too large for a group.
    """

    task: Task
    probed: bool = False
    repaired: bool = False
    grouped: bool = False
    meet: bool = False
    closing: bool = False


def _in_groups(*tasks: Task) -> list[Round]:
    return [Round(task, grouped=True, meet=at == len(tasks)) for at, task in enumerate(tasks, 1)]


_SKETCH, _DECIDE, _ADJUST = Task.SKETCH, Task.DECIDE, Task.ADJUST
_IN_TURN = [Round(_SKETCH)] * 9 + [Round(_DECIDE), Round(_ADJUST), Round(_ADJUST, repaired=True)] * 2
_PROBED = [Round(_DECIDE, probed=True, repaired=True)] * 3
# The errors of many groups cancel, so fewer rounds come as near.
_IN_GROUPS = _in_groups(_SKETCH, _SKETCH) + _in_groups(_SKETCH, _SKETCH, _DECIDE, _ADJUST)
_MEETING_OFTEN = _in_groups(*[_SKETCH] * 3) * 3 + _in_groups(_DECIDE, _ADJUST, _ADJUST)
_CLOSING = Round(_DECIDE, closing=True, repaired=True)


def rounds_for(community: CommunityDay, grouping: Grouping, resumed: bool) -> list[Round]:
    market, network = community.horizon_market, community.network
    if len(np.unique(network.pools)) == len(network) and market.connection is None:
        return []
    # What links and tariffs make of a member's kWh shows only in the pairing of everyone.
    uneven = any(np.isfinite(link.limit_kw) for link in network.links) or any(
        np.ptp(prices, axis=0).any() for prices in (market.buy, market.sell)
    )
    probed = uneven and len(network) <= MOST_PROBED_MEMBERS
    if resumed and grouping.groups:
        return [*_in_groups(Task.RESUME), _CLOSING]
    if resumed:
        return [Round(Task.RESUME, probed), Round(_ADJUST, probed, repaired=True)]
    if grouping.groups:
        return [*(_MEETING_OFTEN if uneven or market.connection else _IN_GROUPS), _CLOSING]
    return _IN_TURN + (_PROBED if probed else [])
