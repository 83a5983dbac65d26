"""The one layer that knows the solvers."""

import math
import time
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import Floats
from solver.backend.search import Search
from solver.errors import InputError
from solver.messages import Message
from solver.options import SOLVERS
from solver.program.matrix import Gap, OutOfTime, Program, Solution

if TYPE_CHECKING:
    from solver.backend.highs import Relaxation

GRACE_S = 10
"""How long the search for a first solution may go on past the time limit."""

_MOST_DEAD_ENDS = 5


def installed_solvers() -> dict[str, str]:
    """Give the version of each solver that can be used here, by name."""
    return {name: version for name in SOLVERS if (version := _module(name).version())}


def require_solver(name: str) -> None:
    if not _module(name).version():
        raise InputError(
            Message(
                "solver.not_installed",
                "{solver} isn't installed. {advice}",
                solver=SOLVERS[name],
                advice=_module(name).HOW_TO_GET,
            )
        )


def solve(program: Program, solver: str, gap: Gap, deadline: float) -> Solution | None:
    """Find the best solution by `deadline` on the monotonic clock, or None if the program has none."""
    if (program.lower > program.upper).any():
        return None
    unit = cost_unit(program)
    scaled = program.in_unit(unit)
    run = _module(solver).solve
    try:
        found = run(scaled, Gap(gap.relative, gap.absolute / unit), deadline)
    except OutOfTime:
        found = run(scaled, Gap(0, math.inf), time.monotonic() + GRACE_S)
        found = found and replace(found, proven=gap.is_met(found.cost * unit, found.bound * unit))
    return found and replace(found, cost=found.cost * unit, bound=found.bound * unit)


def improve(
    program: Program, solver: str, gap: Gap, deadline: float, bound: float, start: Floats | None
) -> Solution | None:
    """Branch and bound on a large program, from its `bound` and any known solution. None if time runs out."""
    unit = cost_unit(program)
    try:
        found = _module(solver).improve(
            program.in_unit(unit), Gap(gap.relative, gap.absolute / unit), deadline, bound / unit, start
        )
    except OutOfTime:
        return None
    return found and replace(found, cost=found.cost * unit, bound=found.bound * unit)


def relaxation_of(program: Program, large: bool = False) -> "Relaxation":
    """Load a linear program to be solved again and again: always in HiGHS, as `glpsol` can't stay warm."""
    return _module("highs").Relaxation(program, large)


def good_solution(
    program: Program, relaxation: "Relaxation", solver: str, gap: Gap, deadline: float
) -> Floats | None:
    """Find a solution with no proof, for a fraction of the work. `relaxation` is the program's own."""
    try:
        found = _module(solver).good_solution(program, relaxation, gap, deadline)
    except OutOfTime:
        return None
    return found.x if found else None


def search_near(program: Program, x: Floats, nodes: int) -> Floats | None:
    """Find the best solution with the integers of `x`, or a better one that so many nodes lead to.

    Its switches stay as they are, since a search this short finds nothing among them.
    """
    if program.switches:
        gates, lower, upper = program.switches.gate, program.lower.copy(), program.upper.copy()
        lower[gates] = upper[gates] = np.rint(x[gates])
        program = replace(program, lower=lower, upper=upper)
    relaxation, integers = relaxation_of(program), np.flatnonzero(program.integer)
    whole = np.rint(x[integers])
    relaxation.bound(integers, whole, whole)
    if math.isinf(cost := relaxation.solve()):
        return None
    search = Search(program, relaxation, Gap(0, 1e-3))
    search.best = Solution(relaxation.x(), cost, cost)
    if nodes:
        relaxation.bound(integers, program.lower[integers], program.upper[integers])
        search.run(nodes, cut_rounds=0, patience=_MOST_DEAD_ENDS)
    return search.best.x


def cost_unit(program: Program) -> float:
    """Find the power of two nearest to the largest cost. It divides without rounding."""
    largest = float(np.abs(program.cost).max(initial=0))
    return 2.0 ** round(math.log2(largest)) if largest else 1.0


def _module(name: str) -> ModuleType:
    # The name may come from a stored run.
    if name not in SOLVERS:
        first, second = SOLVERS
        raise InputError(
            Message(
                "solver.unknown",
                "there is no solver '{name}'; choose {first} or {second}",
                name=name,
                first=first,
                second=second,
            )
        )
    return import_module(f"solver.backend.{name}")
