"""Lets a re-plan go on from the last plan's answers and prices, for as long as little has changed."""

import hashlib

import numpy as np

from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.coordination.coordinator import Coordinator
from solver.last_round import LastRound

MOST_DRIFT = 0.15
"""Beyond this, the appliances that stayed where they were would cost too much."""


def market_digest(community: CommunityDay) -> str:
    """Digest the members, prices and limits. With any other, the last prices say little."""
    market, connection = community.horizon_market, community.connection
    limits = (connection.import_limit_kw, connection.export_limit_kw, connection.outage) if connection else ()
    digest = hashlib.sha256(repr(market.names).encode())
    for values in (market.buy, market.sell, market.fees, market.network.pools, *limits):
        digest.update(np.round(np.asarray(values, dtype=float), 9).tobytes())
    return digest.hexdigest()[:16]


def usable_last_round(community: CommunityDay) -> LastRound | None:
    last, slots = community.last_round, community.horizon.slots
    if last is None or last.market != market_digest(community):
        return None
    fits = last.pool_price.size == (community.network.pools.max() + 1) * slots and all(
        len(last.net_kw.get(name, ())) == slots for name in community.horizon_market.names
    )
    return last if fits else None


def resume(coordinator: Coordinator, community: CommunityDay, last: LastRound) -> None:
    """Put the last answers and prices in a ledger that was opened with the members' own plans."""
    ledger, first = coordinator.ledger, community.microgrids[0].first_slot
    ledger.net_kw[:, first:] = _last_net_kw(community, last)
    ledger.pool_price[...] = last.pool_price.reshape(ledger.pool_price.shape)
    if last.congestion.size == ledger.congestion.size:
        ledger.congestion[...] = last.congestion.reshape(ledger.congestion.shape)
    coordinator.pair_again(rounds=100)


def drift_of(community: CommunityDay, last: LastRound, net_kw: Floats) -> float:
    """Add to the last drift how far the community's net power has moved in the slots ahead."""
    before_kw = _last_net_kw(community, last)
    moved_kw = (net_kw[:, community.microgrids[0].first_slot :] - before_kw).sum(axis=0)
    return last.drift + float(np.abs(moved_kw).sum() / (np.abs(before_kw).sum() or 1))


def _last_net_kw(community: CommunityDay, last: LastRound) -> Floats:
    first = community.microgrids[0].first_slot
    return np.array([last.net_kw[name][first:] for name in community.horizon_market.names])
