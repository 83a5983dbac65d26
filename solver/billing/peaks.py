"""Charges on a calendar month's highest import: each member's own, and that of the shared connection."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from solver.arrays import Floats
from solver.tariff import PeakCharge
from solver.trading.connection import SharedConnection


@dataclass
class MonthlyPeaks:
    """The month's highest imports so far: each microgrid's by name, and that of all their meters together.

    A day is charged for what it adds to them, so the days of a month add up to its peak however they are
    split between settlements or holders.
    """

    month: tuple[int, int]
    own_kw: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    shared_kw: float = 0

    def charge(
        self,
        date: dt.date,
        names: Sequence[str],
        net_kw: Floats,
        own: Sequence[PeakCharge],
        shared: PeakCharge,
    ) -> Floats:
        """Take in the next day, and give each member's own charge and its share of the connection's."""
        if (date.year, date.month) != self.month:
            self.month, self.own_kw, self.shared_kw = (date.year, date.month), defaultdict(float), 0
        own_charges = [self._own(*row) for row in zip(names, net_kw, own, strict=True)]
        return np.column_stack([own_charges, self._shares(net_kw, shared)])

    def _own(self, name: str, net_kw: Floats, peak: PeakCharge) -> float:
        so_far_kw, import_kw = self.own_kw[name], np.maximum(net_kw, 0)
        self.own_kw[name] = max(so_far_kw, float(peak.means_kw(import_kw).max()))
        return peak.price * (self.own_kw[name] - so_far_kw)

    def _shares(self, net_kw: Floats, peak: PeakCharge) -> Floats:
        through_kw = peak.means_kw(net_kw.sum(axis=0))
        connection = SharedConnection.unlimited(len(through_kw))
        connection = replace(connection, peak=replace(peak, so_far_kw=self.shared_kw))
        self.shared_kw = max(self.shared_kw, float(through_kw.max()))
        return connection.peak_shares(net_kw, through_kw)
