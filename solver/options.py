"""How a day is to be solved."""

from dataclasses import dataclass

SOLVERS = {"highs": "HiGHS", "glpk": "GLPK"}


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """`gap` is relative. `time_limit_s` bounds each microgrid's solve."""

    solver: str = "highs"
    gap: float = 0.001
    time_limit_s: float = 60
