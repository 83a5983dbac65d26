"""Who sent what to whom."""

from dataclasses import dataclass
from typing import Self

import numpy as np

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

    @classmethod
    def none(cls) -> Self:
        nobody, nothing = np.zeros(0, dtype=np.int64), np.zeros(0)
        return cls(nobody, nobody, nobody, nothing, nothing, nothing)

    def until(self, slot: int) -> Self:
        return type(self)(*(values[self.slot < slot] for values in vars(self).values()))

    @property
    def loss_kwh(self) -> float:
        return float((self.sent_kwh - self.received_kwh).sum())
