"""Energy from its sources to its uses."""

from collections import defaultdict
from collections.abc import Mapping

from community.charts.palette import faded
from community.charts.style import Figure, chart, numbers
from community.dashboards.charts.flows import FLOWS
from community.site.figures import figure

_NOTHING_KWH = 1e-5
_CLEAR = "rgba(0,0,0,0)"


def sankey_chart(paths_kwh: Mapping[tuple[str, str], float]) -> Figure:
    paths = {path: kwh for path, kwh in paths_kwh.items() if kwh > _NOTHING_KWH}
    leaving, arriving = defaultdict[str, float](float), defaultdict[str, float](float)
    for (start, end), kwh in paths.items():
        leaving[start] += kwh
        arriving[end] += kwh
    totals = leaving | arriving
    nodes = [flow for flow in FLOWS if flow in totals]
    decimals = 1 if max(totals.values(), default=0) >= 10 else 2
    node = {
        "label": [f"{FLOWS[flow][0]} {figure(totals[flow], decimals)}" for flow in nodes],
        "color": [FLOWS[flow][1] for flow in nodes],
        "customdata": [FLOWS[flow][0] for flow in nodes],
        "hovertemplate": "%{customdata}: %{value:,.2f} kWh<extra></extra>",
        "line": {"color": _CLEAR, "width": 0},
        "pad": 22,
        "thickness": 12,
    }
    link = {
        "source": [nodes.index(start) for start, _ in paths],
        "target": [nodes.index(end) for _, end in paths],
        "value": numbers(list(paths.values()), 6),
        "color": [faded(FLOWS[start][1], 0.33) for start, _ in paths],
        "hovertemplate": "%{source.customdata} → %{target.customdata}: %{value:,.2f} kWh<extra></extra>",
    }
    trace = {"type": "sankey", "arrangement": "fixed", "node": node, "link": link, "showlegend": False}
    return chart([trace] if paths else [], height=470, margin={"l": 2, "r": 2, "t": 10, "b": 14})
