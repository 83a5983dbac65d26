"""What is implausible in the inputs of a run. Values that are stored stay in use, so a run only warns."""

import datetime as dt
from collections.abc import Mapping

from microgrids.models import Community
from microgrids.plausibility.findings import HISTORY_MS
from microgrids.plausibility.scenarios import objections_by_series, series_warnings, setting_warnings
from microgrids.scenario.schema import Scenario
from microgrids.series.curve import Curve
from microgrids.series_store.layers import read_curves
from solver.day import Day
from solver.messages import Message

_MOST_LISTED = 20


def implausible_inputs(
    community: Community, scenario: Scenario, curves: Mapping[str, Curve], day: Day
) -> list[Message]:
    """Judge the figures and the day's stored curves. History is read only where the day looks wrong."""
    span_ms, around = (day.edges_ms[0], day.edges_ms[-1]), dt.timedelta(milliseconds=HISTORY_MS)
    found = setting_warnings(scenario)
    if suspects := objections_by_series(scenario, curves):
        with_history = read_curves(community, suspects, (day.start - around, day.end + around))
        found += series_warnings(scenario, with_history, span_ms)
    more = Message(
        "plausibility.more",
        "{count} more input is implausible.",
        "{count} more inputs are implausible.",
        count=len(found) - _MOST_LISTED,
    )
    return found if len(found) <= _MOST_LISTED else [*found[:_MOST_LISTED], more]
