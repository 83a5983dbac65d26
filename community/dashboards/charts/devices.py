"""A store's charge, and the appliances' runs, through the day."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from community.charts import palette
from community.charts.day_axis import day_chart, edge_labels
from community.charts.style import Figure, Trace, as_text, numbers
from community.site.figures import figure, percent
from solver.arrays import Floats, Mask
from solver.day import Day
from solver.devices.appliance import Appliance
from solver.devices.battery import Battery
from solver.devices.vehicle import Vehicle


def store_chart(day: Day, store: Battery, soc: Floats) -> Figure:
    """`soc` is at each slot's end."""
    limits = {
        "name": "Limits",
        "x": [0, day.slots, None, 0, day.slots],
        "y": numbers(np.array([store.soc_min, store.soc_min, np.nan, store.soc_max, store.soc_max]) * 100),
        "line": {"color": palette.NEUTRAL, "width": 1, "dash": "dot"},
        "hoverinfo": "skip",
        "meta": {"total": f"{percent(store.soc_min, 0)} and {percent(store.soc_max, 0)}"},
    }
    charge = {
        "name": "Planned charge",
        "x": list(range(day.slots + 1)),
        "y": numbers(np.append(store.soc_initial, soc) * 100),
        "line": {"color": palette.DISCHARGE, "width": 2.5, "dash": "6px,3px"},
        "hovertemplate": "%{y:.1f}%",
    }
    traces = [{"type": "scatter", "mode": "lines", "cliponaxis": False, **line} for line in (charge, limits)]
    traces += _targets(day, store)
    if isinstance(store, Vehicle):
        traces.append(_parked_hours(store.parked))
    axis = {"range": [0, 100], "tickvals": [0, 50, 100]}
    return day_chart(day, traces, "%", height=170, yaxis=axis, barmode="overlay")


def _targets(day: Day, store: Battery) -> list[Trace]:
    target_kwh = store.duties(day.slots).target_kwh
    slots = np.flatnonzero(target_kwh)
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": "Target",
        "x": (slots + 1).tolist(),
        "y": numbers(target_kwh[slots] / store.capacity_kwh * 100),
        "marker": {"color": palette.CHARGE, "symbol": "diamond", "size": 9},
        "cliponaxis": False,
        "hovertemplate": "at least %{y:.0f}%",
    }
    return [trace] if len(slots) else []


def _parked_hours(parked: Mask) -> Trace:
    spans = [(start, end) for start, end, is_parked in _levels(parked) if is_parked]
    return {
        "type": "bar",
        "name": "Parked",
        "x": [(start + end) / 2 for start, end in spans],
        "width": [end - start for start, end in spans],
        "y": [100] * len(spans),
        "marker": {"color": palette.faded(palette.NEUTRAL, 0.16)},
        "hoverinfo": "skip",
    }


def appliance_chart(day: Day, runs: Sequence[tuple[Appliance, Floats]], longest_name: int) -> Figure:
    """A row for each appliance and its power. Names stand above the rows, to keep the time axis in line."""
    windows = [appliance.allowed for appliance, _ in runs]
    traces = [
        _gantt_bars(day, "Runs", [power_kw for _, power_kw in runs], palette.APPLIANCES) | {"zorder": 1},
        _gantt_bars(day, "May run", windows, palette.faded(palette.APPLIANCES, 0.2)),
    ]
    labels = [_row_label(row, appliance, longest_name) for row, (appliance, _) in enumerate(runs)]
    axis = {"range": [len(runs) - 0.7, -0.75], "visible": False}
    height = 30 + 44 * len(runs)
    return day_chart(
        day, traces, "", height=height, yaxis=axis, annotations=labels, barmode="overlay", hovermode="closest"
    )


def _gantt_bars(day: Day, name: str, rows: Sequence[Floats | Mask], colour: str) -> Trace:
    clock = edge_labels(day)
    spans = [(row, *span) for row, values in enumerate(rows) for span in _levels(values) if span[2]]
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": [row for row, *_ in spans],
        "base": [start for _, start, _, _ in spans],
        "x": [end - start for _, start, end, _ in spans],
        "width": 0.38,
        "marker": {"color": colour, "cornerradius": 3, "line": {"width": 0}},
        "hovertext": [
            f"{name} {clock[start]}–{clock[end]}" + ("" if level is True else f" at {figure(level, 2)} kW")
            for _, start, end, level in spans
        ],
        "hoverinfo": "text",
    }


def _row_label(row: int, appliance: Appliance, longest_name: int) -> dict[str, Any]:
    units = f"{appliance.count} × " if appliance.count > 1 else ""
    need = f"{units}{appliance.power_kw:g} kW for {appliance.hours:.3g} h"
    text = f"<b>{as_text(appliance.name, longest_name)}</b>  {need}"
    return {"text": text, "x": 0, "y": row - 0.19, "xanchor": "left", "yanchor": "bottom", "showarrow": False}


def _levels(values: Floats | Mask) -> list[tuple[int, int, Any]]:
    """The start, end and value of each stretch of equal values."""
    levels = values if values.dtype == bool else values.round(5)
    starts = [0, *(np.flatnonzero(levels[1:] != levels[:-1]) + 1).tolist()]
    return list(zip(starts, [*starts[1:], len(levels)], levels[starts].tolist(), strict=True))
