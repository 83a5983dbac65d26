import math
import time
from dataclasses import replace

import numpy as np
import pytest

from solver import backend
from solver.backend.search import Search
from solver.devices.context import Formulation
from solver.local.model import LocalModel
from solver.program.matrix import Gap
from tests.solver.making import HORIZON, hourly, random_home

GAP = Gap(0.001, 0.001)


def night_rate_program(seed, form):
    draw = np.random.default_rng(seed)
    microgrid = random_home(draw, "A", hourly(0.27, h0_7=0.07, h23_24=0.07), 0.15, awkward=form.soft)
    return LocalModel(microgrid, HORIZON, form).program


@pytest.mark.parametrize("form", [Formulation(), Formulation(soft=True)])
def test_switch_cuts_remove_no_plan_where_selling_pays_more_than_buying(form):
    programs = [program for seed in range(12) if (program := night_rate_program(seed, form)).switches]
    assert len(programs) >= 5
    for program in programs:
        found = backend.solve(program, "highs", GAP, time.monotonic() + 60)
        plain = backend.improve(program, "highs", Gap(0, 1e-6), time.monotonic() + 60, -math.inf, None)
        assert found.bound - 1e-6 <= plain.cost <= found.cost + 1e-6
        assert GAP.is_met(found.cost, plain.cost)


def test_a_short_search_proves_a_night_rate_plan_only_with_its_switches():
    def proven(program):
        return Search(program, backend.relaxation_of(program), GAP).run(40)

    programs = [
        program for seed in range(12) if (program := night_rate_program(seed, Formulation())).switches
    ]
    assert sum(map(proven, programs)) > sum(proven(replace(one, switches=None)) for one in programs)
