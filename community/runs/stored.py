"""Reads a stored run back into the scenario's and the solver's types."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from community.codec.arrays import unpack
from community.codec.last_round import unpack_last_round
from community.codec.plans import unpack_plan
from community.runs.models import Run, RunData, RunMember
from community.runs.tables import RunTables
from microgrids.limits import LOOK_AHEAD_HOURS
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.freeze import freeze_day
from microgrids.scenario.schema import Scenario
from microgrids.series.curve import Curve
from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.last_round import LastRound
from solver.messages import Message
from solver.outcome import Outcome
from solver.plan import DevicePlan, MicrogridPlan, PlanWarning


def data_of(run: Run, field: str) -> Any:
    """Read one field of the run's `RunData`, without loading the rest."""
    return RunData.objects.values_list(field, flat=True).get(run=run)


def frozen_scenario(run: Run, members: Sequence[RunMember] | None = None) -> Scenario:
    """Rebuild the run's scenario. With `members`, it holds only those, in their order, and no links."""
    keys = data_of(run, "keys")
    if members is None:
        return checked_scenario(keys | {"microgrids": list(run.members.values_list("keys", flat=True))})
    return checked_scenario(keys | {"microgrids": [member.keys for member in members], "links": []})


def frozen_curves(run: Run) -> dict[str, Curve]:
    """Give the run's series, which begin at its midnight and may reach into its look-ahead."""
    edges_ms = run.day.with_look_ahead(LOOK_AHEAD_HOURS).edges_ms
    return {
        name: Curve(edges_ms[: len(values) + 1], values)
        for name, values in unpack(data_of(run, "series"))[0].items()
    }


def frozen_day(run: Run, members: Sequence[RunMember] | None = None) -> CommunityDay:
    community = freeze_day(frozen_scenario(run, members), frozen_curves(run), run.date)
    if not run.first_slot:
        return community
    if members is None:
        community = replace(community, last_round=resumed_round_of(run))
    pasts = pasts_of(run) if members is None else [unpack_plan(one.past) for one in members]
    microgrids = (
        replace(microgrid, past=past) for microgrid, past in zip(community.microgrids, pasts, strict=True)
    )
    return replace(community, microgrids=tuple(microgrids))


def resumed_round_of(replan: Run) -> LastRound | None:
    data = data_of(replan, "resumed_round")
    return None if data is None else unpack_last_round(data)


def bands_of(run: Run) -> dict[str, Floats]:
    """Read each forecast series' 10% and 90% rows, before a microgrid's scale and add."""
    return unpack(data_of(run, "bands"))[0]


def forecasts_of(run: Run) -> dict[str, Message]:
    """Say for each series that was forecast how the forecast was made."""
    return data_of(run, "forecasts")


def notices_of(run: Run) -> list[Message]:
    """Give what the run has to say about its data, such as readings that had stopped."""
    return list(data_of(run, "notices"))


def plan_of(member: RunMember) -> MicrogridPlan:
    return unpack_plan(member.plan or member.alone_plan)


def scheduled_plan_of(member: RunMember) -> MicrogridPlan:
    """Give what a microgrid was told to do in each slot. A re-plan's own past is what happened instead."""
    plan = plan_of(member)
    if member.told is None:
        return plan
    told = unpack_plan(member.told)
    earlier = {device.name: device for device in told.devices}

    def spliced(first: np.ndarray, whole: np.ndarray) -> np.ndarray:
        return np.concatenate([first, whole[len(first) :]])

    def scheduled(device: DevicePlan) -> DevicePlan:
        before = earlier.get(device.name)
        if before is None:
            return device
        instruction = {
            name: spliced(before.instruction.get(name, own[:0]), own)
            for name, own in device.instruction.items()
        }
        return replace(device, power_kw=spliced(before.power_kw, device.power_kw), instruction=instruction)

    powers_kw = {
        name: spliced(getattr(told, name), getattr(plan, name))
        for name in ("load_kw", "pv_kw", "curtailed_kw")
    }
    return replace(plan, devices=tuple(map(scheduled, plan.devices)), **powers_kw)  # type: ignore[arg-type]


def alone_plans_of(run: Run) -> list[MicrogridPlan]:
    return [unpack_plan(plan) for plan in run.members.values_list("alone_plan", flat=True)]


def pasts_of(replan: Run) -> list[MicrogridPlan]:
    return [unpack_plan(past) for past in replan.members.values_list("past", flat=True)]


def tables_of(run: Run) -> RunTables:
    return RunTables.unpacked(data_of(run, "tables"))


def scheduled_net_kw(run: Run) -> dict[int, Floats]:
    """Give the net power that the instructions in force asked for in each slot, by microgrid id.

    A re-plan's own past is what happened instead, and nobody can have followed it before it was asked for.
    Until both are behind it, this is what the plans before it asked for.
    """
    first = max(run.first_slot, math.ceil((run.job.created_at - run.day.start) / run.day.step))
    earlier = data_of(run, "scheduled")
    scheduled = {int(pk): net_kw for pk, net_kw in unpack(earlier)[0].items()} if earlier else {}
    for pk, net_kw in zip(
        run.members.values_list("microgrid", flat=True), tables_of(run).instructed_net_kw, strict=True
    ):
        if pk is not None:
            scheduled[pk] = np.append(scheduled.get(pk, net_kw)[:first], net_kw[first:])
    return scheduled


def warnings_of(run: Run) -> list[PlanWarning]:
    return [PlanWarning.from_json(warning) for warning in data_of(run, "warnings")]


def outcome_of(run: Run) -> Outcome:
    tables = tables_of(run)
    return Outcome(
        method=run.method,
        solver=run.solver,
        plans=tuple(plan_of(member) for member in run.members.only("run", "plan", "alone_plan")),
        trades=tables.trades,
        costs=tables.costs,
        warnings=tuple(warnings_of(run)),
        lower_bound=run.lower_bound,
        notices=data_of(run, "outcome_notices"),
    )
