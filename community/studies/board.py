"""Draws a contrast: that of two runs, or the sum of the what-if that a run belongs to."""

import numpy as np
from dash import html
from dash.development.base_component import Component
from django.shortcuts import get_object_or_404

from community.charts import palette
from community.charts.day_axis import bars, day_chart, steps
from community.charts.style import numbers
from community.dashboards.boards.board import Board, ShownRun, parse_index
from community.dashboards.boards.grids import Row, cost_search, grid, number_column, text_column
from community.dashboards.boards.parts import card, empty, graph
from community.dashboards.charts.savings import daily_chart, gains_chart
from community.runs.models import Run
from community.studies.contrast import Contrast, contrast_of
from community.studies.models import AFTER, BEFORE, WhatIf
from microgrids.currency import currency_digits
from microgrids.values.moments import day_and_month

Labels = tuple[str, str]

board = Board("contrast", [html.Div(id="contrast", className="stack")], grids=True)
board.follows("cost-search.value", "searchCosts")


@board.draws("contrast.children")
def draw_contrast(shown: ShownRun, against: object, narrow: object) -> list[Component]:
    run = shown.run
    if against is not None:
        runs = Run.with_trials.finished().filter(community=run.community_id, currency=run.currency)
        other = get_object_or_404(runs, pk=parse_index(2**63, against))
        return _cards(contrast_of(other, run), labels_of(other, run), run.currency, bool(narrow))
    if study := WhatIf.objects.filter(job=run.job_id).first():
        return _cards(Contrast.unpacked(study.contrast), (BEFORE, AFTER), run.currency, bool(narrow))
    return [empty("Nothing to compare with", "Choose another run.")]


def labels_of(before: Run, after: Run) -> Labels:
    if before.job_id == after.job_id and before.trial != after.trial:
        return before.trial, after.trial
    return str(before), str(after)


def _cards(contrast: Contrast, labels: Labels, currency: str, narrow: bool) -> list[Component]:
    charts = [_gains(contrast, currency)] if contrast.in_both.any() else []
    charts += [_days(contrast, currency)] if charts and len(contrast.dates) > 1 else []
    return [
        _profile(contrast, labels),
        *([html.Div(charts, className="columns")] if charts else []),
        _members(contrast, labels, currency, narrow),
    ]


def _profile(contrast: Contrast, labels: Labels) -> Component:
    traces = [
        bars(labels[0], contrast.grid_kw[0], palette.faded(palette.NEUTRAL, 0.45)),
        steps(labels[1], contrast.grid_kw[1], palette.GRID_IMPORT, dash="dash"),
    ]
    figure = day_chart(contrast.day, traces, "kW", height=280, yaxis={"rangemode": "tozero"})
    mean = f" The mean of the {len(contrast.dates)} days." if len(contrast.dates) > 1 else ""
    return card(
        "Power from the grid",
        graph("profile", figure, "The community's power from the grid through the day, in both cases"),
        note=f"Import is above zero, and export below.{mean}",
    )


def _gains(contrast: Contrast, currency: str) -> Component:
    before, after = contrast.costs[:, contrast.in_both]
    names = [name for name, in_both in zip(contrast.names, contrast.in_both, strict=True) if in_both]
    figure = gains_chart(names, before - after, currency)
    return card(
        "Who gains",
        graph("gains", figure, "How much less each member pays, from the largest gain down"),
        note="Below zero, a member pays more.",
    )


def _days(contrast: Contrast, currency: str) -> Component:
    dates = contrast.dates
    figure = daily_chart(
        dict(zip(dates, contrast.gains.tolist(), strict=True)), dates[0], dates[-1], currency
    )
    marks = range(0, len(dates), -(-len(dates) // 5))
    figure["layout"]["xaxis"] |= {
        "tickvals": list(marks),
        "ticktext": [day_and_month(dates[at]) for at in marks],
    }
    return card("Day by day", graph("days", figure, "The gain on each day"), note="What they gain together.")


def _members(contrast: Contrast, labels: Labels, currency: str, narrow: bool) -> Component:
    decimals, apart = currency_digits(currency), not contrast.in_both.all()
    rows = [_row(name, *costs[:2]) for name, costs in contrast.rows()]
    totals = [_row("In both cases", *contrast.costs[:, contrast.in_both].sum(axis=1))] if apart else []
    totals.append(_row("Total", *np.nansum(contrast.costs, axis=1)))
    figures = [
        number_column("before", labels[0], decimals),
        number_column("after", labels[1], decimals),
        number_column(
            "difference", "Difference", decimals, flex=1.25, cellClass="ag-right-aligned-cell strong"
        ),
    ]
    columns = [
        text_column("name", "Microgrid", flex=1.5 if narrow else 2),
        *(column | {"getQuickFilterText": {"function": "''"}} for column in figures),
    ]
    blanks = " A cost is empty where that case lacks the member." if apart else ""
    return card(
        "Every member's cost",
        grid("costs", columns, rows, totals, narrow),
        note=f"In {currency}, the largest difference first. A negative difference is a lower cost.{blanks}",
        aside=cost_search(rows),
    )


def _row(name: str, before: float, after: float) -> Row:
    costs = numbers([before, after, after - before], 6)
    return {"name": name, **dict(zip(("before", "after", "difference"), costs, strict=True))}
