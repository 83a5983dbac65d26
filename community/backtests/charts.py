"""A backtest's figures."""

import numpy as np

from community.backtests.results import BASELINE, KNOWLEDGE_LABELS, METHOD_LABELS, Results
from community.charts import palette
from community.charts.style import Figure, Trace, chart, numbers, titled
from microgrids.values.moments import day_and_month
from solver.backtest.tracks import ALONE, DAY_AHEAD, PERFECT, REPLANNED, Case

_COLOURS = {ALONE: palette.GRID_IMPORT, "pairing": palette.COMMUNITY, "coordinated": palette.GRID_EXPORT}
_MARKS = {ALONE: "square", "pairing": "circle", "coordinated": "diamond"}
_DASHES = {DAY_AHEAD: "solid", REPLANNED: "dash", PERFECT: "dot"}


def running_savings(results: Results, against: Case, currency: str) -> Figure:
    """Draw what each planned case saves against another, added up day by day.

    Planning alone is always set against no scheduling, since neither has trades.
    """
    dates = sorted(results.by_day[BASELINE])

    def running_cost(case: Case) -> np.ndarray:
        return np.cumsum([0, *(results.by_day[case][date].total for date in dates)])

    def line(case: Case) -> Trace:
        return {
            "type": "scatter",
            "mode": "lines+markers" if case.knowledge == DAY_AHEAD else "lines",
            "name": f"{METHOD_LABELS[case.method]}, {KNOWLEDGE_LABELS[case.knowledge].lower()}",
            "x": ["Start", *(day_and_month(date) for date in dates)],
            "y": numbers(running_cost(BASELINE if case.method == ALONE else against) - running_cost(case)),
            "line": {"color": _COLOURS[case.method], "width": 2, "dash": _DASHES[case.knowledge]},
            "marker": {"symbol": _MARKS[case.method], "size": 7},
            "hovertemplate": f"%{{y:,.2f}} {currency}",
        }

    return chart(
        (line(case) for case in reversed(results.planned)),
        height=460,
        xaxis={"type": "category", "nticks": 8},
        yaxis=titled(f"Saved so far ({currency})"),
        hovermode="x unified",
    )
