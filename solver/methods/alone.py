"""One microgrid's plan against its own tariff. Every method starts from these."""

import math
from dataclasses import replace

from solver.day import Day
from solver.errors import PlanError
from solver.local.objectives import LocalSolution, solve_local
from solver.local.replay import replay_plan
from solver.microgrid import Microgrid
from solver.options import SolveOptions
from solver.plan import MicrogridPlan, PlanWarning


def plan_alone(microgrid: Microgrid, day: Day, options: SolveOptions) -> MicrogridPlan:
    try:
        found = solve_local(microgrid, day, options)
    except PlanError as error:
        raise PlanError(f"{microgrid.name}: {error}") from error
    plan = found.model.read(found.solution.x)
    if not (found.solution.proven and found.least_missed):
        warning = PlanWarning(microgrid=microgrid.name, message=_time_limit_message(found, options))
        plan = replace(plan, warnings=(*plan.warnings, warning))
    replay_plan(microgrid, plan, day)
    return plan


def _time_limit_message(found: LocalSolution, options: SolveOptions) -> str:
    doubt = "" if found.least_missed else " Its shortfalls may not be the least possible."
    return time_limit_message(found.solution.cost, found.solution.bound, options) + doubt


def time_limit_message(cost: float, bound: float, options: SolveOptions) -> str:
    reached = f"The time limit of {options.time_limit_s:g} s was reached."
    if math.isinf(bound):
        return f"{reached} This is the best plan found, and its gap to the optimum is unknown."
    share = f" ({(cost - bound) / abs(cost):.2%})" if cost else ""
    return f"{reached} This is the best plan found, with a gap of at most {cost - bound:.4g}{share}."
