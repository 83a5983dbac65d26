"""What new values would do to those that a series has."""

from dataclasses import dataclass

import numpy as np

from microgrids.series.curve import Curve, aligned
from solver.arrays import Mask

# One reading can reach kW by two roads, such as from Wh and from kWh, and differ in its last bits.
_SAME_WITHIN = 1e-12


@dataclass(frozen=True)
class Difference:
    """How many of a new curve's intervals are added, changed or the same, and the span of the changes."""

    added: int
    changed: int
    same: int
    changed_ms: tuple[int, int] | None

    def __bool__(self) -> bool:
        return bool(self.added or self.changed)


def difference(old: Curve, new: Curve) -> Difference:
    edges, (before, after) = aligned([old, new])
    given, had = ~np.isnan(after), ~np.isnan(before)
    differs = given & had & ~np.isclose(before, after, rtol=_SAME_WITHIN, atol=0)

    def intervals_touched(pieces: Mask) -> Mask:
        touched = np.zeros(len(new.values), dtype=bool)
        touched[np.searchsorted(new.edges_ms, edges[:-1][pieces], side="right") - 1] = True
        return touched

    changed = intervals_touched(differs)
    added, changes = int((intervals_touched(given & ~had) & ~changed).sum()), int(changed.sum())
    places = np.flatnonzero(differs)
    span = (int(edges[places[0]]), int(edges[places[-1] + 1])) if changes else None
    return Difference(added, changes, int((~np.isnan(new.values)).sum()) - added - changes, span)
