"""What using a store costs in wear."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver.arrays import Floats
from solver.program.template import Block, constraints, decision, parameter


@dataclass(frozen=True)
class WearBlock:
    """Cell-side power between the previous block's end and `up_to_kw` costs `cost_per_kwh`."""

    up_to_kw: float
    cost_per_kwh: float


class WearCurve:
    """The blocks as columns. They fill in order, and the last has no upper end."""

    def __init__(self, blocks: tuple[WearBlock, ...]) -> None:
        edges_kw = np.array([0, *(block.up_to_kw for block in blocks[:-1]), math.inf])
        self.cost_per_kwh = np.array([block.cost_per_kwh for block in blocks] or [0.0])
        self.falls = bool((np.diff(self.cost_per_kwh) < 0).any())
        self._start_kw = edges_kw[:-1, None]
        self._width_kw = np.diff(edges_kw)[:, None]

    def split(self, cell_kw: Floats) -> Floats:
        """Each slot's cell-side power by block, with a row per block."""
        return np.minimum(np.maximum(cell_kw - self._start_kw, 0), self._width_kw)

    def cost(self, cell_kw: Floats, slot_hours: float) -> float:
        return float(self.cost_per_kwh @ self.split(cell_kw).sum(axis=1)) * slot_hours


wear_curve = lru_cache(maxsize=1024)(WearCurve)


def declare_block_order(b: Block, ways: tuple[Block, Block], slots: range, blocks: range) -> None:
    """A block may be used only where the one before it is `full`. `ways` are the powers in and out."""
    both = range(len(ways))
    b.room_kw = parameter(both, blocks, slots)
    b.times_full, b.full = (
        decision(both, blocks[:-1], integer=True),
        decision(both, blocks[:-1], slots, integer=True),
    )
    b.is_full = constraints(ways[w][k, t] >= b.room_kw[w, k, t] * b.full[w, k, t] for w, k, t in b.full)
    b.in_order = constraints(
        ways[w][k + 1, t] <= b.room_kw[w, k + 1, t] * b.full[w, k, t] for w, k, t in b.full
    )
    # Slots at one price are alike. Branching on how many are full saves trying each choice of them.
    b.counted = constraints(
        b.times_full[w, k] == sum(b.full[w, k, t] for t in slots) for w, k in b.times_full
    )
