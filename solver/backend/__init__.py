"""The one layer that knows the solvers."""

import math
import time
from dataclasses import replace
from importlib import import_module
from types import ModuleType

import numpy as np

from solver.errors import InputError
from solver.options import SOLVERS
from solver.program.matrix import Gap, OutOfTime, Program, Solution

GRACE_S = 10
"""How long the search for a first solution may go on past the time limit."""


def installed_solvers() -> dict[str, str]:
    """The version of each solver that can be used here, by name."""
    return {name: version for name in SOLVERS if (version := _module(name).version())}


def require_solver(name: str) -> None:
    if name not in SOLVERS:
        raise InputError(f"there is no solver '{name}'; choose {' or '.join(SOLVERS)}")
    if not _module(name).version():
        raise InputError(f"{SOLVERS[name]} isn't installed. {_module(name).HOW_TO_GET}")


def solve(program: Program, solver: str, gap: Gap, deadline: float) -> Solution | None:
    """The best solution by `deadline` on the monotonic clock, or None if the program has none."""
    if (program.lower > program.upper).any():
        return None
    # Solvers' tolerances are absolute, so costs are brought near 1 whatever the currency.
    unit = cost_unit(program)
    scaled = replace(program, cost=program.cost / unit, offset=program.offset / unit)
    run = _module(solver).solve
    try:
        found = run(scaled, Gap(gap.relative, gap.absolute / unit), deadline)
    except OutOfTime:
        found = run(scaled, Gap(0, math.inf), time.monotonic() + GRACE_S)
        found = found and replace(found, proven=gap.is_met(found.cost * unit, found.bound * unit))
    return found and replace(found, cost=found.cost * unit, bound=found.bound * unit)


def cost_unit(program: Program) -> float:
    """A power of two, which divides without rounding."""
    largest = float(np.abs(program.cost).max(initial=0))
    return 2.0 ** round(math.log2(largest)) if largest else 1.0


def _module(name: str) -> ModuleType:
    return import_module(f"solver.backend.{name}")
