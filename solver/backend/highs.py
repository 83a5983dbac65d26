"""HiGHS, in this process."""

import math
import os
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

import highspy
import numpy as np

from solver.arrays import Floats, Ints
from solver.backend.search import UNBOUNDED, Search, dive
from solver.errors import PlanError
from solver.messages import Message
from solver.program.matrix import Columns, Gap, OutOfTime, Program, Rows, Solution

HOW_TO_GET = Message("solver.get_highs", "Get it with `pip install highspy`.")

_DEVEX = 1
_MOST_NODES, _MOST_SWITCH_NODES = 120, 400
_MOST_COLUMNS_BY_SIMPLEX = 1000
_DIVE_NODES = (20, 200)
# A dive that ends more gaps than this above its bound has run into a penalty, which a search may avoid.
_MOST_GAPS_BY_DIVING = 100
_Status = highspy.HighsModelStatus
_AT_LOWER, _BASIC = highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic
_NO_SOLUTION = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_QUIET_AND_ALONE: dict[str, float | str] = {"output_flag": False, "threads": 1}
_SMALL_OPTIONS: dict[str, float | str] = {"presolve": "off", "simplex_dual_edge_weight_strategy": _DEVEX}
# The first solve is by interior point. Later ones choose the simplex method that suits the change.
_LARGE_OPTIONS: dict[str, float | str] = {"solver": "ipm", "simplex_strategy": 0}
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
    """Give the program to a new solver. One that was used before would make plans depend on their order."""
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
        raise PlanError(
            Message(
                "solver.highs_refused",
                "HiGHS refused the program; a power, capacity or price may be far too large",
            )
        )
    return highs


def _stopped(highs: highspy.Highs, status: highspy.HighsModelStatus) -> PlanError:
    if status == _Status.kUnbounded:
        return PlanError(UNBOUNDED)
    name = highs.modelStatusToString(status)
    return PlanError(Message("solver.highs_stopped", "HiGHS stopped with the status '{status}'", status=name))


class Relaxation:
    """A program without its integers, which is solved again from the last basis after each change."""

    def __init__(self, program: Program, large: bool = False) -> None:
        self._highs = load(program.relaxed(), **(_LARGE_OPTIONS if large else _SMALL_OPTIONS))

    def solve(self) -> float:
        """Find the least cost, which is infinite if there is no solution."""
        for next_try in ("simplex", "ipm", "simplex"):
            self._highs.run()
            self._highs.setOptionValue("solver", "simplex")
            status = self._highs.getModelStatus()
            if status == _Status.kOptimal:
                return self._highs.getObjectiveValue()
            if status in _NO_SOLUTION:
                return math.inf
            # A warm start can stall just outside the tolerances, where a cold one doesn't.
            self._highs.clearSolver()
            self._highs.setOptionValue("solver", next_try)
        raise _stopped(self._highs, status)

    def start_from(self, rows: Ints, columns: Ints) -> None:
        """Start from the basis in which each of these rows has made way for its column."""
        basis = highspy.HighsBasis()
        column_status, row_status = [_AT_LOWER] * self._highs.getNumCol(), [_BASIC] * self._highs.getNumRow()
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            column_status[column], row_status[row] = _BASIC, _AT_LOWER
        basis.col_status, basis.row_status, basis.alien = column_status, row_status, False
        self._highs.setBasis(basis)

    def x(self) -> Floats:
        values = self._highs.getSolution().col_value
        return np.fromiter(values, float, len(values))

    def duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def add_columns(self, columns: Columns) -> None:
        count, entries = columns.row.shape
        if count > _MOST_COLUMNS_BY_SIMPLEX:
            self._highs.setOptionValue("solver", "ipm")
        starts, rows = np.arange(count, dtype=np.int32) * entries, columns.row.ravel().astype(np.int32)
        self._highs.addCols(
            count,
            columns.cost,
            np.zeros(count),
            columns.upper,
            len(rows),
            starts,
            rows,
            columns.value.ravel(),
        )

    def bound(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def price(self, columns: Ints, cost: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def add(self, rows: Rows) -> None:
        row, place = np.nonzero(rows.value)
        starts = np.searchsorted(row, np.arange(len(rows.lower))).astype(np.int32)
        columns, values = rows.column[row, place].astype(np.int32), rows.value[row, place]
        self._highs.addRows(len(starts), rows.lower, rows.upper, len(row), starts, columns, values)


def solve(program: Program, gap: Gap, deadline: float) -> Solution | None:
    relaxation = Relaxation(program)
    relaxation.start_from(*_likely_basis(program))
    search = Search(program, relaxation, gap)
    if search.run(_MOST_SWITCH_NODES if program.switches else _MOST_NODES):
        found = search.best and replace(search.best, bound=search.bound)
    else:
        found = _full_search(reduce(Program.with_rows, search.cuts, program), gap, deadline, search.best)
    if found is None:
        return None
    found = replace(found, bound=max(search.bound, found.bound))
    columns = np.flatnonzero(program.integer)
    whole = np.rint(found.x[columns])
    if np.abs(found.x[columns] - whole).max(initial=0) < 1e-10:
        return found
    # Integers that are only nearly whole let a little power through a closed gate.
    relaxation.bound(columns, whole, whole)
    cost = relaxation.solve()
    return replace(found, x=relaxation.x(), cost=cost) if math.isfinite(cost) else found


def _likely_basis(program: Program) -> tuple[Ints, Ints]:
    """Give each equation its dearest continuous variable that no earlier row has, if there is one.

    Those are the import of a balance and the energy of a store. It saves three in four of the first pivots.
    """
    first_row = np.full(len(program.cost), -1)
    used = np.flatnonzero(program.value)[::-1]
    first_row[program.column[used]] = program.row[used]
    columns = np.flatnonzero((first_row >= 0) & ~program.integer & (program.lower < program.upper))
    columns = columns[(program.row_lower == program.row_upper)[first_row[columns]]]
    columns = columns[np.argsort(-program.cost[columns], kind="stable")]
    rows, dearest = np.unique(first_row[columns], return_index=True)
    return rows, columns[dearest]


def good_solution(program: Program, relaxation: Relaxation, gap: Gap, deadline: float) -> Solution | None:
    found, columns = dive(program, relaxation), np.flatnonzero(program.integer)
    if found and found.cost - found.bound <= _MOST_GAPS_BY_DIVING * gap.allowed(found.cost, found.bound):
        return found
    for nodes in _DIVE_NODES:
        relaxation.bound(columns, program.lower[columns], program.upper[columns])
        search = Search(program, relaxation, gap)
        search.best = found
        # Cuts hold only for the bounds of the moment, and this relaxation will get others.
        if search.run(nodes, cut_rounds=0) or search.best:
            return search.best
    return _full_search(program, Gap(0, math.inf), deadline, None)


def improve(
    program: Program, gap: Gap, deadline: float, bound: float, start: Floats | None
) -> Solution | None:
    known = None if start is None else Solution(start, program.objective(start), bound)
    options: dict[str, float | str] = {"mip_lp_solver": "ipm", "mip_feasibility_tolerance": 1e-8}
    return _full_search(program, gap, deadline, known, options)


def _full_search(
    program: Program,
    gap: Gap,
    deadline: float,
    start: Solution | None,
    options: Mapping[str, float | str] = _SEARCH_OPTIONS,
) -> Solution | None:
    highs = load(
        program,
        # HiGHS measures the gap against its solution, and we against the optimum.
        mip_rel_gap=gap.relative / (1 + gap.relative),
        mip_abs_gap=gap.absolute,
        time_limit=max(deadline - time.monotonic(), 0.0),
        **options,
    )
    if start:
        highs.setSolution(len(start.x), np.arange(len(start.x), dtype=np.int32), start.x)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _NO_SOLUTION:
        return None
    if status not in (_Status.kOptimal, _Status.kTimeLimit):
        raise _stopped(highs, status)
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        if start:
            return replace(start, bound=-math.inf, proven=False)
        raise OutOfTime
    x = np.array(highs.getSolution().col_value)
    return Solution(x, program.objective(x), info.mip_dual_bound, proven=status == _Status.kOptimal)
