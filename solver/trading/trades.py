"""Who sent what to whom."""

from dataclasses import dataclass

from solver.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Trades:
    """One entry per trade, in order of slot. `seller` and `buyer` index the market's members."""

    slot: Ints
    seller: Ints
    buyer: Ints
    sent_kwh: Floats
    received_kwh: Floats
    payment: Floats
