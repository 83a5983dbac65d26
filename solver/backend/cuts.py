"""Mixed-integer rounding cuts from the balance rows.

The relaxation runs a third of an oven on a third of its power, where a real oven needs the rest from the
battery or the grid. These cuts say so, and close most of the gap that branching would otherwise have to.
"""

import numpy as np

from solver.arrays import Floats
from solver.program.matrix import Program, Rows

FRACTION = 1e-6
"""An integer that is further than this from a whole number is fractional."""

CUT_ROUNDS = 8
_LEAST_VIOLATION = 0.01
_SAFE_REMAINDER = 0.005


class Separator:
    """Works on the equations that hold both integer and continuous variables, all of them bounded."""

    def __init__(self, program: Program) -> None:
        rows, free = len(program.row_lower), (program.lower < program.upper)[program.column]
        free &= program.value != 0

        def has(entries: np.ndarray) -> np.ndarray:
            return np.bincount(program.row[entries & free], minlength=rows) > 0

        whole, boxed = program.integer[program.column], np.isfinite(program.upper - program.lower)
        chosen = (
            (program.row_lower == program.row_upper) & has(whole) & has(~whole) & ~has(~boxed[program.column])
        )
        held = ~free & (program.value != 0)
        fixed = np.bincount(
            program.row[held], program.value[held] * program.lower[program.column[held]], rows
        )
        self._total = (program.row_upper - fixed)[chosen]
        entries = np.flatnonzero(chosen[program.row] & free)
        row = (np.cumsum(chosen) - 1)[program.row[entries]]
        place = np.arange(len(row)) - np.searchsorted(row, row)
        shape = (len(self._total), int(place.max(initial=0)) + 1)
        self._column = np.zeros(shape, dtype=np.int64)
        self._column[row, place] = program.column[entries]
        # For each entry: its coefficient, its variable's bounds, and 1 if that is an integer.
        self._entries = np.zeros((4, *shape))
        fields = (program.lower, program.upper, program.integer)
        self._entries[:, row, place] = [program.value[entries], *(f[program.column[entries]] for f in fields)]

    def cuts(self, x: Floats) -> Rows:
        """For each fractional variable, the cut on its row that `x` breaks by the most."""
        at = x[self._column]
        row, place = np.nonzero(np.abs(at - np.rint(at)) * self._entries[3] > FRACTION)
        at, (value, lower, upper, whole) = at[row], self._entries[:, row]
        # Measure each variable from one of its bounds. One that is at neither is tried from both.
        inside = (at > lower + FRACTION) & (at < upper - FRACTION) & (whole == 0)
        nearer = at > (lower + upper) / 2
        from_upper = np.array([nearer & ~inside, nearer | inside])
        sign, origin = np.where(from_upper, -1.0, 1.0), np.where(from_upper, upper, lower)
        divisor = np.abs(self._entries[0, row, place])[:, None]
        scaled = sign * (value / divisor)
        remainder = ((self._total[row, None] - (value * origin).sum(axis=2, keepdims=True)) / divisor) % 1
        safe = np.minimum(np.maximum(remainder, _SAFE_REMAINDER), 1 - _SAFE_REMAINDER)
        part = scaled % 1
        weight = sign * np.where(
            whole > 0,
            np.minimum(part / safe, (1 - part) / (1 - safe)),
            np.maximum(scaled / safe, scaled / (safe - 1)),
        )
        violation = (1 - (weight * (at - origin)).sum(axis=2)) * (safe == remainder)[..., 0]
        broken = np.flatnonzero(violation.max(axis=0, initial=0) > _LEAST_VIOLATION)
        best = violation.argmax(axis=0)[broken], broken
        least = 1 + (weight[best] * origin[best]).sum(axis=1)
        return Rows(self._column[row[broken]], weight[best], least, np.full(len(least), np.inf))
