"""The one connection through which the whole community meets the grid."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.arrays import Floats, Mask
from solver.tariff import NO_PEAK_CHARGE, PeakCharge

LIMIT_TOLERANCE_KW = 1e-5
"""Less than this beyond a limit is a solver's rounding."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SharedConnection:
    """Each array has a value per slot. A limit is infinite where there is none."""

    import_limit_kw: Floats
    export_limit_kw: Floats
    outage: Mask
    peak: PeakCharge = NO_PEAK_CHARGE

    @classmethod
    def unlimited(cls, slots: int) -> Self:
        none = np.full(slots, np.inf)
        return cls(import_limit_kw=none, export_limit_kw=none, outage=np.zeros(slots, dtype=bool))

    @property
    def limited(self) -> bool:
        return bool(np.isfinite([self.import_limit_kw, self.export_limit_kw]).any())

    @property
    def matters(self) -> bool:
        """Whether a plan has anything to heed here."""
        return self.limited or bool(self.outage.any()) or self.peak.price > 0

    def between(self, first: int, end: int) -> Self:
        """Give the slots before `end`. Those before `first` are past, so nothing is asked of them."""
        ahead = np.arange(end) >= first
        return replace(
            self,
            import_limit_kw=np.where(ahead, self.import_limit_kw[:end], np.inf),
            export_limit_kw=np.where(ahead, self.export_limit_kw[:end], np.inf),
            outage=self.outage[:end] & ahead,
        )

    def excess_kw(self, through_kw: Floats) -> Floats:
        """Give the power beyond the limits: positive above the import limit, negative beyond the other."""
        excess_kw = through_kw - np.clip(through_kw, -self.export_limit_kw, self.import_limit_kw)
        return np.where(np.abs(excess_kw) > LIMIT_TOLERANCE_KW, excess_kw, 0)

    def peak_shares(self, net_kw: Floats, through_kw: Floats) -> Floats:
        """Divide the peak charge among the members, by what they drew while it was above the old peak."""
        parts = parts_in_excess(net_kw, np.maximum(through_kw - self.peak.so_far_kw, 0))
        return self.peak.cost(through_kw) * parts / (parts.sum() or 1)


def parts_in_excess(net_kw: Floats, excess_kw: Floats) -> Floats:
    """Sum up each member's part in an excess over the slots.

    In each slot the excess is divided among those who draw, by their net power. A negative excess is
    divided among those who feed in.
    """
    along_kw = np.maximum(net_kw * np.sign(excess_kw), 0)
    all_kw = along_kw.sum(axis=0)
    return along_kw @ (np.abs(excess_kw) / np.where(all_kw > 0, all_kw, 1))
