"""What all figures share. Text and rules take the theme's colours from `charts.css`."""

import html
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]
Trace = dict[str, Any]

CONFIG = {"displayModeBar": False, "responsive": True, "showTips": False}
_CLEAR = "rgba(0,0,0,0)"
_AXIS = {
    "automargin": True,
    "fixedrange": True,
    "ticklabelstandoff": 6,
    "title": {"standoff": 8, "font": {"size": 12}},
}
_LAYOUT = {
    "paper_bgcolor": _CLEAR,
    "plot_bgcolor": _CLEAR,
    "font": {"family": "Inter, sans-serif", "size": 12},
    "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
    "hoverlabel": {"namelength": -1, "align": "left", "font": {"family": "Inter, sans-serif"}},
    "barmode": "relative",
    "bargap": 0.15,
    "dragmode": False,
    "xaxis": _AXIS | {"showgrid": False, "zeroline": False},
    "yaxis": _AXIS,
}


def chart(traces: Iterable[Trace], *, height: int = 320, **layout: Any) -> Figure:
    """Make a figure in the shared style, to which `layout` adds Plotly's layout keys."""
    return {"data": list(traces), "layout": {"template": {"layout": _LAYOUT}, "height": height, **layout}}


def titled(title: str, **axis: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **axis}


def as_text(name: str, longest: int | None = None) -> str:
    """Escape a name, since Plotly would read tags in it, and `%{...}` in a hover template."""
    if longest and len(name) > longest:
        name = name[: longest - 1] + "…"
    return html.escape(name, quote=False).replace("%", "&#37;")


def numbers(values: ArrayLike, decimals: int = 4) -> list[Any]:
    """Round values into a list for JSON, in which a missing value leaves a gap."""
    rounded = np.round(np.asarray(values, dtype=float), decimals) + 0.0
    return np.where(np.isfinite(rounded), rounded.astype(object), np.array(None)).tolist()
