"""A device's state, such as its charge, and the times at which devices run."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from community.charts import palette
from community.charts.day_axis import day_chart, edge_labels
from community.charts.style import Figure, Trace, as_text, numbers
from community.dashboards.charts.flows import FLOWS
from community.site.figures import figure
from microgrids.devices.kind import DeviceSpec, State
from solver.arrays import Floats, Mask
from solver.day import Day, Horizon
from solver.devices.device import Device
from solver.devices.modes import BLOCKED, CHARGE, DISCHARGE, FORCED, HOLD, NO_CHARGE, NORMAL, RAISED
from solver.messages import Words
from solver.plan import DevicePlan

_Looks = dict[str, tuple[str, str, str]]
MODE_LOOKS: _Looks = {
    NORMAL: ("Normal", "stores surplus, covers deficit", palette.NEUTRAL),
    HOLD: ("Hold", "stores surplus, doesn't deliver", palette.faded(palette.CHARGE, 0.5)),
    NO_CHARGE: ("No charge", "covers deficit, doesn't charge", palette.faded(palette.DISCHARGE, 0.5)),
    CHARGE: ("Charge", "takes at least a set power", palette.CHARGE),
    DISCHARGE: ("Discharge", "delivers at least a set power", palette.DISCHARGE),
}
SG_READY_LOOKS: _Looks = {
    BLOCKED: ("1 Blocked", "doesn't run", palette.faded(palette.DISCHARGE, 0.5)),
    NORMAL: ("2 Normal", "follows its thermostat", palette.NEUTRAL),
    RAISED: ("3 Raised", "runs ahead of need", palette.faded(palette.HEAT, 0.5)),
    FORCED: ("4 Forced", "runs ahead at full power", palette.HEAT),
}


class PlannedDevice(NamedTuple):
    """A device as it was entered, as it was frozen for the horizon, and as it is planned for the day."""

    spec: DeviceSpec
    frozen: Device
    plan: DevicePlan

    @property
    def charted_state(self) -> State | None:
        state = self.spec.shown_state()
        return state if state and state.charted else None


def state_chart(horizon: Horizon, device: PlannedDevice, state: State) -> Figure:
    day, unit = horizon.day, state.unit if state.unit == "%" else f" {state.unit}"
    values = np.append(device.frozen.initial_states[state.name], device.plan.states[state.name])
    traces: list[Trace] = [
        {
            "type": "scatter",
            "mode": "lines",
            "cliponaxis": False,
            "name": f"Planned {state.label}",
            "x": list(range(day.slots + 1)),
            "y": numbers(values * state.scale),
            "line": {"color": palette.DISCHARGE, "width": 2.5, "dash": "6px,3px"},
            "hovertemplate": f"%{{y:.1f}}{unit}",
        }
    ]
    if band := device.frozen.band(state.name, horizon):
        low, high, target = (one[: day.slots] for one in band)
        limits = _limits(low, high, state) if state.unit == "%" else _shaded_band(low, high, state)
        traces += [limits, *_targets(target * state.scale, unit)]
    if (available := device.frozen.available(horizon)) is not None:
        traces.append(_connected_hours(available[: day.slots]))
    axis = {"range": [0, 100], "tickvals": [0, 50, 100]} if state.unit == "%" else {}
    behind = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
    return day_chart(day, traces, state.unit, height=170, yaxis=axis, yaxis2=behind, barmode="overlay")


def _limits(low: Floats, high: Floats, state: State) -> Trace:
    lines = [
        [(edge, level) for start, end, level in _levels(one) for edge in (start, end)] for one in (low, high)
    ]
    x, y = zip(*lines[0], (None, np.nan), *lines[1], strict=True)
    return {
        "type": "scatter",
        "mode": "lines",
        "cliponaxis": False,
        "name": "Limits",
        "x": list(x),
        "y": numbers(np.array(y) * state.scale),
        "line": {"color": palette.NEUTRAL, "width": 1, "dash": "dot"},
        "hoverinfo": "skip",
        "meta": {"total": f"{state.words(low.min(), 0)} and {state.words(high.max(), 0)}"},
    }


def _shaded_band(low: Floats, high: Floats, state: State) -> Trace:
    below, above = (
        [(edge, level) for start, end, level in _levels(one) for edge in (start, end)] for one in (low, high)
    )
    x, y = zip(*below, *reversed(above), strict=True)
    return _limits(low, high, state) | {
        "name": "Band",
        "x": list(x),
        "y": numbers(np.array(y) * state.scale),
        "meta": {"total": f"{state.words(low.min(), 0)} to {state.words(high.max(), 0)}"},
        "fill": "toself",
        "fillcolor": palette.faded(palette.NEUTRAL, 0.16),
    }


def _targets(target: Floats, unit: str) -> list[Trace]:
    slots = np.flatnonzero(~np.isnan(target))
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": "Target",
        "x": (slots + 1).tolist(),
        "y": numbers(target[slots]),
        "marker": {"color": palette.CHARGE, "symbol": "diamond", "size": 9},
        "cliponaxis": False,
        "hovertemplate": f"%{{y:.0f}}{unit}",
    }
    return [trace] if len(slots) else []


def _connected_hours(connected: Mask) -> Trace:
    spans = [(start, end) for start, end, is_connected in _levels(connected) if is_connected]
    return {
        "type": "bar",
        "name": "Connected",
        "x": [(start + end) / 2 for start, end in spans],
        "width": [end - start for start, end in spans],
        "y": [1] * len(spans),
        "yaxis": "y2",
        "marker": {"color": palette.faded(palette.NEUTRAL, 0.16)},
        "hoverinfo": "skip",
    }


def mode_chart(day: Day, modes: np.ndarray, available: Mask | None, looks: _Looks = MODE_LOOKS) -> Figure:
    """Draw the mode that a device is told to be in, with a row for each mode that occurs."""
    is_there = np.ones(day.slots, dtype=bool) if available is None else available[: day.slots]
    rows = {mode: on for mode in looks if (on := (modes == mode) & is_there).any()}
    traces, labels, none = [], [], np.zeros(day.slots, dtype=bool)
    for row, (mode, on) in enumerate(rows.items()):
        name, meaning, colour = looks[mode]
        traces.append(_gantt_bars(day, name, [*[none] * row, on], colour) | {"showlegend": False})
        labels.append(_row_label(row, name, meaning))
    return _rows_chart(day, traces, labels, 36)


def running_chart(
    horizon: Horizon, devices: Sequence[PlannedDevice], colour: str, longest_name: int
) -> Figure:
    """Draw a row for each device. Names stand above the rows, to keep the time axis in line."""
    day, available = horizon.day, (one.frozen.available(horizon) for one in devices)
    windows = [np.ones(day.slots, dtype=bool) if own is None else own[: day.slots] for own in available]
    looks = [FLOWS.get(one.spec.supply, ("Runs", colour)) for one in devices]
    traces = []
    for look in dict.fromkeys(looks):
        rows = [np.abs(one.plan.power_kw) * (own == look) for one, own in zip(devices, looks, strict=True)]
        traces.append(_gantt_bars(day, look[0], rows, look[1]) | {"zorder": 1})
    shade = colour if looks[0][1] == colour else palette.NEUTRAL
    traces.append(_gantt_bars(day, "May run", windows, palette.faded(shade, 0.2)))
    labels = [
        _row_label(row, as_text(one.spec.name, longest_name), one.spec.size_words())
        for row, one in enumerate(devices)
    ]
    return _rows_chart(day, traces, labels, 44)


def _rows_chart(day: Day, traces: list[Trace], labels: list[dict[str, Any]], row_px: int) -> Figure:
    axis, height = {"range": [len(labels) - 0.7, -0.75], "visible": False}, 30 + row_px * len(labels)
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


def _row_label(row: int, name: str, about: Words) -> dict[str, Any]:
    text = f"<b>{name}</b>  {about}"
    return {"text": text, "x": 0, "y": row - 0.19, "xanchor": "left", "yanchor": "bottom", "showarrow": False}


def _levels(values: Floats | Mask) -> list[tuple[int, int, Any]]:
    """Find the start, end and value of each stretch of equal values."""
    levels = values if values.dtype == bool else values.round(5)
    starts = [0, *(np.flatnonzero(levels[1:] != levels[:-1]) + 1).tolist()]
    return list(zip(starts, [*starts[1:], len(levels)], levels[starts].tolist(), strict=True))
