"""Where `glpsol` doesn't do what it seems to promise."""

import math
import os
import time

import numpy as np
import pytest

from solver import backend
from solver.backend import glpk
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
