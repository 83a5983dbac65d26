"""Where `glpsol` doesn't do what it seems to promise."""

import math
import os
import time

import numpy as np
import pytest

from solver import backend
from solver.backend import glpk
from solver.errors import PlanError
from solver.program.matrix import Gap, Program
from tests.outside import program
from tests.solver.making import appliance, home, planned, shortfalls


@pytest.fixture(autouse=True)
def _glpsol():
    program("glpsol")


def knapsack(seed, items=12):
    """A program with many solutions near its optimum, and that optimum, found by trying them all."""
    draw = np.random.default_rng(seed)
    weight = draw.uniform(10, 30, items)
    worth, room = weight + draw.uniform(0, 0.05, items), weight.sum() / 2
    picks = (np.arange(2**items)[:, None] >> np.arange(items)) & 1
    return Program(
        cost=-worth,
        lower=np.zeros(items),
        upper=np.ones(items),
        integer=np.ones(items, dtype=bool),
        row=np.zeros(items, dtype=np.int64),
        column=np.arange(items),
        value=weight,
        row_lower=np.array([-np.inf]),
        row_upper=np.array([room]),
    ), -(picks @ worth)[picks @ weight <= room].max()


@pytest.mark.parametrize("seed", range(3))
def test_a_search_from_a_weak_bound_proves_only_what_is_true(seed):
    problem, optimum = knapsack(seed)
    found = backend.improve(problem, "glpk", Gap(0, 0.001), math.inf, -1000, None)

    assert found.proven
    assert found.cost - 0.001 <= found.bound <= optimum + 1e-6


def test_a_glpsol_that_overruns_the_time_limit_is_stopped(monkeypatch, tmp_path):
    (tmp_path / "glpsol").write_text("#!/bin/sh\nexec sleep 600\n")
    (tmp_path / "glpsol").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(glpk, "_OVERRUN_S", 0.05)

    assert backend.improve(knapsack(0)[0], "glpk", Gap(0, 0.001), time.monotonic(), -1000, None) is None


def test_half_a_watt_above_the_limit_is_a_missed_target():
    assert shortfalls(planned(home(load=1.0005, import_limit_kw=1), "glpk")) == {
        None: pytest.approx(24 * 0.0005, abs=1e-6)
    }
    assert shortfalls(planned(home(appliance(1, 2), load=1.0005, import_limit_kw=2), "glpk")) == {
        "appliance": pytest.approx(2)
    }


def ray(integer, least_sum):
    """Minimise -x - y where x - y <= 1 and x + y >= least_sum, which is unbounded if it is feasible."""
    return Program(
        cost=np.array([-1.0, -1.0]),
        lower=np.zeros(2),
        upper=np.full(2, np.inf if least_sum < 100 else 1),
        integer=np.array([integer, False]),
        row=np.array([0, 0, 1, 1]),
        column=np.array([0, 1, 0, 1]),
        value=np.array([1.0, -1, 1, 1]),
        row_lower=np.array([-np.inf, least_sum]),
        row_upper=np.array([1, np.inf]),
    )


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("solver", ["glpk", "highs"])
def test_an_unbounded_program_is_neither_solved_nor_infeasible(solver, integer):
    gap = Gap(0, 0.001)
    assert backend.solve(ray(integer, 100), solver, gap, math.inf) is None
    assert backend.improve(ray(integer, 100), solver, gap, math.inf, -10, None) is None
    with pytest.raises(PlanError, match="no lower limit"):
        backend.solve(ray(integer, 1), solver, gap, math.inf)
    if solver == "glpk":
        with pytest.raises(PlanError, match="no lower limit"):
            backend.improve(ray(integer, 1), solver, gap, math.inf, -10, None)


@pytest.mark.parametrize(
    "answer",
    [
        "s bas 2 2 u u 0\ne o f",
        "s bas 2 2 i i 0\ne o f",
        "s bas 2 2 f i 0\ne o f",
        "s mip 2 2 u 0\ne o f",
        "s mip 2 2 o 0\nj 1 1",
        "",
    ],
)
def test_a_solve_that_broke_off_is_an_error(answer):
    with pytest.raises(PlanError, match="no result: Error: basis matrix is singular"):
        glpk._read_answer(ray(True, 1), answer, "Error: basis matrix is singular")


def test_a_search_that_broke_off_with_a_solution_proves_nothing():
    found = glpk._read_answer(
        ray(True, 1), "s mip 2 2 f -2\nj 1 1\nj 2 1\ne o f", "unable to solve current LP"
    )
    assert (found.cost, found.bound, found.proven) == (-2, -math.inf, False)
