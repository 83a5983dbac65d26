"""Gathers what a day is planned from, and finds what is missing before anything is queued."""

import datetime as dt
from dataclasses import dataclass, field

from community.forecasts.cold_start import with_own_series
from community.forecasts.forecaster import freeze_explained
from community.forecasts.uncertainty import with_uncertainty
from community.planning.day_series import day_series
from community.planning.plausibility import implausible_inputs
from community.runs.states import StartingStates, started, starting_states
from microgrids.models import Community
from microgrids.scenario.one_day import scenario_for_plan, scenario_on
from microgrids.scenario.schema import Scenario
from microgrids.series.curve import Curve
from microgrids.stored.reading import scenario_of
from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.messages import Message


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    """`scenario` is that of the day's plan, with the starting states in it. `series` has a value per slot.

    For each series that was forecast here, `forecasts` says how, and `bands` has its 10% and 90% rows.
    `notices` are about readings that have stopped.
    """

    scenario: Scenario
    series: dict[str, Floats]
    series_kinds: dict[str, list[str]]
    states: StartingStates
    frozen: CommunityDay
    forecasts: dict[str, Message] = field(default_factory=dict)
    bands: dict[str, Floats] = field(default_factory=dict)
    notices: list[Message] = field(default_factory=list)


def gather_inputs(community: Community, date: dt.date, slot: int = 0, *, rough: bool = False) -> Inputs:
    """Raises `InputError` with all that is missing, by series and time. It writes nothing.

    For a re-plan from `slot`, the day's readings before that slot correct the forecasts. `rough` finds
    the same problems and notices sooner, with forecasts from a few days that are only good for a status.
    """
    day, whole = community.day(date), with_own_series(scenario_of(community))
    scenario = scenario_for_plan(whole, date)
    states = starting_states(community, date, scenario)
    scenario = started(scenario, states.values())
    series = day_series(community, whole, scenario_on(scenario, date), day, slot, rough)
    scenario, spread = with_uncertainty(scenario, series.bands)
    values = {name: curve.means(day.edges_ms) for name, curve in series.curves.items()} | spread
    curves = {name: Curve(day.edges_ms, own) for name, own in values.items()}
    return Inputs(
        scenario=scenario,
        frozen=freeze_explained(scenario, curves, date, series.refusals),
        series=values,
        series_kinds=series.kinds,
        states=states,
        forecasts=series.bases,
        bands=series.bands,
        notices=[*implausible_inputs(community, scenario, series.curves, day), *series.notices],
    )
