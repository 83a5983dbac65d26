"""Cuts from the balance rows.

The relaxation runs a third of an oven on a third of its power, where a real oven needs the rest from the
battery or the grid. Mixed-integer rounding cuts say so, and close most of the gap that branching would
otherwise have to.

Where selling pays more than buying, the relaxation also buys and sells at once, as far as all devices
together could draw. Switch cuts let it buy only what they do draw.
"""

import numpy as np

from solver.arrays import Floats
from solver.program.matrix import Program, Rows, Switches

FRACTION = 1e-6
"""An integer that is further than this from a whole number is fractional."""

CUT_ROUNDS = 8
_LEAST_VIOLATION = 0.01
_SAFE_REMAINDER = 0.005
_LEAST_SWITCH_VIOLATION = 1e-4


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


class SwitchSeparator:
    """Finds the facets of each switch's convex hull.

    With its terms written as `least + Σ part`, each part from 0 to its `width`:

        inward ≤ least · gate + Σ min(part, width · gate)
    """

    def __init__(self, program: Program, switches: Switches) -> None:
        ways = np.concatenate([switches.inward, switches.outward], axis=None)
        entries = np.flatnonzero(
            np.isin(program.row, switches.row) & ~np.isin(program.column, ways) & (program.value != 0)
        )
        row = np.searchsorted(switches.row, program.row[entries])
        place = np.arange(len(row)) - np.searchsorted(row, row)
        shape = (len(switches.row), int(place.max(initial=0)) + 1)
        column, value, ends = np.zeros(shape, dtype=np.int64), np.zeros(shape), np.zeros((2, *shape))
        column[row, place], value[row, place] = program.column[entries], program.value[entries]
        bounds = np.array([program.lower, program.upper])[:, program.column[entries]]
        ends[:, row, place] = program.value[entries] * bounds
        boxed = np.isfinite(ends).all(axis=(0, 2))
        self._gate, self._inward = switches.gate[boxed], switches.inward[boxed]
        self._column, self._value = column[boxed], value[boxed]
        self._origin, self._width = ends[:, boxed].min(axis=0), np.ptp(ends[:, boxed], axis=0)
        self._least = self._origin.sum(axis=1) - program.row_upper[switches.row[boxed]]

    def cuts(self, x: Floats) -> Rows:
        """Give the cut that `x` breaks by the most for each switch, if it breaks any."""
        by_part = self._value * x[self._column] - self._origin < self._width * x[self._gate, None]
        column = np.column_stack([self._inward, self._column, self._gate])
        on_gate = self._least + (self._width * ~by_part).sum(axis=1)
        value = np.column_stack([np.ones(self._inward.shape), -self._value * by_part, -on_gate])
        most = -(self._origin * by_part).sum(axis=1)
        broken = (value * x[column]).sum(axis=1) > most + _LEAST_SWITCH_VIOLATION
        value[np.abs(value) < 1e-9] = 0
        return Rows(column[broken], value[broken], np.full(broken.sum(), -np.inf), most[broken])
