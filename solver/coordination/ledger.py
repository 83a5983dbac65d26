"""What the coordinator remembers."""

from dataclasses import dataclass
from typing import NamedTuple

from solver.arrays import Floats


class Cost(NamedTuple):
    """What the community pays if its forecasts come true, and on average, given their errors.

    Both include the penalties that stand for a broken limit or a missed target.
    """

    planned: float
    expected: float


@dataclass(eq=False, kw_only=True)
class Ledger:
    """All that the coordinator carries from one round to the next. `congestion` is `Congestion`'s own."""

    net_kw: Floats
    running_cost: Floats
    size_kw: Floats
    pool_price: Floats
    exchange_kw: Floats
    usual_range_kw: Floats
    factor: Floats
    offset: Floats
    congestion: Floats
