"""What a microgrid's own supplier charges and pays, and what a month's highest import costs."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Mask


@dataclass(frozen=True)
class PeakCharge:
    """A price per kW by which the highest import rises above `so_far_kw`.

    The import is a mean over `interval_slots`. A look-ahead that reaches the next month, at slot
    `next_month`, has a peak of its own there. That month is expected to reach `so_far_kw` as well.
    """

    price: float = 0
    so_far_kw: float = 0
    interval_slots: int = 1
    next_month: int | None = None

    def in_next_month(self, slots: int) -> Mask:
        return np.arange(slots) >= (slots if self.next_month is None else self.next_month)

    def means_kw(self, import_kw: Floats) -> Floats:
        """Give each slot the mean of the interval that it lies in."""
        interval = np.arange(len(import_kw)) // self.interval_slots
        return (np.bincount(interval, import_kw) / np.bincount(interval))[interval]

    def cost(self, import_kw: Floats) -> float:
        if not self.price:
            return 0.0
        above_kw, later = self.means_kw(import_kw) - self.so_far_kw, self.in_next_month(len(import_kw))
        return self.price * float(above_kw[~later].max(initial=0) + above_kw[later].max(initial=0))


NO_PEAK_CHARGE = PeakCharge()


@dataclass(frozen=True, eq=False)
class Tariff:
    """Prices per kWh, one per slot."""

    buy: Floats
    sell: Floats
    peak: PeakCharge = NO_PEAK_CHARGE
