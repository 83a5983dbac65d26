"""A value over time that is constant within each of its intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Curve:
    """`values[i]` holds from `edges_ms[i]` to `edges_ms[i + 1]`, in milliseconds since 1970.

    Edges rise strictly and need not be evenly spaced. NaN is a gap, as is all time outside the edges.
    Power is average kW, prices are per kWh, temperatures in °C and irradiances in W/m².
    """

    edges_ms: Ints
    values: Floats

    @classmethod
    def empty(cls) -> Self:
        return cls(np.zeros(1, dtype=np.int64), np.zeros(0))

    @classmethod
    def from_intervals(cls, starts_ms: Ints, ends_ms: Ints, values: Floats) -> Self:
        """Join sorted intervals that don't overlap. The time between two of them becomes a gap."""
        if not len(values):
            return cls.empty()
        holes = np.flatnonzero(ends_ms[:-1] < starts_ms[1:])
        edges = np.append(np.insert(starts_ms, holes + 1, ends_ms[holes]), ends_ms[-1])
        return cls(edges, np.insert(np.asarray(values, dtype=float), holes + 1, np.nan))

    def intervals(self) -> tuple[Ints, Ints, Floats]:
        """The starts, ends and values of all that isn't a gap."""
        known = ~np.isnan(self.values)
        return self.edges_ms[:-1][known], self.edges_ms[1:][known], self.values[known]

    def gaps(self) -> tuple[Ints, Ints]:
        """The start and end of each gap between the first edge and the last."""
        changes = np.flatnonzero(np.diff(np.isnan(self.values), prepend=False, append=False))
        return self.edges_ms[changes[::2]], self.edges_ms[changes[1::2]]

    def trimmed(self) -> "Curve":
        """Drop the gaps at the curve's ends."""
        known = np.flatnonzero(~np.isnan(self.values))
        if not len(known):
            return Curve.empty()
        return Curve(self.edges_ms[known[0] : known[-1] + 2], self.values[known[0] : known[-1] + 1])

    def without(self, other: "Curve") -> "Curve":
        """Leave a gap wherever the other curve has a value."""
        if not len(self.values) or not len(other.values):
            return self
        edges_ms, (values, others) = aligned([self, other.between(self.edges_ms[0], self.edges_ms[-1])])
        return Curve.from_intervals(*Curve(edges_ms, np.where(np.isnan(others), values, np.nan)).intervals())

    def within(self, other: "Curve") -> "Curve":
        """Leave a gap wherever the other curve has one."""
        return self.without(self.without(other)) if len(other.values) else Curve.empty()

    def integrals(self, starts_ms: Ints, ends_ms: Ints) -> tuple[Floats, Floats]:
        """For each span, value × hours over all that isn't a gap, and how many hours that is."""
        hours = np.diff(self.edges_ms) / 3_600_000 * ~np.isnan(self.values)

        def within(amounts: Floats) -> Floats:
            running = np.concatenate([[0], np.cumsum(amounts)])
            return np.interp(ends_ms, self.edges_ms, running) - np.interp(starts_ms, self.edges_ms, running)

        return within(np.nan_to_num(self.values) * hours), within(hours)

    def at(self, moments_ms: Ints) -> Floats:
        padded = np.concatenate([[np.nan], self.values, [np.nan]])
        return padded[np.searchsorted(self.edges_ms, moments_ms, side="right")]

    def between(self, start_ms: int, end_ms: int) -> "Curve":
        """Cut out exactly that span, with gaps where this curve doesn't reach."""
        first = np.searchsorted(self.edges_ms, start_ms, side="right")
        last = np.searchsorted(self.edges_ms, end_ms, side="left")
        edges = np.concatenate([[start_ms], self.edges_ms[first:last], [end_ms]]).astype(np.int64)
        return Curve(edges, self.at(edges[:-1]))

    def means(self, edges_ms: Ints) -> Floats:
        """The time-weighted mean of each slot, or NaN where any part of the slot is a gap."""
        if not len(self.values):
            return np.full(len(edges_ms) - 1, np.nan)
        first = self.edges_ms.searchsorted(edges_ms[0])
        if np.array_equal(self.edges_ms[first : first + len(edges_ms)], edges_ms):
            return self.values[first : first + len(edges_ms) - 1].astype(float)
        span = self.between(edges_ms[0], edges_ms[-1])
        cuts = np.union1d(span.edges_ms, edges_ms)
        slot = np.searchsorted(edges_ms, cuts[:-1], side="right") - 1
        # A weight of exactly 1 leaves a value that fills its slot unchanged to the last bit.
        weights = np.diff(cuts) / np.diff(edges_ms)[slot]
        return np.add.reduceat(span.at(cuts[:-1]) * weights, np.searchsorted(cuts, edges_ms[:-1]))


def overlay(curves: Sequence[Curve]) -> Curve:
    """One curve from several. A later one covers an earlier one, except in its own gaps."""
    curves = [curve for curve in curves if len(curve.values)]
    if len(curves) <= 1:
        return curves[0] if curves else Curve.empty()
    edges = _merged_edges(curves)
    values = np.full(len(edges) - 1, np.nan)
    for curve in curves:
        first, last = np.searchsorted(edges, curve.edges_ms[[0, -1]])
        layer = curve.at(edges[first:last])
        np.copyto(values[first:last], layer, where=~np.isnan(layer))
    return Curve(edges, values)


def aligned(curves: Sequence[Curve]) -> tuple[Ints, list[Floats]]:
    """Edges on which all the curves fit, and each one's values between them."""
    edges = curves[0].edges_ms
    if all(np.array_equal(curve.edges_ms, edges) for curve in curves):
        return edges, [curve.values for curve in curves]
    edges = _merged_edges([curve for curve in curves if len(curve.values)] or curves[:1])
    return edges, [curve.at(edges[:-1]) for curve in curves]


def _merged_edges(curves: Sequence[Curve]) -> Ints:
    # A stable sort merges runs that are sorted already, many times quicker than np.unique.
    edges = np.sort(np.concatenate([curve.edges_ms for curve in curves]), kind="stable")
    return edges[np.concatenate([[True], edges[1:] > edges[:-1]])]
