"""Chooses a few days to stand for many, and estimates the mean gain of all from theirs.

Each day has a rough gain, which takes no solver. The days are ranked by it and cut into groups of equal size,
and one day stands for each group. A regression on the rough gain then corrects what the choice leaves over.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from solver.arrays import Floats

# Two standard errors hold about 19 in 20 estimates.
_STANDARD_ERRORS = 2


class Estimate(NamedTuple):
    mean: float
    margin: float


@dataclass(frozen=True)
class TypicalDays:
    """`days` are positions among all days, ranked by rough gain. Each stands for its `weights` days."""

    days: list[int]
    weights: list[int]

    @classmethod
    def among(cls, rough_gains: Floats, features: Floats, count: int) -> Self:
        """Choose from each group the day nearest to its mean. Both arrays have a row for each day."""
        ranked = np.argsort(rough_gains.sum(axis=1).round(6), kind="stable")
        spread = features.std(axis=0)
        scaled = features / np.where(spread > 1e-9, spread, np.inf)
        edges = np.linspace(0, len(ranked), min(count, len(ranked)) + 1).round().astype(int)
        groups = np.split(ranked, edges[1:-1])
        distances = [((scaled[group] - scaled[group].mean(axis=0)) ** 2).sum(axis=1) for group in groups]
        return cls(
            [int(group[own.argmin()]) for group, own in zip(groups, distances, strict=True)],
            [len(group) for group in groups],
        )

    def estimate(self, gains: Floats, rough_gains: Floats) -> Estimate:
        """Estimate the daily gain from the `gains` of these days, and the `rough_gains` of all.

        The margin comes from how far neighbouring groups differ in what the rough gain doesn't explain.
        """
        count, rough = len(self.days), rough_gains[self.days]
        if count == len(rough_gains):
            return Estimate(float(gains.mean()), 0)
        slope = np.clip(np.cov(rough, gains)[0, 1] / rough.var(ddof=1), 0, 2) if rough.std() > 1e-9 else 0
        unexplained = gains - slope * rough
        variance = (np.diff(unexplained) ** 2).mean() / 2 * (1 / count - 1 / len(rough_gains))
        return Estimate(
            float(np.average(unexplained, weights=self.weights) + slope * rough_gains.mean()),
            float(_STANDARD_ERRORS * np.sqrt(variance)),
        )
