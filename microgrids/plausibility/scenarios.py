"""Judges a whole scenario with its series, for those who only warn."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

from microgrids.plausibility.expectations import judge, of_scenario
from microgrids.plausibility.findings import HISTORY_MS
from microgrids.plausibility.settings import scenario_objections
from microgrids.scenario.checking import described
from microgrids.scenario.schema import Scenario, document
from microgrids.series.curve import Curve
from solver.messages import Message


def scenario_warnings(
    scenario: Scenario, curves: Mapping[str, Curve], span_ms: tuple[int, int] | None = None
) -> list[Message]:
    """List all that can't be right in a scenario's figures, and in its series within a span."""
    return [*setting_warnings(scenario), *series_warnings(scenario, curves, span_ms)]


def setting_warnings(scenario: Scenario) -> list[Message]:
    problems = scenario_objections(scenario)
    keys = document(scenario) if problems else {}
    return [described(problem, keys) for problem in problems]


def series_warnings(
    scenario: Scenario, curves: Mapping[str, Curve], span_ms: tuple[int, int] | None = None
) -> list[Message]:
    found = objections_by_series(scenario, curves, span_ms)
    return [message.at(series_place(name)) for name, messages in found.items() for message in messages]


def objections_by_series(
    scenario: Scenario, curves: Mapping[str, Curve], span_ms: tuple[int, int] | None = None
) -> dict[str, list[Message]]:
    """Judge the series that the scenario uses. The values around the span count as history."""
    zone, found = ZoneInfo(scenario.time_zone), {}
    for name, expected in of_scenario(scenario).items():
        curve, history = curves.get(name, Curve.empty()), None
        if span_ms:
            around = curve.between(span_ms[0] - HISTORY_MS, span_ms[1] + HISTORY_MS)
            curve = curve.between(*span_ms)
            history = around.without(curve)
        if objections := judge(curve, expected, zone, history).objections:
            found[name] = objections
    return found


def series_place(name: str) -> Message:
    return Message("place.series", "series '{name}'", name=name)
