"""A day's time axis, and the traces that stand on it.

The axis counts slots and is only labelled with the wall clock, so an hour that the clock repeats is drawn
twice, one that it skips leaves no hole, and the browser's own time zone plays no part.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from community.charts.palette import faded
from community.charts.style import Figure, Trace, chart, numbers
from solver.day import Day

TICK_MINUTES = 240
_LEFT = 58


def edge_labels(day: Day) -> list[str]:
    """Label each slot's start and the day's end with the clock. A time that comes twice gets its zone."""
    times = Counter(day.clock_minutes.tolist())
    return [
        start.strftime("%H:%M %Z" if times[minutes] > 1 else "%H:%M")
        for start, minutes in zip(day.local_starts, day.clock_minutes.tolist(), strict=True)
    ] + ["24:00"]


def slot_labels(day: Day) -> list[str]:
    edges = edge_labels(day)
    return [f"{edges[slot]}–{edges[slot + 1]}" for slot in range(day.slots)]


def ticks(day: Day) -> dict[int, str]:
    labels = edge_labels(day)
    edges = [*np.flatnonzero(day.clock_minutes % TICK_MINUTES == 0).tolist(), day.slots]
    return {edge: labels[edge] for edge in edges}


def time_axis(day: Day) -> dict[str, Any]:
    """Make the `xaxis` of a day, on which slot n reaches from n to n + 1."""
    marks = ticks(day)
    names = {f"{edge}.0": label for edge, label in enumerate(edge_labels(day))}
    names |= {f"{slot}.5": label for slot, label in enumerate(slot_labels(day))}
    return {
        "type": "linear",
        "range": [0, day.slots],
        "tickvals": list(marks),
        "ticktext": list(marks.values()),
        "tickangle": 0,
        "showgrid": True,
        "hoverformat": ".1f",
        "labelalias": names,
    }


def bars(name: str, values: ArrayLike, colour: str, *, unit: str = "kW", **more: Any) -> Trace:
    """Draw a bar in each slot. Bars stack, the positive above zero and the negative below."""
    return {
        "type": "bar",
        "name": name,
        "x0": 0.5,
        "dx": 1,
        "y": numbers(values),
        "marker": {"color": colour, "line": {"width": 0}},
        "hovertemplate": f"%{{y:,.2f}} {unit}",
        **more,
    }


def steps(
    name: str,
    values: ArrayLike,
    colour: str,
    *,
    unit: str = "kW",
    decimals: int = 2,
    dash: str = "solid",
    **more: Any,
) -> Trace:
    """Draw a line that is level through each slot. Use `dash="dash"` for what is planned or forecast."""
    levels = numbers(values, 6)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": [0, *(slot + 0.5 for slot in range(len(levels))), len(levels)],
        "y": [levels[0], *levels, levels[-1]],
        "line": {"color": colour, "width": 2, "shape": "hvh", "dash": dash},
        "hovertemplate": f"%{{y:,.{decimals}f}} {unit}",
        **more,
    }


def band(name: str, low: ArrayLike, high: ArrayLike, colour: str, **more: Any) -> Trace:
    """Shade a range in each slot."""
    lows, highs = numbers(low, 6), numbers(high, 6)
    return {
        "type": "bar",
        "name": name,
        "x0": 0.5,
        "dx": 1,
        "width": 1,
        "base": lows,
        "y": numbers(np.subtract(high, low), 6),
        "customdata": highs,
        "marker": {"color": faded(colour, 0.22), "line": {"width": 0}},
        "hovertemplate": "%{base:,.3~f} to %{customdata:,.3~f}",
        **more,
    }


def day_chart(day: Day, traces: Iterable[Trace], unit: str, *, height: int, **layout: Any) -> Figure:
    return slots_chart(time_axis(day), traces, unit, height=height, **layout)


def slots_chart(
    xaxis: dict[str, Any], traces: Iterable[Trace], unit: str, *, height: int, **layout: Any
) -> Figure:
    """Make a figure over time. Fixed margins keep the time axes of a page's charts under each other."""
    axis = {"automargin": False, "nticks": max(height // 40, 3) + 1, "tickformat": ",~g"}
    corner = {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "xshift": -_LEFT, "yshift": 8}
    unit_label = {"text": unit, "xanchor": "left", "yanchor": "bottom", "showarrow": False, **corner}
    shared = {
        "xaxis": xaxis | {"automargin": False},
        "yaxis": axis | layout.pop("yaxis", {}),
        "annotations": [unit_label, *layout.pop("annotations", [])],
        "margin": {"l": _LEFT, "r": 20, "t": 26 if unit else 2, "b": 28},
        "hovermode": "x unified",
    }
    return chart(traces, height=height, **shared | layout)
