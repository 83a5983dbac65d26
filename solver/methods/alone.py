"""One microgrid's plan against its own tariff. Every method starts from these."""

import math
from dataclasses import replace

from solver.day import Horizon
from solver.errors import PlanError
from solver.local.calming import calm_plan
from solver.local.objectives import LocalSolution, solve_local, solve_with_every_target
from solver.local.replay import replay_plan
from solver.messages import Message, joined
from solver.microgrid import Microgrid
from solver.options import SolveOptions
from solver.plan import MicrogridPlan, PlanWarning

_UNSURE_SHORTFALLS = Message("plan.unsure_shortfalls", "Its shortfalls may not be the least possible.")


def plan_alone(microgrid: Microgrid, horizon: Horizon, options: SolveOptions) -> MicrogridPlan:
    try:
        found = solve_local(microgrid, horizon, options)
        found = _hedged(found, options) or found
        plan = calm_plan(found)
    except PlanError as error:
        raise error.at(microgrid.name) from error
    if not (found.solution.proven and found.least_missed):
        message = time_limit_message(found.solution.cost, found.solution.bound, options)
        message = message if found.least_missed else joined([message, _UNSURE_SHORTFALLS])
        plan = replace(
            plan, warnings=(*plan.warnings, PlanWarning(microgrid=microgrid.name, message=message))
        )
    replay_plan(microgrid, plan, horizon)
    return plan


def _hedged(found: LocalSolution, options: SolveOptions) -> LocalSolution | None:
    """Solve again if a device wants to hedge against the whole day's error, and every target allows it."""
    microgrid, horizon = found.model.microgrid, found.model.horizon
    if found.model.form.soft or not microgrid.uncertainty_kw.any() or microgrid.tariff.peak.price:
        return None
    plan = found.model.read(found.solution.x)
    situation = microgrid.situation(plan, horizon)
    for (device, past), own in zip(microgrid.devices_with_past(), plan.devices, strict=True):
        # Each would hedge for the whole home, so only the first may.
        if (hedged := device.hedged(own, past, situation)) is not device:
            devices = tuple(hedged if one is device else one for one in microgrid.devices)
            return solve_with_every_target(replace(microgrid, devices=devices), found, options)
    return None


def time_limit_message(cost: float, bound: float, options: SolveOptions) -> Message:
    if math.isinf(bound):
        return Message(
            "plan.time_limit_unknown_gap",
            "The time limit of {seconds:g} s was reached. This is the best plan found, and its gap to the "
            "optimum is unknown.",
            seconds=options.time_limit_s,
        )
    return Message(
        "plan.time_limit",
        "The time limit of {seconds:g} s was reached. This is the best plan found, with a gap of at most "
        "{gap:.4g}{share}.",
        seconds=options.time_limit_s,
        gap=cost - bound,
        share=f" ({(cost - bound) / abs(cost):.2%})" if cost else "",
    )
