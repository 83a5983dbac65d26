"""All that passes between the coordinator and a microgrid."""

from dataclasses import dataclass

from solver.arrays import Floats

STEPS = 11
CONGESTED_STEPS = STEPS + 2
"""Behind a shared connection a signal has two more edges, for its bounds."""


@dataclass(frozen=True, eq=False)
class Signal:
    """What net power costs the community, as a staircase in each slot.

    `prices` has a row for each of the steps, and `edges_kw` one for each border between two of them. Both
    rise from row to row. An answer needn't be nearer to the best than `tolerance`, in money.
    """

    edges_kw: Floats
    prices: Floats
    tolerance: float


@dataclass(frozen=True, eq=False)
class Answer:
    """`running_cost` is all that the plan costs its member, but for the energy that it buys and sells."""

    net_kw: Floats
    running_cost: float
