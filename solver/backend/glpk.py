"""GLPK, through its program `glpsol`."""

import math
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from solver.arrays import Floats
from solver.backend.cuts import CUT_ROUNDS, FRACTION, Separator
from solver.backend.search import UNBOUNDED, WarmRelaxation
from solver.errors import PlanError
from solver.messages import Message
from solver.program.matrix import Gap, OutOfTime, Program, Solution

HOW_TO_GET = Message(
    "solver.get_glpk",
    "Get it with `conda install -c conda-forge glpk`, `apt install glpk-utils` or `brew install glpk`, "
    "so that glpsol is on the PATH, or use the solver highs.",
)
_RELATIVE_GAP = 1e-3
_TRIES = 3
_LONGEST_S = 1_000_000
# glpsol gives its time limit to the relaxation and again to the search, and not every step looks at it.
_OVERRUN_S = 5
# Its presolver takes bounds that are within a thousandth of each other for equal.
_LINEAR = ["--nopresol"]
_UNBOUNDED = re.compile(r"HAS UNBOUNDED|HAS NO DUAL FEASIBLE")
_PROGRESS = re.compile(r"^\+\s*\d+: .*>=\s+(-?\d\S*)", re.MULTILINE)


def version() -> str | None:
    if not shutil.which("glpsol"):
        return None
    banner = subprocess.run(["glpsol", "--version"], capture_output=True, text=True, check=False).stdout
    found = re.search(r"\d+\.\d+", banner)
    return found[0] if found else None


def solve(program: Program, gap: Gap, deadline: float) -> Solution | None:
    program, relaxed = _with_cuts(program, deadline)
    if relaxed is None or np.abs(relaxed.x - np.rint(relaxed.x))[program.integer].max(initial=0) < 1e-10:
        return relaxed
    return improve(program, gap, deadline, relaxed.cost, None)


def good_solution(program: Program, relaxation: WarmRelaxation, gap: Gap, deadline: float) -> Solution | None:
    """Search only the roundings of the relaxation's solution, unless none of them will do."""
    bound = relaxation.solve()
    if math.isinf(bound):
        return None
    x = relaxation.x()
    lower = np.where(program.integer, np.floor(x + FRACTION), program.lower)
    upper = np.where(program.integer, np.ceil(x - FRACTION), program.upper)
    if (lower == upper)[program.integer].all():
        return Solution(x, bound, bound)
    rounded = _search(replace(program, lower=lower, upper=upper), bound, 10 * gap.absolute, deadline)
    return rounded or _search(program, bound, math.inf, deadline)


def improve(
    program: Program, gap: Gap, deadline: float, bound: float, start: Floats | None
) -> Solution | None:
    """Search from a known bound. `glpsol` takes no start."""
    # A cost below zero may end nearer to zero than its bound, where the relative gap allows less.
    found = _search(program, bound, gap.allowed(bound * 0.9, bound), deadline)
    if found is None:
        return None
    found = replace(found, bound=max(found.bound, bound))
    if found.proven and not gap.is_met(found.cost - 1e-9, found.bound):
        found = _searched_again(program, found, gap, deadline)
    return _made_exact(program, found, deadline)


def _searched_again(program: Program, first: Solution, gap: Gap, deadline: float) -> Solution:
    try:
        again = _search(program, first.cost, gap.allowed(first.cost, first.bound), deadline)
    except OutOfTime:
        again = None
    if again is None:
        return replace(first, proven=False)
    best = again if again.cost < first.cost else first
    return replace(best, bound=max(first.bound, again.bound), proven=again.proven)


def _made_exact(program: Program, found: Solution, deadline: float) -> Solution:
    """Solve again for the continuous variables, which GLPK leaves as they were when it rounds integers."""
    exact = None
    with suppress(OutOfTime):
        exact = _run(program.with_integers_of(found.x), _LINEAR, deadline)
    return replace(found, x=exact.x, cost=exact.cost) if exact else found


def _with_cuts(program: Program, deadline: float) -> tuple[Program, Solution | None]:
    """Tighten the program with our own cuts, and solve its relaxation."""
    separator, relaxed = Separator(program), _run(program.relaxed(), _LINEAR, deadline)
    for _ in range(CUT_ROUNDS):
        if relaxed is None or not len((cuts := separator.cuts(relaxed.x)).lower):
            break
        program = program.with_rows(cuts)
        relaxed = _run(program.relaxed(), _LINEAR, deadline)
    return program, relaxed


def _search(program: Program, near: float, allowed: float, deadline: float) -> Solution | None:
    """Search for a solution within `allowed` of its bound, at a cost of about `near`.

    GLPK knows only a relative gap, so the objective is shifted to suit.
    A solution that costs more may be further from its bound, by a thousandth of the difference.
    """
    any_will_do = math.isinf(allowed)
    shift = (1 if any_will_do else allowed / _RELATIVE_GAP) - near
    relative = 1 if any_will_do else _RELATIVE_GAP / (1 + _RELATIVE_GAP)
    seconds = max(math.ceil(_seconds_left(deadline)), 1)
    options = ["--mipgap", repr(relative), "--tmlim", str(seconds), "--pcost", "--mir", "--gomory"]
    found = _run(replace(program, offset=program.offset + shift), options, deadline)
    return found and replace(found, cost=found.cost - shift, bound=found.bound - shift)


def _seconds_left(deadline: float) -> float:
    return min(max(deadline - time.monotonic(), 0), _LONGEST_S)


def _run(program: Program, options: Sequence[str], deadline: float) -> Solution | None:
    with tempfile.TemporaryDirectory(prefix="commonwatt-") as folder:
        problem, answer = Path(folder, "problem"), Path(folder, "answer")
        problem.write_text(_problem_text(program))
        done = _glpsol(["--glp", str(problem), "--write", str(answer), *options], deadline)
        if done.returncode or not answer.exists():
            raise PlanError(
                Message(
                    "solver.glpsol_failed",
                    "glpsol failed with status {status}: {log}",
                    status=done.returncode,
                    log=done.stdout[-200:].strip(),
                )
            )
        return _read_answer(program, answer.read_text(), done.stdout)


def _glpsol(arguments: list[str], deadline: float) -> subprocess.CompletedProcess[str]:
    for _ in range(_TRIES):
        timeout = _seconds_left(deadline) + _OVERRUN_S
        try:
            done = subprocess.run(
                ["glpsol", *arguments], capture_output=True, text=True, check=False, timeout=timeout
            )
        except subprocess.TimeoutExpired:
            raise OutOfTime from None
        # A negative status is a signal, such as that of a system that is short of memory.
        if done.returncode >= 0:
            break
    return done


def _read_answer(program: Program, answer: str, log: str) -> Solution | None:
    """Read a solution file. `glpsol` exits with 0 also where its solve failed, so only the status tells.

    A linear program has a primal and a dual status: feasible, infeasible so far, none exists, or undefined.
    A mixed-integer one has one: optimal, feasible, none exists, or undefined.
    """
    lines = [line.split() for line in answer.splitlines() if line.strip()]
    head = next((line for line in lines if line[0] == "s"), None)
    if head is None or lines[-1][0] != "e":
        raise _no_verdict(log)
    mixed, status = head[1] == "mip", "".join(head[4:-1])
    # The presolver leaves the status of a linear program undefined.
    if status.startswith("n") or "HAS NO PRIMAL FEASIBLE SOLUTION" in log:
        return None
    if status not in ("o", "f", "ff"):
        if status.endswith("n") or _UNBOUNDED.search(log):
            raise PlanError(UNBOUNDED)
        raise OutOfTime if "TIME LIMIT EXCEEDED" in log else _no_verdict(log)
    x = np.array([float(line[2 if mixed else 3]) for line in lines if line[0] == "j"])
    cost = program.objective(x)
    if status != "f":
        return Solution(x, cost, cost)
    bounds = _PROGRESS.findall(log)
    proven = "RELATIVE MIP GAP TOLERANCE REACHED" in log
    return Solution(x, cost, float(bounds[-1]) if bounds else -math.inf, proven=proven)


def _no_verdict(log: str) -> PlanError:
    return PlanError(
        Message("solver.glpsol_undecided", "glpsol stopped with no result: {log}", log=log[-300:].strip())
    )


def _problem_text(program: Program) -> str:
    """Write the program in GLPK's own plain format, which numbers rows and columns from 1."""
    mixed, used = bool(program.integer.any()), np.flatnonzero(program.value)
    kinds = np.where(program.integer, "i ", "c ").tolist() if mixed else [""] * len(program.cost)
    rows = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    columns = zip(kinds, program.lower.tolist(), program.upper.tolist(), strict=True)
    entries = zip(
        *(field[used].tolist() for field in (program.row, program.column, program.value)), strict=True
    )
    lines = [
        f"p {'mip' if mixed else 'lp'} min {len(program.row_lower)} {len(program.cost)} {len(used)}",
        *(f"i {row} {_range(lower, upper)}" for row, (lower, upper) in enumerate(rows, 1)),
        *(
            f"j {column} {kind}{_range(lower, upper)}"
            for column, (kind, lower, upper) in enumerate(columns, 1)
        ),
        f"a 0 0 {float(program.offset)!r}",
        *(f"a 0 {column} {cost!r}" for column, cost in enumerate(program.cost.tolist(), 1) if cost),
        *(f"a {row + 1} {column + 1} {value!r}" for row, column, value in entries),
        "e o f\n",
    ]
    return "\n".join(lines)


def _range(lower: float, upper: float) -> str:
    if lower == upper:
        return f"s {lower!r}"
    if math.isinf(lower):
        return "f" if math.isinf(upper) else f"u {upper!r}"
    return f"l {lower!r}" if math.isinf(upper) else f"d {lower!r} {upper!r}"
