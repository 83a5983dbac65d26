"""Who saves, and how much was saved on each day."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np

from community.charts import palette
from community.charts.style import Figure, Trace, as_text, chart, numbers, titled
from community.site.figures import amount, money
from microgrids.values.moments import day_and_month
from solver.arrays import Floats
from solver.day import dates_between

MOST_NAMED = 12
_MOST_BARS = 150


def gains_chart(names: Sequence[str], savings: Floats, currency: str) -> Figure:
    """Draw a bar for each member, from the largest saving down. A few lie on their side and carry names."""
    order = np.argsort(-savings, kind="stable")
    names, savings = [names[member] for member in order], savings[order]
    trace = _saving_bars(savings, [as_text(name, 40) for name in names], currency) | {"customdata": names}
    ranks = list(range(1, len(names) + 1))
    if len(names) > MOST_NAMED:
        return _ranked_chart(trace | {"x": ranks, "y": numbers(savings, 6)}, currency)
    figures = {"text": [amount(saving, currency) for saving in savings], "textposition": "outside"}
    reach = float(np.abs(savings).max()) or 1
    return chart(
        [trace | figures | {"orientation": "h", "y": ranks, "x": numbers(savings, 6), "cliponaxis": False}],
        height=60 + 32 * len(names),
        xaxis=titled(
            f"Saving ({currency})",
            showgrid=True,
            zeroline=True,
            range=[savings.min() - reach * 0.25 if savings.min() < -1e-6 else 0, reach * 1.25],
        ),
        yaxis={
            "tickvals": ranks,
            "ticktext": [as_text(name, 18) for name in names],
            "range": [len(names) + 0.5, 0.5],
            "showgrid": False,
        },
        bargap=0.35,
    )


def _ranked_chart(trace: Trace, currency: str) -> Figure:
    members = len(trace["x"])
    if members > _MOST_BARS:
        # One shape draws far sooner than so many bars, each thinner than a pixel.
        outline = {"shape": "hvh", "width": 1, "color": palette.COMMUNITY}
        trace |= {"type": "scatter", "mode": "lines", "fill": "tozeroy", "line": outline}
        trace |= {"fillcolor": palette.COMMUNITY, "marker": {}}
    ends = {"tickvals": [1, members], "ticktext": ["1", f"{members:,}"], "ticklabeloverflow": "allow"}
    return chart(
        [trace],
        height=260,
        xaxis=titled("Members, from the largest saving down", range=[0.4, members + 0.6], **ends),
        yaxis=titled(f"Saving ({currency})", rangemode="tozero"),
        hovermode="x",
        margin={"r": 20},
    )


def daily_chart(savings: Mapping[dt.date, float], first: dt.date, last: dt.date, currency: str) -> Figure:
    """Draw each day's saving. A day with no plan leaves a gap."""
    dates = sorted(savings)
    trace = _saving_bars(
        np.array([savings[date] for date in dates]), [day_and_month(date) for date in dates], currency
    )
    mondays = [date for date in dates_between(first, last) if date.weekday() == 0]
    axis = {
        "range": [-0.6, (last - first).days + 0.6],
        "tickvals": [(date - first).days for date in mondays],
        "ticktext": [day_and_month(date) for date in mondays],
        "tickangle": 0,
    }
    return chart(
        [
            trace
            | {"x": [(date - first).days for date in dates], "y": numbers([savings[d] for d in dates], 6)}
        ],
        height=230,
        xaxis=axis,
        yaxis=titled(f"{currency} a day", rangemode="tozero"),
        bargap=0.25,
        barcornerradius=3,
    )


def _saving_bars(savings: Floats, labels: Sequence[str], currency: str) -> Trace:
    return {
        "type": "bar",
        "marker": {
            "color": np.where(savings < -1e-6, palette.LOSS, palette.COMMUNITY).tolist(),
            "line": {"width": 0},
        },
        "hovertext": [
            f"{label}: {money(saving, currency)}" for label, saving in zip(labels, savings, strict=True)
        ],
        "hovertemplate": "%{hovertext}<extra></extra>",
        "showlegend": False,
    }
