"""Splits a large community into groups that can answer at the same time.

Each group is a small sample of its pool, and plays its rounds as if the pool's other groups moved as it
does. So each makes its own part of the change, and the parts add up. A member too large to have a like in
every group only sketches, in all of them, and decides when they have finished.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.community_day import CommunityDay

GROUP_SIZE = 64
FEWEST_GROUPED = 105
"""Above what `central` takes at half hours, so that it starts from the better plan."""

_LARGE_SHARE = 0.2
_MOST_LARGE = 8


class Group(NamedTuple):
    """Members who answer together.

    For each of its `members`, `copies` is the number of groups in that one's pool.
    """

    members: Ints
    copies: Ints


class Grouping(NamedTuple):
    """`large_reach_kw` is how far each of the `large` members can move."""

    groups: tuple[Group, ...] = ()
    large: tuple[int, ...] = ()
    large_reach_kw: tuple[float, ...] = ()


def grouping_of(community: CommunityDay) -> Grouping:
    """Give no groups where members must answer in turn. It depends on the community alone."""
    market, pools = community.horizon_market, community.network.pools
    if len(pools) < FEWEST_GROUPED or (market.connection and (pools.any() or market.outage.any())):
        return Grouping()
    reach_kw, groups, large, small_pools = _reach_kw(community), [], [], []
    for pool in range(pools.max() + 1):
        members = np.flatnonzero(pools == pool)
        members = members[np.argsort(-reach_kw[members], kind="stable")]
        # An even number keeps two cores busy to the end.
        count = 2 * math.ceil(len(members) / GROUP_SIZE / 2)
        if len(members) <= GROUP_SIZE:
            small_pools.append(members)
            continue
        too_large = reach_kw[members[:_MOST_LARGE]] > _LARGE_SHARE * reach_kw[members].sum() / count
        own_large, rest = np.split(members, [too_large.sum()])
        large += own_large.tolist()
        for number in range(count):
            dealt = np.append(own_large, rest[number::count])
            groups.append(Group(dealt, np.full(len(dealt), count)))
    while small_pools:
        members = small_pools.pop()
        while small_pools and len(members) + len(small_pools[-1]) <= GROUP_SIZE:
            members = np.append(members, small_pools.pop())
        groups.append(Group(members, np.ones_like(members)))
    return Grouping(tuple(groups), tuple(large), tuple(reach_kw[large]))


def _reach_kw(community: CommunityDay) -> Floats:
    """Give how far each member's devices can move its net power, on average over the horizon."""
    horizon = community.horizon
    return np.array(
        [
            sum(np.mean(sum(device.reach_kw(horizon))) for device in microgrid.devices)
            for microgrid in community.microgrids
        ],
        dtype=float,
    )
