"""HiGHS, in this process."""

import math
import os
import time
from dataclasses import replace

import highspy
import numpy as np

from solver.arrays import Floats, Ints
from solver.errors import PlanError
from solver.program.matrix import Gap, OutOfTime, Program, Solution

HOW_TO_GET = "Get it with `pip install highspy`."

_Status = highspy.HighsModelStatus
_NO_SOLUTION = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_QUIET_AND_ALONE: dict[str, float | str] = {"output_flag": False, "threads": 1}
# On programs this small, HiGHS's heuristics and restarts cost more than they save.
_SEARCH_OPTIONS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}

# A child that inherits the parent's scheduler waits for threads that it doesn't have.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: highspy.Highs.resetGlobalScheduler(False))


def version() -> str:
    return f"{highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"


def load(program: Program, **options: float | str) -> highspy.Highs:
    """A new solver for each program: one that was used before would make plans depend on their order."""
    highs = highspy.Highs()
    for name, value in (_QUIET_AND_ALONE | options).items():
        highs.setOptionValue(name, value)
    rows, columns = len(program.row_lower), len(program.cost)
    starts = np.searchsorted(program.row, np.arange(rows))
    status = highs.passModel(
        *(columns, rows, len(program.value), int(highspy.MatrixFormat.kRowwise), 1, program.offset),
        *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
        *(starts.astype(np.int32), program.column.astype(np.int32), program.value),
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise PlanError("HiGHS refused the program; a power, capacity or price may be far too large")
    return highs


class Relaxation:
    """A program without its integers, which is solved again from the last basis after each change."""

    def __init__(self, program: Program) -> None:
        self._highs = load(program.relaxed(), presolve="off")

    def solve(self) -> float:
        """The least cost, which is infinite if there is no solution."""
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == _Status.kOptimal:
            return self._highs.getObjectiveValue()
        if status in _NO_SOLUTION:
            return math.inf
        raise PlanError(f"HiGHS stopped with the status '{self._highs.modelStatusToString(status)}'")

    def x(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def bound(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)


def solve(program: Program, gap: Gap, deadline: float) -> Solution | None:
    relaxation = Relaxation(program)
    bound = relaxation.solve()
    if math.isinf(bound):
        return None
    x = relaxation.x()
    if np.abs(x - np.rint(x))[program.integer].max(initial=0) < 1e-9:
        return Solution(x, bound, bound)
    found = _search(program, gap, deadline)
    if found is None:
        return None
    # Integers that are only nearly whole let a little power through a closed gate.
    columns = np.flatnonzero(program.integer)
    relaxation.bound(columns, np.rint(found.x[columns]), np.rint(found.x[columns]))
    cost = relaxation.solve()
    found = replace(found, bound=max(bound, found.bound))
    return replace(found, x=relaxation.x(), cost=cost) if math.isfinite(cost) else found


def _search(program: Program, gap: Gap, deadline: float) -> Solution | None:
    highs = load(
        program,
        # HiGHS measures the gap against its solution, and we against the optimum.
        mip_rel_gap=gap.relative / (1 + gap.relative),
        mip_abs_gap=gap.absolute,
        time_limit=max(deadline - time.monotonic(), 0.0),
        **_SEARCH_OPTIONS,
    )
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _NO_SOLUTION:
        return None
    if status not in (_Status.kOptimal, _Status.kTimeLimit):
        raise PlanError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'")
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        raise OutOfTime
    x = np.array(highs.getSolution().col_value)
    return Solution(x, program.objective(x), info.mip_dual_bound, proven=status == _Status.kOptimal)
