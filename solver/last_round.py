"""Where a day's coordination ended, so that a re-plan can go on from there."""

from collections.abc import Mapping
from dataclasses import dataclass

from solver.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class LastRound:
    """A coordination's last round, from which a re-plan resumes.

    It is only a place to start: whatever it holds, the plans made from it are checked as any others.

    `pool_price` and `congestion` are the ledger's, flattened. `net_kw` and `integers` are by member's name.
    `market` is a digest of the tariffs and limits that it answered. `drift` is how far the members have moved
    since the last full coordination, as a share of their net power.
    """

    pool_price: Floats
    congestion: Floats
    net_kw: Mapping[str, Floats]
    integers: Mapping[str, Floats]
    market: str
    drift: float = 0
    stores_no_more: bool = False
