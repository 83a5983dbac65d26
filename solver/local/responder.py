"""A microgrid's side of `coordinated`: it answers the community's prices with its net power."""

import math
import time
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from solver import backend
from solver.arrays import Floats
from solver.coordination.messages import STEPS, Answer, Signal
from solver.day import Horizon
from solver.local.connection import price_level
from solver.local.model import LocalModel
from solver.local.objectives import ShortfallBounds
from solver.microgrid import Microgrid
from solver.options import SolveOptions
from solver.plan import MicrogridPlan
from solver.program.matrix import Gap


class Task(Enum):
    SKETCH = "The relaxed program, in which half an appliance may run. The answer is no plan yet."
    DECIDE = "The mixed-integer program."
    ADJUST = "The integers stay as they were decided, and the stores and the PV move."
    RESUME = "The integers are those of the last plan, and are decided afresh only if they no longer fit."


@dataclass(frozen=True, eq=False)
class Draft:
    """A true plan as a solution of the program on these terms. With no `x`, it is the plan made alone.

    `steps` is the number of steps in the signals that it answers.
    """

    terms: ShortfallBounds
    x: Floats | None = None
    steps: int = STEPS

    def model(self, microgrid: Microgrid, horizon: Horizon) -> LocalModel:
        return LocalModel(microgrid, horizon, self.terms.form, self.steps)

    def penalty(self, microgrid: Microgrid, horizon: Horizon) -> float:
        if self.x is None:
            return self.terms.penalty_alone
        return float(self.terms.penalties(self.model(microgrid, horizon)) @ self.x)


def drafted_plan(
    microgrid: Microgrid, horizon: Horizon, draft: Draft, alone_plan: MicrogridPlan
) -> tuple[MicrogridPlan, Floats | None]:
    """Give the draft as a plan, and its integers."""
    if draft.x is None:
        return alone_plan, None
    model = draft.model(microgrid, horizon)
    plan, integers = model.read(draft.x), np.rint(draft.x[model.program.integer])
    gap_warnings = (warning for warning in alone_plan.warnings if warning.shortfall_kwh is None)
    return replace(plan, warnings=(*plan.warnings, *gap_warnings)), integers


def decided_integers(microgrid: Microgrid, horizon: Horizon, draft: Draft) -> Floats:
    assert draft.x is not None
    return np.rint(draft.x[draft.model(microgrid, horizon).program.integer])


class Responder:
    def __init__(
        self,
        microgrid: Microgrid,
        horizon: Horizon,
        options: SolveOptions,
        draft: Draft,
        alone_plan: MicrogridPlan,
        last_integers: Floats | None = None,
    ) -> None:
        self.draft, self._last_integers = draft, last_integers
        self._microgrid, self._horizon, self._options = microgrid, horizon, options
        self._alone = Answer(alone_plan.net_kw, alone_plan.running_cost + draft.terms.penalty_alone)
        self._unit = price_level(microgrid)
        self._load(draft.terms)

    def _load(self, terms: ShortfallBounds) -> None:
        self._terms, self._model = (
            terms,
            LocalModel(self._microgrid, self._horizon, terms.form, self.draft.steps),
        )
        program = terms.program_of(self._model)
        if terms.borrowing_price or terms.miss_price:
            program = replace(program, cost=program.cost + terms.penalties(self._model))
        self._cost = program.cost
        program = self._program = replace(program, cost=program.cost + self._model.tie_breaks()).in_unit(
            self._unit
        )
        self._steps = self._model.values(0, np.arange(len(program.cost)))["steps"]
        self._integers = np.flatnonzero(program.integer)
        self._relaxation = backend.relaxation_of(self._program)

    def answer(self, signal: Signal, task: Task) -> Answer:
        """Where the solver finds nothing better, the last true plan stands."""
        if task is Task.SKETCH:
            self._price(signal)
            if math.isfinite(self._relaxation.solve()):
                return self._answer_of(self._relaxation.x())
        else:
            self._plan(signal, task)
        if self.draft.x is None:
            return self._alone
        return self._answer_of(self.draft.x)

    def _plan(self, signal: Signal, task: Task) -> None:
        self._price(signal)
        decided = self.draft.x if self.draft.terms is self._terms else None
        whole = self._resumed_integers() if decided is None else np.rint(decided[self._integers])
        cost, x = (math.inf, None) if whole is None else self._with_integers(whole)
        decides = task is Task.DECIDE or (task is Task.RESUME and x is None)
        if decides and (found := self._decision(signal)) is not None:
            other_cost, other_x = self._with_integers(np.rint(found[self._integers]))
            x = other_x if other_cost < cost else x
        if x is None:
            return
        if not self._model.wastes(x):
            self.draft = replace(self.draft, terms=self._terms, x=x)
        elif not self._terms.form.strict:
            before = self._terms
            self._load(before.strict())
            self._plan(signal, Task.DECIDE)
            if self.draft.terms is before:
                self._load(before)

    def _price(self, signal: Signal) -> None:
        least_kw, most_kw = self._model.connection.least_kw, self._model.connection.most_kw
        borders_kw = np.vstack([least_kw, np.clip(signal.edges_kw, least_kw, most_kw), most_kw])
        # The first step runs from the least net power, and each of the others adds to it.
        lower, upper = np.zeros(self._steps.shape), np.diff(borders_kw, axis=0)
        lower[0], upper[0] = borders_kw[:2]
        cost, steps = signal.prices * (self._horizon.slot_hours / self._unit), self._steps.ravel()
        self._program.lower[steps], self._program.upper[steps] = lower.ravel(), upper.ravel()
        self._program.cost[steps] = cost.ravel()
        self._relaxation.bound(steps, lower.ravel(), upper.ravel())
        self._relaxation.price(steps, cost.ravel())

    def _decision(self, signal: Signal) -> Floats | None:
        integers, program = self._integers, self._program
        self._relaxation.bound(integers, program.lower[integers], program.upper[integers])
        gap, deadline = Gap(0, signal.tolerance / self._unit), time.monotonic() + self._options.time_limit_s
        return backend.good_solution(program, self._relaxation, self._options.solver, gap, deadline)

    def _resumed_integers(self) -> Floats | None:
        """Give the last plan's integers within today's bounds, which hold the past at what happened."""
        last, integers = self._last_integers, self._integers
        if last is None or len(last) != len(integers):
            return None
        return np.clip(np.rint(last), self._program.lower[integers], self._program.upper[integers])

    def _with_integers(self, whole: Floats) -> tuple[float, Floats | None]:
        self._relaxation.bound(self._integers, whole, whole)
        cost = self._relaxation.solve()
        return cost, self._relaxation.x() if math.isfinite(cost) else None

    def _answer_of(self, x: Floats) -> Answer:
        return Answer(x[self._steps].sum(axis=0), float(self._cost @ x) + self._model.program.offset)
