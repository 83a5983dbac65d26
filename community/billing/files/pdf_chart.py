"""A document's chart: energy by day or month, with supply above zero and export below."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from community.billing.files.paper import MUTED, RULE, Paper
from community.billing.period.terms import Period
from community.charts import palette
from microgrids.languages import Translation
from solver.arrays import Floats
from solver.messages import Message


class Bar(NamedTuple):
    """One part of a stacked bar. Its `side` is 1 above zero, and -1 below."""

    figure: str
    label: Message
    colour: str
    side: int


# From zero outwards.
BARS = (
    Bar("community_import_kwh", Message("chart.bought", "From neighbours"), palette.COMMUNITY, 1),
    Bar("grid_import_kwh", Message("chart.import", "From the grid"), palette.GRID_IMPORT, 1),
    Bar("community_export_kwh", Message("chart.sold", "To neighbours"), "#a5cf9b", -1),
    Bar("grid_export_kwh", Message("chart.export", "To the grid"), palette.GRID_EXPORT, -1),
)
CHARTED = (*(bar.figure for bar in BARS), "estimated_hours")
_AXIS_WIDTH, _LEGEND_HEIGHT, _DATES_HEIGHT = 11, 8, 6
_MOST_DATES = 8


def draw_chart(
    paper: Paper,
    language: Translation,
    x: float,
    y: float,
    width: float,
    height: float,
    period: Period,
    daily: Floats,
) -> None:
    """Draw the bars. `daily` has a row for each day of the period, and a column for each of `CHARTED`."""
    every = _days_between_dates(len(daily))
    labels = ["" if day % every else language.date(date, "MMMd") for day, date in enumerate(period.dates)]
    estimated = set(np.flatnonzero(daily[:, -1]).tolist())
    draw_bars(paper, language, (x, y, width, height), BARS, daily[:, :-1], labels, estimated)


def draw_bars(
    paper: Paper,
    language: Translation,
    area: tuple[float, float, float, float],
    bars: Sequence[Bar],
    rows: Floats,
    labels: Sequence[str],
    estimated: Collection[int] = (),
) -> None:
    """Stack each of `rows`, which have a column for each of `bars`. `area` is x, y, width and height."""
    x, y, width, height = area
    _legend(paper, language, x + _AXIS_WIDTH, y, compress(bars, map(np.any, rows.T)), bool(estimated))
    left, top = x + _AXIS_WIDTH, y + _LEGEND_HEIGHT
    width, height = width - _AXIS_WIDTH, height - _LEGEND_HEIGHT - _DATES_HEIGHT
    above = np.array([bar.side > 0 for bar in bars])
    ticks = _ticks(-rows[:, ~above].sum(axis=1).max(), rows[:, above].sum(axis=1).max())
    scale = height / (ticks[-1] - ticks[0])
    zero = top + ticks[-1] * scale
    for tick in ticks:
        paper.rule(left, zero - tick * scale, width, RULE, 0.1)
        label = language.write(abs(tick), ",.10g")
        paper.put(
            x, zero - tick * scale - 1.9, label, width=_AXIS_WIDTH - 2, size=7.5, colour=MUTED, align="R"
        )
    pitch = width / len(rows)
    thickness = min(pitch * 0.72, 12)
    for at, (label, figures) in enumerate(zip(labels, rows, strict=True)):
        middle, ends = left + (at + 0.5) * pitch, {1: zero, -1: zero}
        for energy_kwh, (_, _, colour, side) in zip(figures, bars, strict=True):
            if energy_kwh > 0:
                start, ends[side] = ends[side], ends[side] - side * energy_kwh * scale
                paper.box(
                    middle - thickness / 2, min(start, ends[side]), thickness, energy_kwh * scale, colour
                )
        if at in estimated:
            paper.put(middle - 2, ends[1] - 3.4, "*", width=4, size=9, bold=True, align="C")
        if label:
            paper.put(middle - 10, top + height + 1.5, label, width=20, size=7.5, colour=MUTED, align="C")
    paper.rule(left, zero, width, MUTED)


def _legend(
    paper: Paper, language: Translation, x: float, y: float, bars: Iterable[Bar], has_estimates: bool
) -> None:
    for bar in bars:
        words = language.say(bar.label)
        paper.box(x, y + 0.6, 2.8, 2.8, bar.colour, 0.5)
        paper.put(x + 4.2, y, words, width=30, size=8, colour=MUTED)
        x += paper.get_string_width(words) + 10
    if has_estimates:
        paper.put(x, y, language.say("* With estimates"), width=30, size=8, colour=MUTED)


def _days_between_dates(days: int) -> int:
    return math.ceil(days / _MOST_DATES) if days < 21 else 7 * math.ceil(days / 7 / _MOST_DATES)


def _ticks(lowest: float, highest: float) -> list[float]:
    """Choose round numbers that span the values and zero."""
    highest = max(highest, lowest + 0.1, 0)
    rough = (highest - lowest) / 6
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return (np.arange(math.floor(lowest / step), math.ceil(highest / step) + 1) * step).tolist()
