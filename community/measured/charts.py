"""The figures of a measured span. What was measured is solid, and what was planned is dashed."""

from collections.abc import Iterable, Mapping

import numpy as np

from community.charts import palette
from community.charts.day_axis import bars, day_chart, slots_chart, steps
from community.charts.style import Figure, Trace, numbers
from community.dashboards.charts.power import STRIPES
from community.measured.spans import YEAR, CalendarSpan
from community.measured.totals import Totals
from community.site.languages import active_language, say
from solver.arrays import Floats
from solver.day import Day
from solver.messages import Message

# Members read these too.
_LOOKS = {
    "own": (Message("chart.own", "Own generation"), palette.SOLAR),
    "received": (Message("chart.bought", "From neighbours"), palette.COMMUNITY),
    "grid_import": (Message("chart.import", "From the grid"), palette.GRID_IMPORT),
    "sent": (Message("chart.sold", "To neighbours"), palette.COMMUNITY),
    "grid_export": (Message("chart.export", "To the grid"), palette.GRID_EXPORT),
}
_USED, _SENT_OUT = ("own", "received", "grid_import"), ("sent", "grid_export")


def power_chart(day: Day, curves_kw: Mapping[str, Floats]) -> Figure:
    return day_chart(day, _flow_bars(curves_kw, "kW"), "kW", height=320)


def meter_chart(day: Day, curves_kw: Mapping[str, Floats]) -> Figure:
    """Draw a home's net power, without saying how much of it was shared."""
    return day_chart(
        day, [bars(say("Your meter"), _net_kw(curves_kw), palette.GRID_IMPORT)], "kW", height=320
    )


def _net_kw(curves_kw: Mapping[str, Floats]) -> Floats:
    return curves_kw["grid_import"] + curves_kw["received"] - curves_kw["grid_export"] - curves_kw["sent"]


def net_power_chart(day: Day, curves_kw: Mapping[str, Floats], limit_kw: Floats) -> Figure:
    """Draw the meters beside the plan. A limit far above them is left out, as it would flatten both."""
    net_kw = _net_kw(curves_kw)
    traces = [steps("Meters", net_kw, palette.GRID_IMPORT)]
    if np.isfinite(curves_kw["planned_net"]).any():
        traces.append(steps("Plan", curves_kw["planned_net"], palette.NEUTRAL, dash="dash"))
    if (net_kw > limit_kw / 3).any():
        traces.append(steps("Import limit", limit_kw, palette.LOSS, dash="dot"))
    return day_chart(day, traces, "kW", height=220)


def energy_chart(span: CalendarSpan, parts: Totals) -> Figure:
    flows_kwh = {flow: parts[f"{flow}_kwh"] for flow in (*_USED, *_SENT_OUT)}
    return _span_chart(span, _flow_bars(flows_kwh, "kWh"), "kWh", 320)


def plan_chart(span: CalendarSpan, parts: Totals) -> Figure:
    traces = [
        bars("Meters", parts["metered_import_kwh"], palette.GRID_IMPORT, unit="kWh"),
        bars("Plan", parts["planned_import_kwh"], palette.NEUTRAL, unit="kWh"),
    ]
    traces[1]["marker"]["pattern"] = {"shape": "-", "size": 5, "solidity": 0.5}
    return _span_chart(span, traces, "kWh", 220, barmode="group")


def peak_chart(span: CalendarSpan, parts: Totals, limits_kw: Floats) -> Figure:
    traces = [bars("Peak", parts["peak_kw"], palette.GRID_IMPORT)]
    if np.isfinite(limits_kw).any():
        traces.append(_limit_levels(limits_kw))
    return _span_chart(span, traces, "kW", 220)


def savings_chart(span: CalendarSpan, parts: Totals, currency: str) -> Figure:
    traces = [bars("By sharing", parts.saved_by_sharing, palette.COMMUNITY, unit=currency)]
    traces[0]["marker"]["pattern"] = STRIPES
    if np.isfinite(parts["saved_by_planning"]).any():
        traces.append(bars("By planning", parts["saved_by_planning"], palette.DISCHARGE, unit=currency))
    return _span_chart(span, traces, currency, 220)


def _limit_levels(values: Floats) -> Trace:
    """Draw a level over each part, which also shows where the parts beside it have none."""
    trace = steps("Import limit", values, palette.LOSS, dash="dot")
    offsets = np.array([0, 0.5, 1, np.nan])
    x, y = np.arange(len(values))[:, None] + offsets, values[:, None] + offsets * 0
    return trace | {"x": numbers(x.ravel()), "y": numbers(y.ravel(), 6)}


def _flow_bars(flows: Mapping[str, Floats], unit: str) -> list[Trace]:
    traces = []
    for flow in (*_USED, *_SENT_OUT):
        if np.nansum(flows[flow]) > 1e-4:
            name, colour = _LOOKS[flow]
            sign, row = (1, "Used") if flow in _USED else (-1, "Sent out")
            hover: Trace = {
                "customdata": numbers(flows[flow]),
                "hovertemplate": f"%{{customdata:,.2f}} {unit}",
            }
            traces.append(bars(say(name), sign * flows[flow], colour, meta={"row": row}, **hover))
            if colour == palette.COMMUNITY:
                traces[-1]["marker"]["pattern"] = STRIPES
    return traces


def _span_chart(span: CalendarSpan, traces: Iterable[Trace], unit: str, height: int, **layout: str) -> Figure:
    """Make a figure over a span's parts. A click on a bar opens that part."""
    parts, language = span.parts, active_language()
    marked = range(0, len(parts), 2 if span.unit == YEAR else 5)
    axis = {
        "type": "linear",
        "range": [0, len(parts)],
        # Just off the middle, or the hover label's alias would replace the tick's text.
        "tickvals": [at + 0.501 for at in marked],
        "ticktext": [
            language.date(parts[at].first, "MMM") if span.unit == YEAR else str(at + 1) for at in marked
        ],
        "tickangle": 0,
        "hoverformat": ".1f",
        "labelalias": {f"{at}.5": part.title_in(language) for at, part in enumerate(parts)},
    }
    opens = {"ids": [str(part) for part in parts]}
    traces = [trace | opens if trace["type"] == "bar" else trace for trace in traces]
    return slots_chart(axis, traces, unit, height=height, yaxis={"rangemode": "tozero"}, **layout)
