"""The ways of running a community that a backtest compares, and how each gets through a day.

A track is one way of planning with one kind of knowledge. It keeps its own stores' charge from day to day.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from solver.backtest.scoring import Score, score
from solver.backtest.simulation import follow
from solver.backtest.unscheduled import unscheduled
from solver.community_day import CommunityDay
from solver.methods.planner import Progress, solve
from solver.methods.replan import History, day_from
from solver.microgrid import Microgrid
from solver.options import SolveOptions
from solver.plan import MicrogridPlan

UNSCHEDULED, ALONE = "unscheduled", "alone"
METHODS = ("pairing", "coordinated")
NONE, DAY_AHEAD, REPLANNED, PERFECT = "none", "day_ahead", "replanned", "perfect"


class Case(NamedTuple):
    method: str
    knowledge: str


class PastDay(Protocol):
    @property
    def actual(self) -> CommunityDay: ...

    def expected(self, slot: int) -> CommunityDay:
        """The day as it could be forecast at the start of that slot."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """With no `replan_minutes`, no track re-plans. With no `hedge`, forecasts are taken for certain."""

    methods: Collection[str] = METHODS
    replan_minutes: int = 0
    hedge: bool = True
    options: SolveOptions = field(default_factory=SolveOptions)
    workers: int = 1

    def tracks(self) -> list[Case]:
        kinds = (DAY_AHEAD, REPLANNED, PERFECT) if self.replan_minutes else (DAY_AHEAD, PERFECT)
        planned = [Case(method, kind) for method in METHODS if method in self.methods for kind in kinds]
        return [Case(UNSCHEDULED, NONE), *planned]

    def planning_slots(self, track: Case, slots: int, step_minutes: int) -> range:
        every = math.ceil(self.replan_minutes / step_minutes) if track.knowledge == REPLANNED else slots
        return range(0, slots, every)


@dataclass(frozen=True, eq=False)
class Position:
    """How far a track is within a day. `plans` hold what has happened before `slot`, and are empty at 0.

    `socs` has each store's charge at midnight, by microgrid and name. One that isn't in it starts as set.
    """

    socs: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    slot: int = 0
    plans: Sequence[MicrogridPlan] = ()


def simulate_until_replan(
    track: Case,
    position: Position,
    past_day: PastDay,
    settings: Settings,
    *,
    last_day: bool,
    progress: Progress | None = None,
) -> tuple[Position, dict[Case, Score]]:
    """Plan once, and play up to the next re-plan. At the day's end there are scores, and the slot is 0."""
    actual = _started(past_day.actual, position.socs)
    day = actual.day
    if track.method == UNSCHEDULED:
        played = [unscheduled(microgrid, day) for microgrid in actual.microgrids]
    else:
        known = _known(track, position, past_day, settings)
        # Members plan the same for `direct` as for `pairing`, whose trades are of no use before the fact.
        method = "direct" if track.method == "pairing" else track.method
        plans = solve(known, method, settings.options, settings.workers, progress).plans
        played = [follow(*each, day) for each in zip(actual.microgrids, plans, strict=True)]
    slot = position.slot + settings.planning_slots(track, day.slots, day.step_minutes).step
    if slot < day.slots:
        return Position(position.socs, slot, played), {}
    cases = [track._replace(method=ALONE), track] if track.method == "pairing" else [track]
    scores = {
        case: score(actual, played, trading=case.method in METHODS, last_day=last_day) for case in cases
    }
    return Position(_carried(position.socs, played)), scores


def _known(track: Case, position: Position, past_day: PastDay, settings: Settings) -> CommunityDay:
    perfect = track.knowledge == PERFECT
    known = _started(past_day.actual if perfect else past_day.expected(position.slot), position.socs)
    if perfect or not settings.hedge:
        known = replace(known, uncertainty_kw=0)
    return day_from(known, position.slot, {plan.name: History(plan=plan) for plan in position.plans})


def _started(community: CommunityDay, socs: Mapping[str, Mapping[str, float]]) -> CommunityDay:
    def own_stores(microgrid: Microgrid) -> dict[str, float]:
        known = socs.get(microgrid.name, {})
        return {device.name: known[device.name] for device in microgrid.devices if device.name in known}

    return day_from(community, 0, {one.name: History(soc=own_stores(one)) for one in community.microgrids})


def _carried(
    socs: Mapping[str, Mapping[str, float]], played: Sequence[MicrogridPlan]
) -> dict[str, Mapping[str, float]]:
    """A store that skipped the day keeps its charge."""
    carried = dict(socs)
    for plan in played:
        ends = {device.name: float(device.soc[-1]) for device in plan.devices if device.soc is not None}
        carried[plan.name] = {**socs.get(plan.name, {}), **ends}
    return carried
