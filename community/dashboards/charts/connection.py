"""The power through the shared connection, against its limits."""

import numpy as np

from community.charts import palette
from community.charts.day_axis import bars, day_chart, steps
from community.charts.style import Figure
from community.runs.tables import RunTables
from community.site.figures import figure
from solver.arrays import Floats
from solver.day import Day
from solver.trading.connection import LIMIT_TOLERANCE_KW
from solver.windows import stretches

# A limit this many times beyond all power would flatten the chart.
_FARTHEST_LIMIT = 4


def connection_chart(day: Day, tables: RunTables) -> Figure:
    """Draw import above zero and export below. What is beyond a limit is red and hatched."""
    assert tables.limits_kw is not None
    assert tables.outage is not None
    through_kw, alone_kw = tables.flows.through_kw, tables.alone_net_kw.sum(axis=0)
    import_kw, export_kw = tables.limits_kw
    within_kw = np.clip(through_kw, -export_kw, import_kw)
    parts = {
        "Import": (np.maximum(within_kw, 0), palette.GRID_IMPORT),
        "Export": (np.minimum(within_kw, 0), palette.GRID_EXPORT),
        "Beyond the limit": (through_kw - within_kw, palette.LOSS),
    }
    traces = []
    for name, (power_kw, colour) in parts.items():
        if (shown := np.abs(power_kw) > LIMIT_TOLERANCE_KW).any():
            total = f"{figure(np.abs(power_kw).sum() * day.slot_hours)} kWh"
            traces.append(bars(name, np.where(shown, power_kw, np.nan), colour, meta={"total": total}))
            if colour == palette.LOSS:
                traces[-1]["marker"]["pattern"] = {"shape": "x", "fillmode": "overlay", "fgcolor": "#fff"}
    traces.append(steps("Members' own plans", alone_kw, palette.NEUTRAL, dash="dot"))
    lines: list[tuple[str, Floats, str, str]] = [
        ("Import limit", import_kw, palette.LOSS, "solid"),
        ("Export limit", -export_kw, palette.LOSS, "solid"),
    ]
    if tables.peak_so_far_kw is not None:
        lines.append(
            ("Peak charge above", np.full(day.slots, tables.peak_so_far_kw), palette.APPLIANCES, "dash")
        )
    far_kw = _FARTHEST_LIMIT * max(float(np.abs([through_kw, alone_kw]).max()), 1)
    for name, level_kw, colour, dash in lines:
        if (known := np.isfinite(level_kw)).any():
            visible = True if np.abs(level_kw).min() < far_kw else "legendonly"
            traces.append(steps(name, np.where(known, level_kw, np.nan), colour, dash=dash, visible=visible))
    outages = list(stretches(tables.outage))
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 0}, "layer": "below"}
    label = {"text": "Outage", "yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    return day_chart(
        day,
        traces,
        "kW",
        height=260,
        shapes=[
            shade | {"x0": start, "x1": end, "fillcolor": palette.faded(palette.NEUTRAL, 0.2)}
            for start, end in outages
        ],
        annotations=[label | {"x": (start + end) / 2} for start, end in outages],
    )
