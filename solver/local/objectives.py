"""Solves a microgrid's program: every target if that can be, else the least shortfalls in turn, then cost."""

import time
from dataclasses import dataclass, field, replace

import numpy as np

from solver import backend
from solver.arrays import Floats
from solver.day import Horizon
from solver.devices.context import TOLERANCE, Formulation
from solver.errors import PlanError
from solver.local.connection import Connection, price_level
from solver.local.model import LocalModel
from solver.messages import Message
from solver.microgrid import Microgrid
from solver.options import SolveOptions
from solver.plan import MicrogridPlan, Role
from solver.program.matrix import Gap, OutOfTime, Program, Solution

OBJECTIVES = ("unserved_load", "broken_cycles", "trip_shortfall", "shortfall", "spill")
"""Expressions of the parts, in kWh, from the gravest down."""

_MISS_WEIGHTS = {"unserved_load": 8, "broken_cycles": 4, "trip_shortfall": 4, "shortfall": 2}

ABSOLUTE_GAP = 0.001
_EXACT = Gap(relative=1e-7, absolute=1e-6)
_SLACK_KWH = 1e-7


@dataclass(frozen=True, eq=False)
class ShortfallBounds:
    """The form that a microgrid's day needs, and the kWh by which it must miss each objective at the least.

    With a look-ahead, `stored_kwh` is the least that it must hand over to the next day, and with
    `stores_no_more` also the most. At a `borrowing_price` per kWh it may hand over less. With a `miss_price`,
    neighbours may help it to miss less than alone, and each missed kWh counts for a few times that price.
    """

    form: Formulation = field(default_factory=Formulation)
    missed_kwh: dict[str, float] = field(default_factory=dict)
    stored_kwh: float | None = None
    borrowing_price: float = 0
    miss_price: float = 0
    stores_no_more: bool = False

    def strict(self) -> "ShortfallBounds":
        return replace(self, form=replace(self.form, strict=True))

    def program_of(self, model: LocalModel) -> Program:
        program = model.program
        for objective, kwh in self.missed_kwh.items():
            program = _held(program, objective, model.weights(objective), kwh, bool(self.miss_price))
        if self.borrowing_price:
            program = replace(program, upper=np.where(model.weights("borrowing") > 0, np.inf, program.upper))
        if self.stored_kwh is not None and (weights := model.weights("stored")).any():
            most_kwh = self.stored_kwh if self.stores_no_more else np.inf
            program = program.with_row(weights, self.stored_kwh - TOLERANCE / 10, most_kwh + TOLERANCE / 10)
        return program

    def penalties(self, model: LocalModel) -> Floats:
        """Give each column's penalty, which steers a plan but is no money."""
        misses = sum(weight * model.weights(objective) for objective, weight in _MISS_WEIGHTS.items())
        return self.borrowing_price * model.weights("borrowing") + self.miss_price * misses

    @property
    def penalty_alone(self) -> float:
        """The penalty of the plan made alone."""
        return self.miss_price * sum(_MISS_WEIGHTS.get(one, 0) * kwh for one, kwh in self.missed_kwh.items())


@dataclass(frozen=True, eq=False)
class LocalSolution:
    """`least_missed` is false where time ran out before the shortfalls were shown to be the least."""

    model: LocalModel
    solution: Solution
    least_missed: bool = True
    missed_kwh: dict[str, float] = field(default_factory=dict)


def cost_gap(microgrid: Microgrid, options: SolveOptions) -> Gap:
    # In a currency of large units, a thousandth could be much of the bill.
    return Gap(options.gap, min(ABSOLUTE_GAP, price_level(microgrid) / 100))


def solve_local(microgrid: Microgrid, horizon: Horizon, options: SolveOptions) -> LocalSolution:
    deadline, form = time.monotonic() + options.time_limit_s, Formulation()
    while True:
        model = LocalModel(microgrid, horizon, form)
        found = (
            _least_shortfalls(model, options, deadline) if form.soft else _all_met(model, options, deadline)
        )
        if found is None and form.soft:
            raise PlanError(Message("plan.none", "the solver found no plan, even with every target let go"))
        if found is None:
            form = replace(form, soft=True)
        elif not form.strict and model.wastes(found.solution.x):
            form = replace(form, strict=True)
        else:
            return found


def solve_with_every_target(
    microgrid: Microgrid, like: LocalSolution, options: SolveOptions
) -> LocalSolution | None:
    """Solve a variant of a microgrid in the form of an earlier solution, unless a target would be missed."""
    model = LocalModel(microgrid, like.model.horizon, like.model.form)
    found = _all_met(model, options, time.monotonic() + options.time_limit_s)
    return None if found is None or model.wastes(found.solution.x) else found


def shortfall_bounds_of(
    microgrid: Microgrid, alone_plan: MicrogridPlan, horizon: Horizon, options: SolveOptions
) -> ShortfallBounds:
    """Give what any other plan must keep to: it misses no more than the plan made alone, and borrows
    no energy from tomorrow.
    """
    pairs = zip(microgrid.devices, alone_plan.devices, strict=True)
    stored_kwh = sum(one.stored_kwh(plan, horizon) for one, plan in pairs) if horizon.looks_ahead else None
    connection, codes = Connection(microgrid, horizon), {one.message.code for one in alone_plan.warnings}
    if not codes and not _could_burn(connection):
        return ShortfallBounds(stored_kwh=stored_kwh)
    if codes == {"connection.outage"} and not _could_burn(connection):
        # So it is for most homes in an outage, and the plan tells what they miss without another solve.
        missed_kwh = dict.fromkeys(OBJECTIVES, 0.0) | {"unserved_load": connection.unserved_kwh(alone_plan)}
        return ShortfallBounds(Formulation(soft=True), missed_kwh, stored_kwh)
    found = solve_local(microgrid, horizon, options)
    return ShortfallBounds(found.model.form, found.missed_kwh, stored_kwh)


def _all_met(model: LocalModel, options: SolveOptions, deadline: float) -> LocalSolution | None:
    if _could_burn(model.connection):
        return None
    try:
        program, gap = _tie_broken(model.program, model), cost_gap(model.microgrid, options)
        solution = backend.solve(program, options.solver, gap, deadline)
    except OutOfTime:
        return None
    return LocalSolution(model, solution) if solution else None


def _tie_broken(program: Program, model: LocalModel) -> Program:
    return replace(program, cost=program.cost + model.tie_breaks())


def _could_burn(connection: Connection) -> bool:
    """Whether two stores could get rid of unwanted PV by passing energy to and fro."""
    stores = sum(device.role is Role.STORE for device in connection.microgrid.devices)
    return stores > 1 and bool(connection.excess_kw.any())


def _least_shortfalls(model: LocalModel, options: SolveOptions, deadline: float) -> LocalSolution | None:
    program, proven, could_burn = model.program, True, _could_burn(model.connection)
    missed_kwh: dict[str, float] = {}
    best: Solution | None = None
    for objective in OBJECTIVES:
        weights = model.weights(objective)
        if not program.upper[weights > 0].any():
            continue
        # What the stores lose counts as spilt, so that losing it there is no gain.
        losses = 1.001 * model.weights("losses") if objective == "spill" and could_burn else 0
        cost = weights + losses
        if best is None or cost @ best.x > _SLACK_KWH / 10:
            best = _improve(replace(program, cost=cost, offset=0), options, _EXACT, deadline, best)
        if best is None:
            return None
        missed_kwh[objective] = float(weights @ best.x)
        program, proven = _held(program, objective, weights, missed_kwh[objective]), proven and best.proven
    program = _tie_broken(ShortfallBounds(model.form, missed_kwh).program_of(model), model)
    best = _improve(program, options, cost_gap(model.microgrid, options), deadline, best)
    return LocalSolution(model, best, proven, missed_kwh) if best else None


def _held(program: Program, objective: str, weights: Floats, kwh: float, helped: bool = False) -> Program:
    """Give the program in which an objective is missed by no more than `kwh`."""
    if kwh < _SLACK_KWH:
        return replace(program, upper=np.where(weights > 0, 0, program.upper))
    # With no neighbour's help, spilling less than the least could only be done by burning the rest.
    least_kwh = kwh - _SLACK_KWH if objective == "spill" and not helped else -np.inf
    return program.with_row(weights, least_kwh, kwh + _SLACK_KWH)


def _improve(
    program: Program, options: SolveOptions, gap: Gap, deadline: float, known: Solution | None
) -> Solution | None:
    """Solve a program of which `known`, the last objective's answer, is a solution."""
    try:
        found = backend.solve(program, options.solver, gap, deadline)
    except OutOfTime:
        found = None
    if found or not known:
        return found
    return Solution(known.x, program.objective(known.x), -np.inf, proven=False)
