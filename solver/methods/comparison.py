"""The four methods side by side on one day."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from solver.methods.catalogue import METHODS


class MethodResult(NamedTuple):
    total_cost: float
    seconds: float


@dataclass(frozen=True, kw_only=True)
class ComparisonRow:
    """`share` is of the attainable saving. It is None where that is unknown, or next to nothing."""

    method: str
    label: str
    total_cost: float
    share: float | None
    seconds: float
    knows: str


def compare(
    costs: Mapping[str, MethodResult], alone_cost: float, lower_bound: float | None
) -> list[ComparisonRow]:
    return [
        ComparisonRow(
            method=name,
            label=method.label,
            total_cost=costs[name].total_cost,
            share=attained_share(costs[name].total_cost, alone_cost, lower_bound),
            seconds=costs[name].seconds,
            knows=method.knows,
        )
        for name, method in METHODS.items()
        if name in costs
    ]


def attained_share(total_cost: float, alone_cost: float, lower_bound: float | None) -> float | None:
    # Members' own plans are only within a gap of their optimum, so a smaller difference means nothing.
    if lower_bound is None or alone_cost - lower_bound <= max(abs(alone_cost) / 1000, 1e-9):
        return None
    return (alone_cost - total_cost) / (alone_cost - lower_bound)
