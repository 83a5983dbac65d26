"""A first pass over all of a study's days, which solves nothing."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from community.studies.purchases.equipment import Equipment, NewRoof, fixed_net_kw
from community.studies.purchases.simulation import has_peak_charges
from community.studies.purchases.typical_days import TypicalDays
from solver.community_day import CommunityDay


@dataclass(frozen=True, kw_only=True)
class Survey:
    """`rough_gains` has a row for each of `dates` and a column for each size. It is stored as JSON.

    `stored_price` is what a kWh left in a store counts as: midway between the mean prices to buy and to sell.
    `yield_kwh` is a new roof's mean day, for one kWp.
    """

    dates: list[str]
    rough_gains: list[list[float]]
    chosen: list[int]
    weights: list[int]
    stored_price: float
    yield_kwh: float
    has_peak_charges: bool

    @classmethod
    def of(
        cls,
        days: Iterable[CommunityDay],
        equipment: Equipment,
        sizes: list[float],
        method: str,
        count: int | None,
    ) -> Self | None:
        """Survey the days, and choose `count` typical ones, or else all. None if there is no day."""
        dates, gains, features, yields_kwh, has_peaks = [], [], [], [], False
        for day in days:
            dates.append(day.day.date.isoformat())
            gains.append(
                [equipment.rough_gain(day, one, is_coordinated=method == "coordinated") for one in sizes]
            )
            net_kw, market = fixed_net_kw(*day.microgrids)[: day.day.slots], day.market
            features.append(
                [net_kw.clip(0).mean(), net_kw.clip(None, 0).mean(), (market.buy + market.sell).mean() / 2]
            )
            if isinstance(equipment, NewRoof):
                yields_kwh.append(equipment.yield_kw(day)[: day.day.slots].sum() * day.day.slot_hours)
            has_peaks |= has_peak_charges(day)
        if not dates:
            return None
        typical = TypicalDays.among(np.array(gains), np.array(features), count or len(dates))
        return cls(
            dates=dates,
            rough_gains=gains,
            chosen=typical.days,
            weights=typical.weights,
            stored_price=max(float(np.mean(features, axis=0)[-1]), 0),
            yield_kwh=float(np.mean(yields_kwh or 0)),
            has_peak_charges=has_peaks,
        )

    @property
    def typical(self) -> TypicalDays:
        return TypicalDays(self.chosen, self.weights)

    @cached_property
    def played(self) -> list[dt.date]:
        """The chosen dates, in the order that they are played in."""
        return [dt.date.fromisoformat(self.dates[at]) for at in sorted(self.chosen)]

    @property
    def is_every_day(self) -> bool:
        return len(self.chosen) == len(self.dates)
