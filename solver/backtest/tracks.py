"""The ways of running a community that a backtest compares, and how each gets through a day.

A track is one way of planning with one kind of knowledge. It keeps its own devices' states from day to day.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from solver.backtest.peaks import DailyPeaks, peaks_after, with_peaks
from solver.backtest.scoring import ScoredDay, score
from solver.backtest.simulation import PlayedDay, play, play_live, with_setpoints
from solver.community_day import CommunityDay
from solver.methods.live import LivePlan
from solver.methods.planner import Progress, solve
from solver.methods.replan import day_from
from solver.options import SolveOptions
from solver.plan import MicrogridPlan

UNSCHEDULED, SHARED, ALONE = "unscheduled", "shared", "alone"
METHODS = ("pairing", "coordinated")
NONE, DAY_AHEAD, REPLANNED, PERFECT = "none", "day_ahead", "replanned", "perfect"
CONTROLS = MODES, SETPOINTS = "modes", "setpoints"

States = Mapping[str, Mapping[str, Mapping[str, float]]]
"""By microgrid, device and the name of the state."""


class Case(NamedTuple):
    method: str
    knowledge: str

    def __str__(self) -> str:
        return f"{self.method}-{self.knowledge}"


class PastDay(Protocol):
    @property
    def actual(self) -> CommunityDay: ...

    def expected(self, slot: int) -> CommunityDay:
        """Give the day as it could be forecast at the start of that slot."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a backtest's tracks are simulated.

    With no `replan_minutes`, no track re-plans. With no `hedge`, forecasts are taken for certain.

    With `live`, the tracks that plan and trade have live balancing.
    """

    methods: Collection[str] = METHODS
    replan_minutes: int = 0
    hedge: bool = True
    control: str = MODES
    live: bool = False
    options: SolveOptions = field(default_factory=SolveOptions)
    workers: int = 1

    def tracks(self) -> list[Case]:
        kinds = (DAY_AHEAD, REPLANNED, PERFECT) if self.replan_minutes else (DAY_AHEAD, PERFECT)
        methods = [ALONE] * ("pairing" in self.methods) + [one for one in METHODS if one in self.methods]
        return [
            Case(UNSCHEDULED, NONE),
            Case(SHARED, NONE),
            *(Case(one, kind) for one in methods for kind in kinds),
        ]

    def slots_between_plans(self, track: Case, slots: int, step_minutes: int) -> int:
        return math.ceil(self.replan_minutes / step_minutes) if track.knowledge == REPLANNED else slots


@dataclass(frozen=True, eq=False)
class Position:
    """How far a track is within a day. `plans` hold what has happened before `slot`, and are empty at 0.

    `states` are the devices' at midnight. One that isn't in them starts as set.
    """

    states: States = field(default_factory=dict)
    slot: int = 0
    plans: Sequence[MicrogridPlan] = ()
    peaks: DailyPeaks = field(default_factory=dict)


def simulate_until_replan(
    track: Case,
    position: Position,
    past_day: PastDay,
    settings: Settings,
    *,
    last_day: bool,
    progress: Progress | None = None,
) -> tuple[Position, ScoredDay | None]:
    """Plan once, and play up to the next re-plan. At the day's end there is a score, and the slot is 0."""
    actual = with_peaks(_started(past_day.actual, position.states), position.peaks, expected=False)
    if track.knowledge == NONE:
        played = [play(one, actual.horizon, None) for one in actual.microgrids]
    else:
        played = _planned_and_played(
            track, _known(track, position, past_day, settings), actual, settings, progress
        )
    happened, day = [one.plan for one in played], actual.day
    slot = position.slot + settings.slots_between_plans(track, day.slots, day.step_minutes)
    if slot < day.slots:
        return replace(position, slot=slot, plans=happened), None
    scored = score(actual, played, trading=track.method not in (UNSCHEDULED, ALONE), last_day=last_day)
    return Position(
        _carried(position.states, happened), peaks=peaks_after(position.peaks, actual, scored)
    ), scored


def _planned_and_played(
    track: Case, known: CommunityDay, actual: CommunityDay, settings: Settings, progress: Progress | None
) -> list[PlayedDay]:
    method = "direct" if track.method == ALONE else track.method
    outcome = solve(known, method, settings.options, settings.workers, progress)
    plans = [with_setpoints(plan) if settings.control == SETPOINTS else plan for plan in outcome.plans]
    if not settings.live or track.method == ALONE:
        return [play(one, actual.horizon, plan) for one, plan in zip(actual.microgrids, plans, strict=True)]
    live = LivePlan.of(known, plans, outcome.trades, method)
    band_kw = live.band_kw - live.losses_kw
    # What has happened stays as it was.
    band_kw[:, : known.microgrids[0].first_slot] = [[-math.inf], [math.inf]]
    return play_live(actual, live.instructed(plans), band_kw)


def _known(track: Case, position: Position, past_day: PastDay, settings: Settings) -> CommunityDay:
    perfect = track.knowledge == PERFECT
    known = _started(past_day.actual if perfect else past_day.expected(position.slot), position.states)
    if perfect or not settings.hedge:
        certain = (replace(one, load_uncertainty_kw=0, pv_uncertainty_kw=0) for one in known.microgrids)
        known = replace(known, microgrids=tuple(certain), uncertainty_kw=0)
    known = with_peaks(known, position.peaks, expected=True)
    return day_from(known, position.slot, {plan.name: plan for plan in position.plans})


def _started(community: CommunityDay, states: States) -> CommunityDay:
    microgrids = (one.started(states.get(one.name, {})) for one in community.microgrids)
    return replace(community, microgrids=tuple(microgrids))


def _carried(states: States, played: Sequence[MicrogridPlan]) -> States:
    """Give the states at the day's end. A device that skipped the day keeps its own."""
    carried = dict(states)
    for plan in played:
        ends = {device.name: device.states_at(-1) for device in plan.devices if device.states}
        carried[plan.name] = {**states.get(plan.name, {}), **ends}
    return carried
