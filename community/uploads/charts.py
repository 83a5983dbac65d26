"""A series' curve over some days, and its energy or mean price by day."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from community.charts.style import Figure, Trace, chart, numbers, titled
from community.uploads.times import moment_words
from microgrids.series.curve import Curve
from microgrids.series.local_time import DAY_MS, day_edges_ms
from microgrids.values.moments import day_and_month
from solver.arrays import Floats, Ints
from solver.day import dates_between

_MOST_STEPS = 4000
_COARSE_STEP_MS = 900_000
_MOST_TICKS = 4


class SeriesLine(NamedTuple):
    name: str
    curve: Curve
    colour: str
    dash: str = "solid"


def curve_chart(
    lines: Sequence[SeriesLine], first: dt.date, last: dt.date, zone: dt.tzinfo, unit: str
) -> Figure:
    """Draw curves over real time, labelled by the wall clock, so that a repeated hour is drawn twice."""
    edges_ms = day_edges_ms(first, last, zone)
    shown = [line._replace(curve=_drawable(line.curve, edges_ms)) for line in lines]
    traces = [
        _steps(line, edges_ms[0], zone, unit) for line in shown if not np.isnan(line.curve.values).all()
    ]
    if first == last:
        marks_ms = edges_ms[0] + 3_600_000 * np.arange(0, 24, 6)
        labels = [moment_words(ms, zone)[-5:] for ms in marks_ms]
    else:
        every = -(-(len(edges_ms) - 1) // _MOST_TICKS)
        marks_ms = edges_ms[:-1:every]
        labels = [f"{date:%a} {day_and_month(date)}" for date in dates_between(first, last)[::every]]
    axis = {
        "range": _hours(edges_ms[[0, -1]], edges_ms[0]),
        "tickvals": _hours(marks_ms, edges_ms[0]),
        "ticktext": labels,
        "tickangle": 0,
        "showgrid": True,
    }
    return chart(traces, height=260, xaxis=axis, yaxis=titled(unit, rangemode="tozero"), showlegend=True)


def _drawable(curve: Curve, edges_ms: Ints) -> Curve:
    curve = curve.between(edges_ms[0], edges_ms[-1])
    if len(curve.values) <= _MOST_STEPS:
        return curve
    coarse_ms = np.arange(edges_ms[0], edges_ms[-1] + 1, _COARSE_STEP_MS)
    amounts, hours = curve.integrals(coarse_ms[:-1], coarse_ms[1:])
    return Curve(coarse_ms, amounts / np.where(hours > 0, hours, np.nan))


def _hours(moments_ms: Ints, origin_ms: int) -> list[float]:
    return numbers((moments_ms - origin_ms) / 3_600_000)


def _steps(line: SeriesLine, origin_ms: int, zone: dt.tzinfo, unit: str) -> Trace:
    """Draw each value from end to end, so that it keeps its whole length beside a gap."""
    edges_ms = line.curve.edges_ms
    starts = [moment_words(ms, zone) for ms in edges_ms[:-1].tolist()]
    return {
        "type": "scatter",
        "mode": "lines",
        "name": line.name,
        "x": _hours(np.repeat(edges_ms, 2)[1:-1], origin_ms),
        "y": numbers(np.repeat(line.curve.values, 2), 6),
        "text": [start for start in starts for _ in range(2)],
        "line": {"color": line.colour, "width": 1.5, "dash": line.dash, "simplify": False},
        "hovertemplate": f"From %{{text}}: %{{y:,.4~f}} {unit}",
    }


def units_of(quantity: str, currency: str) -> tuple[str, str]:
    """Give the unit of a quantity's values, and that of its days: an energy for power, or else a mean."""
    unit = {"price": f"{currency}/kWh", "temperature": "°C", "irradiance": "W/m²"}.get(quantity)
    return (unit, unit) if unit else ("kW", "kWh")


def by_day(
    curve: Curve, first: dt.date, last: dt.date, zone: dt.tzinfo, is_mean: bool
) -> tuple[Floats, Floats]:
    """Give each day's energy in kWh or its mean, and the share of the day that has values."""
    edges_ms = day_edges_ms(first, last, zone)
    amounts, hours = curve.integrals(edges_ms[:-1], edges_ms[1:])
    known = np.where(hours > 0, hours, np.nan)
    return amounts / known if is_mean else amounts + 0 * known, hours * 3_600_000 / np.diff(edges_ms)


def daily_chart(first: dt.date, amounts: Floats, shares: Floats, colour: str, unit: str) -> Figure:
    dates = [str(first + dt.timedelta(days)) for days in range(len(amounts))]
    is_whole = shares > 1 - 1e-6
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": dates,
            "y": numbers(np.where(days, amounts, np.nan)),
            "marker": {"color": colour, "opacity": 0.55 if shape else 1, "pattern": {"shape": shape}},
            "hovertemplate": f"%{{x|%a %-d %b %Y}}: %{{y:,.4~f}} {unit}",
        }
        for name, days, shape in [
            ("Whole day", is_whole, ""),
            ("Part of a day", ~is_whole & (shares > 0), "/"),
        ]
        if days.any()
    ]
    axis: dict[str, object] = {"type": "date", "tickformat": "%-d %b" if len(dates) < 200 else "%b %Y"}
    axis |= {"dtick": DAY_MS} if len(dates) <= 8 else {}
    return chart(
        traces, height=220, xaxis=axis, yaxis=titled(unit), showlegend=bool((~is_whole & (shares > 0)).any())
    )
