"""Supply above zero and use below, through the day."""

from collections.abc import Iterable, Mapping

import numpy as np

from community.charts import palette
from community.charts.day_axis import band, bars, day_chart, steps
from community.charts.style import Figure, Trace, numbers
from community.dashboards.charts.flows import FLOWS
from community.dashboards.sums.power import SUPPLIES, USES
from community.site.figures import figure
from solver.arrays import Floats
from solver.day import Day

_NOTHING_KW = 1e-4
# Stripes tell the neighbours' green from the teal beside it, for eyes to which the two look alike.
STRIPES = {"shape": "/", "size": 6, "solidity": 0.12, "fillmode": "overlay", "fgcolor": "#fff"}


def power_chart(day: Day, flows_kw: Mapping[str, Floats], curtailed_kw: Floats) -> Figure:
    traces = [
        _flow_bars(day, flow, flows_kw[flow])
        for flow in (*SUPPLIES, *USES)
        if np.abs(flows_kw[flow]).max() > _NOTHING_KW
    ]
    if curtailed_kw.max() > _NOTHING_KW:
        unused = bars("Solar curtailed", _gapped(curtailed_kw), palette.faded(palette.SOLAR, 0.25))
        traces.append(unused | {"meta": {"row": "Not used", "total": _total(day, curtailed_kw)}})
    return day_chart(day, traces, "kW", height=340)


def _flow_bars(day: Day, flow: str, power_kw: Floats) -> Trace:
    name, colour = FLOWS[flow]
    supplies = flow in SUPPLIES
    trace = bars(
        name,
        _gapped(power_kw if supplies else -power_kw),
        colour,
        customdata=numbers(power_kw),
        hovertemplate="%{customdata:,.2f} kW",
        meta={"row": "Supply" if supplies else "Use", "total": _total(day, power_kw)},
    )
    if colour == palette.COMMUNITY:
        trace["marker"]["pattern"] = STRIPES
    return trace


def _gapped(power_kw: Floats) -> Floats:
    """Blank a flow where it rests, which keeps it out of those slots' hover labels."""
    return np.where(np.abs(power_kw) > _NOTHING_KW, power_kw, np.nan)


def _total(day: Day, power_kw: Floats) -> str:
    return f"{figure(power_kw.sum() * day.slot_hours)} kWh"


def import_chart(day: Day, planned_kw: Floats, alone_kw: Floats) -> Figure:
    traces = [
        bars("In the community", planned_kw, palette.GRID_IMPORT, meta={"total": _total(day, planned_kw)}),
        steps(
            "With no community", alone_kw, palette.NEUTRAL, dash="dot", meta={"total": _total(day, alone_kw)}
        ),
    ]
    return day_chart(day, traces, "kW", height=200)


def shared_chart(day: Day, received_kw: Floats, slot: int | None) -> Figure:
    """Draw the shared power above the slider, to show where there is something to see."""
    colours = [palette.faded(palette.COMMUNITY, 1 if slot in (None, at) else 0.35) for at in range(day.slots)]
    shared = bars("Shared", received_kw, palette.COMMUNITY, marker={"color": colours}, showlegend=False)
    return day_chart(day, [shared], "kW shared", height=112, yaxis={"rangemode": "nonnegative"})


def forecast_chart(day: Day, forecasts: Iterable[tuple[str, Floats, Floats | None]]) -> Figure:
    """Draw each forecast flow's power, and its band where it has one."""
    traces = []
    for flow, power_kw, band_kw in forecasts:
        name, colour = FLOWS[flow]
        traces.append(steps(name, power_kw, colour, dash="dash", meta={"total": _total(day, power_kw)}))
        if band_kw is not None:
            traces.append(band(f"{name}, 10–90%", band_kw[0], band_kw[1], colour))
    return day_chart(day, traces, "kW", height=220, barmode="overlay")
