"""A compiled block is the program that Pyomo itself would solve, or it is refused."""

import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs

from solver import backend
from solver.program.assembly import Assembly, Part
from solver.program.expansion import UnsupportedBlockError
from solver.program.matrix import Gap
from solver.program.template import compile_block, constraints, decision, expression, parameter
from tests.outside import program

DOMAINS = [pyo.Reals] * 4 + [
    pyo.NonNegativeReals,
    pyo.NonPositiveReals,
    pyo.UnitInterval,
    pyo.Integers,
    pyo.Binary,
]


def solved(assembly, solver="highs"):
    return backend.solve(assembly.program, solver, Gap(0, 1e-7), math.inf)


def alone(declare, data=None, bounds=None):
    return Assembly([Part(compile_block(declare), data or {}, bounds or {})])


def random_block(b, seed):
    draw = random.Random(seed)
    b.p = parameter(range(3))
    b.given = pyo.Param(initialize=1.5)
    b.preset = pyo.Param(range(2), mutable=True, default=0.75)
    b.inner = pyo.Block(range(2))
    blocks, variables = [b, b.inner[0], b.inner[1]], []

    def number():
        p, q, c = b.p[draw.randrange(3)], b.p[draw.randrange(3)], draw.randint(1, 12) / 4
        plain = [c, np.float64(c), b.given, b.preset[1], p, c * p]
        return draw.choice([*plain, p * q, c / p, (p + c) / (q + 1), pyo.exp(-c / p), p**2, abs(p - q) + c])

    def form():
        chosen = draw.choices(variables, k=draw.randint(2, 5))
        ways = [lambda x: number() * x, lambda x: -x, lambda x: x / number(), lambda x: number() * (1 - x)]
        return sum(draw.choice(ways)(x) for x in chosen)

    for block in blocks:
        block.x = pyo.Var(range(2), ["a", "b"], dense=draw.random() < 0.5)
        for index in draw.sample(list(block.x.index_set()), 3):
            x = block.x[index]
            x.domain = draw.choice([*DOMAINS, pyo.RangeSet(-1, 2)])
            x.bounds = -number(), number()
            if draw.random() < 0.15:
                x.fix(0.01 if x.domain is pyo.Reals else 0)
            variables.append(x)
    b.free = pyo.Var()
    b.tied = pyo.Constraint(expr=b.free == form())
    variables.append(b.free)
    b.shared = pyo.Expression(expr=form() + number())
    relations = [
        lambda: form() <= number(),
        lambda: number() + form() >= form(),
        lambda: form() == draw.uniform(0, 1),
        lambda: pyo.inequality(-number(), form(), number()),
        lambda: (-number(), 2 * b.shared - form(), None),
        lambda: (None, form(), number()),
        lambda: (-1, form(), math.inf),
    ]
    for block in blocks:
        block.rules = pyo.ConstraintList()
        for _ in range(2):
            rule = block.rules.add(draw.choice(relations)())
            if draw.random() < 0.2:
                rule.deactivate()
    if draw.random() < 0.3:
        b.inner[1].deactivate()
    b.goal = pyo.Objective(expr=form() + form() + number(), sense=draw.choice([pyo.minimize, pyo.maximize]))


def by_pyomo(seed, values):
    """The least cost, from a model that has the numbers in place."""
    model = pyo.ConcreteModel()
    random_block(model, seed)
    model.p.store_values(dict(enumerate(values.tolist())))
    highs = Highs()
    highs.config.load_solution, highs.config.mip_gap = False, 0
    highs.highs_options = {"threads": 1}
    result = highs.solve(model)
    if result.termination_condition != TerminationCondition.optimal:
        return None
    return int(model.goal.sense) * result.best_feasible_objective


@pytest.mark.parametrize(("solver", "seeds"), [("highs", range(60)), ("glpk", range(60, 75))])
def test_random_blocks_cost_what_pyomo_finds(solver, seeds):
    if solver == "glpk":
        program("glpsol")
    feasible = 0
    for seed in seeds:
        values = np.random.default_rng(seed).uniform(0.5, 3, 3)
        found = solved(Assembly([Part(compile_block(random_block, seed), {"p": values}, {})]), solver)
        expected = by_pyomo(seed, values)
        assert (found and found.cost) == pytest.approx(expected, abs=1e-4), f"seed {seed}"
        feasible += expected is not None
    assert len(seeds) / 2 < feasible < len(seeds)


@pytest.mark.parametrize(("sign", "expected"), [(1, 18), (-1, 22)])
@pytest.mark.parametrize("way", ["range", "bounds", "parameters"])
def test_a_temperature_is_held_from_both_sides(way, sign, expected):
    def declare(b):
        b.low, b.high = parameter(), parameter()
        b.t = pyo.Var(bounds={"bounds": (18, 22), "parameters": (b.low, b.high)}.get(way))
        b.comfort = constraints([pyo.inequality(18, b.t, 22)] if way == "range" else [])
        b.cost = expression(sign * b.t)

    assert solved(alone(declare, {"low": 18, "high": 22})).x.tolist() == [expected]


def test_a_parts_bounds_replace_a_decisions_zero_and_tighten_declared_ones():
    def declare(b):
        b.plain, b.given, b.whole = decision(), decision(), decision(integer=True)
        b.declared, b.free = pyo.Var(bounds=(18, 22)), pyo.Var()

    compiled = alone(declare, bounds={"given": (-3, 4), "whole": (0.5, 2.5), "declared": (0, 20)}).program
    assert compiled.lower.tolist() == [0, -3, 1, 18, -math.inf]
    assert compiled.upper.tolist() == [math.inf, 4, 2, 20, math.inf]


def host(b):
    b.imports = decision(range(2))
    b.balance = constraints(0 - b.imports[t] == 0 for t in range(2))
    b.cost = expression(sum(b.imports.values()))


def joined(declare, bounds=None):
    parts = [
        Part(compile_block(host), {}, {"imports": (0, 5)}),
        Part(compile_block(declare), {}, bounds or {}),
    ]
    return Assembly(parts)


def test_a_sub_blocks_power_and_cost_count_and_a_shared_variable_keeps_both_bounds():
    def device(b):
        b.imports, b.pump, b.spare = decision(range(2)), pyo.Block(), pyo.Block()
        b.pump.kw = pyo.Var(range(2), bounds=(2, 3))
        b.pump.power, b.pump.cost = expression([*b.pump.kw.values()]), expression(0.5)
        b.spare.cost = expression(100)
        b.spare.deactivate()

    assembly = joined(device, {"imports": (1, 9)})
    found = solved(assembly)
    assert (found.cost, assembly.values(1, found.x)["pump.kw"].tolist()) == (4.5, [2, 2])
    assert (assembly.program.lower[0], assembly.program.upper[0]) == (1, 5)


def _foreign_variable():
    other = pyo.ConcreteModel()
    other.z = pyo.Var()
    return other, other.z


REFUSED = {
    "product": (lambda b: constraints([b.x[0] * b.x[1] <= 1]), "not linear"),
    "square": (lambda b: expression(b.x[0] ** 2), "not linear"),
    "quotient": (lambda b: expression(1 / b.x[0]), "not linear"),
    "absolute value": (lambda b: expression(abs(b.x[0])), "not linear"),
    "exponential": (lambda b: expression(pyo.exp(b.x[0])), "not linear"),
    "condition": (lambda b: expression(pyo.Expr_if(b.p >= 1, b.x[0], 0)), "a condition"),
    "baked parameter": (lambda b: expression(pyo.value(b.p) * b.x[0]), "NaN"),
    "foreign variable": (lambda b: expression(b.x[0] + _foreign_variable()[1]), "no variable or parameter"),
    "SOS": (lambda b: pyo.SOSConstraint(var=b.x, sos=1), "SOSConstraint is not supported"),
    "Boolean": (lambda b: pyo.BooleanVar(), "BooleanVar is not supported"),
    "suffix": (lambda b: pyo.Suffix(), "Suffix is not supported"),
    "reference": (lambda b: pyo.Reference(b.x[:]), "Reference is not supported"),
    "stepped domain": (lambda b: pyo.Var(domain=pyo.RangeSet(0, 6, 2)), "interval"),
    "halves": (lambda b: pyo.Var(domain=pyo.RangeSet(0.5, 3.5)), "interval"),
    "listed domain": (lambda b: pyo.Var(domain=pyo.Set(initialize=[1, 2, 5])), "interval"),
    "endless indices": (lambda b: pyo.Var(pyo.Any, dense=False), "finite and ordered"),
    "objectives": (lambda b: pyo.Objective(range(2), rule=lambda _, at: b.x[at]), "one objective"),
    "missing value": (lambda b: parameter(), "no value"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_has_no_linear_program_is_refused_by_name(case):
    def declare(b):
        b.x, b.p = decision(range(2)), parameter()
        b.odd = REFUSED[case][0](b)

    with pytest.raises(UnsupportedBlockError, match=f"^odd.*{REFUSED[case][1]}"):
        alone(declare, {"p": 1})


def test_parts_that_do_not_fit_their_block_or_host_are_refused():
    def rigid(b):
        b.k, b.p, b.x = pyo.Param(initialize=2), parameter(), decision()
        b.shortfall = expression(b.x / b.p + 1)

    with pytest.raises(UnsupportedBlockError, match="mutable"):
        alone(rigid, {"k": 3, "p": 1})
    with pytest.raises(FloatingPointError):
        alone(rigid, {"p": 0})
    with pytest.raises(UnsupportedBlockError, match="constant term"):
        alone(rigid, {"p": 1}).weights("shortfall")
    with pytest.raises(UnsupportedBlockError, match="shape"):
        joined(lambda b: b.add_component("imports", decision(range(3))))
    with pytest.raises(UnsupportedBlockError, match="each of 3 slots"):
        joined(lambda b: b.add_component("power", expression([1, 1, 1])))
