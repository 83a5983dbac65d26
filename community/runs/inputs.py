"""Gathers what a day is planned from, and finds what is missing before anything is queued."""

import datetime as dt
from dataclasses import dataclass

from community.runs.charge import StartingCharge, starting_charges, with_charges
from microgrids.models import Community
from microgrids.scenario.freeze import freeze_day
from microgrids.scenario.one_day import scenario_on
from microgrids.scenario.schema import Scenario
from microgrids.scenario.uses import series_uses
from microgrids.series.kinds import best_known, kinds_in_use
from microgrids.series.store import read_layers
from microgrids.stored.reading import scenario_of
from solver.arrays import Floats
from solver.community_day import CommunityDay


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    """`scenario` is that of the one day, with the starting charges in it. `series` has a value per slot."""

    scenario: Scenario
    series: dict[str, Floats]
    series_kinds: dict[str, list[str]]
    charges: dict[str, StartingCharge]
    frozen: CommunityDay


def gather_inputs(community: Community, date: dt.date) -> Inputs:
    """Raises `InputError` with all that is missing, by series and time."""
    day = community.day(date)
    scenario = scenario_on(scenario_of(community), date)
    taking_part = {microgrid.name for microgrid in scenario.microgrids}
    charges = {
        key: one for key, one in starting_charges(community, date).items() if one.microgrid in taking_part
    }
    scenario = with_charges(scenario, {(one.microgrid, one.device): one.soc for one in charges.values()})
    names = series_uses(scenario)
    layers = read_layers(community, names, (day.start, day.end))
    curves = best_known(layers)
    frozen = freeze_day(scenario, curves, date)
    return Inputs(
        scenario=scenario,
        series={name: curves[name].means(day.edges_ms) for name in names},
        series_kinds={name: kinds_in_use(layers[name]) for name in names},
        charges=charges,
        frozen=frozen,
    )
