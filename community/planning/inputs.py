"""Gathers what a day is planned from, and finds what is missing before anything is queued."""

import datetime as dt
from dataclasses import dataclass, field, replace

from community.forecasts.cold_start import with_own_series
from community.forecasts.forecaster import freeze_explained
from community.forecasts.uncertainty import with_uncertainty
from community.planning.day_series import DaySeries, horizon_series
from community.planning.peaks import with_peaks
from community.planning.plausibility import implausible_inputs
from community.runs.past_sources import PastSources
from community.runs.publishing import current_plan
from community.runs.states import StartingStates, as_begun, started, starting_states, stored_states
from microgrids.models import Community
from microgrids.scenario.one_day import horizon_of, scenario_for_plan
from microgrids.scenario.schema import Scenario
from microgrids.series.curve import Curve
from microgrids.stored.reading import scenario_of
from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.messages import Message
from solver.plan import MicrogridPlan


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    """All that a run is planned from.

    `scenario` is that of the day's plan, with the starting states in it. `series` has a value for each slot
    of the horizon, which is NaN where the look-ahead knows none. `bands` has the 10% and 90% rows of each
    that was forecast here, and `forecasts` says how the day's were made. `notices` are about the day's data.
    A re-plan also has its past's `sources`, and what each microgrid was `told` until then.
    """

    scenario: Scenario
    series: dict[str, Floats]
    series_kinds: dict[str, list[str]]
    states: StartingStates
    frozen: CommunityDay
    forecasts: dict[str, Message] = field(default_factory=dict)
    bands: dict[str, Floats] = field(default_factory=dict)
    notices: list[Message] = field(default_factory=list)
    sources: PastSources | None = None
    told: dict[str, MicrogridPlan] = field(default_factory=dict)


def gather_inputs(community: Community, date: dt.date, slot: int = 0, *, rough: bool = False) -> Inputs:
    """Gather a day's inputs, or raise `InputError` with all that is missing. It writes nothing.

    For a re-plan from `slot`, the day's readings before that slot correct the forecasts. `rough` finds
    the same problems and notices sooner, with forecasts from a few days that are only good for a status.
    """
    whole = with_own_series(scenario_of(community))
    scenario = scenario_for_plan(whole, date)
    states = starting_states(community, date, scenario)
    if slot and (in_force := current_plan(community, date)):
        states = as_begun(stored_states(in_force), states)
    scenario = started(scenario, states.values())
    series = horizon_series(community, whole, scenario, date, slot, rough)
    series.notices[:0] = implausible_inputs(community, scenario, series.curves, community.day(date))
    inputs = frozen_inputs(scenario, date, states, series)
    return inputs if rough else with_measured_peaks(community, whole, inputs)


def frozen_inputs(scenario: Scenario, date: dt.date, states: StartingStates, series: DaySeries) -> Inputs:
    """Freeze a plan's scenario with its series, hedged by their bands."""
    edges_ms = horizon_of(scenario, date).edges_ms
    scenario, spread = with_uncertainty(scenario, series.bands)
    values = {name: curve.means(edges_ms) for name, curve in series.curves.items()} | spread
    curves = {name: Curve(edges_ms, own) for name, own in values.items()}
    return Inputs(
        scenario=scenario,
        frozen=freeze_explained(scenario, curves, date, series.refusals),
        series=values,
        series_kinds=series.kinds,
        states=states,
        forecasts=series.bases,
        bands=series.bands,
        notices=series.notices,
    )


def with_measured_peaks(community: Community, whole: Scenario, inputs: Inputs) -> Inputs:
    """Give the inputs with the month's peaks as the community's meters, which `whole` names, have them."""
    scenario, frozen, notices = with_peaks(community, whole, inputs.scenario, inputs.frozen)
    return replace(inputs, scenario=scenario, frozen=frozen, notices=[*inputs.notices, *notices])
