"""What the boards are made of."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component
from django.urls import reverse

from community.charts.style import CONFIG, Figure, Trace
from community.runs.models import Run


def card(title: str, *children: Any, note: str = "", aside: Any = None, **keys: Any) -> Component:
    heading = html.Div([html.H2(title), html.P(note, className="help") if note else None])
    return html.Section([html.Div([heading, aside], className="spread"), *children], className="card", **keys)


def sought(is_sought: bool = True) -> dict[str, Any]:
    """Give the attributes of the part that the page scrolls to, once it is drawn."""
    return {"data-sought": "", "tabIndex": -1} if is_sought else {}


def graph(name: str, figure: Figure, label: str) -> Component:
    """Draw a figure with its legend. `label` is what a screen reader says in its place."""
    layout = figure["layout"] | {"showlegend": False}
    drawing = dcc.Graph(
        id=name,
        figure=figure | {"layout": layout},
        config=CONFIG,  # type: ignore[arg-type]
        style={"height": layout["height"]},
    )
    keys: dict[str, Any] = {"aria-label": label, "style": {"height": layout["height"]}}
    return html.Div([html.Div(drawing, className="drawing", role="img", **keys), _legend(figure["data"])])


def _legend(traces: Iterable[Trace]) -> Component:
    """Build the legend as HTML, so that it wraps, can be read aloud, and can hold totals."""
    rows = defaultdict(list)
    for trace in traces:
        if trace.get("showlegend", True):
            meta = trace.get("meta", {})
            total = html.Strong(meta["total"]) if "total" in meta else None
            rows[meta.get("row")].append(html.Li([_swatch(trace), trace["name"], total]))
    lists = [html.Ul([html.Li(row, className="row") if row else None, *keys]) for row, keys in rows.items()]
    return html.Div(lists, className="key")


def _swatch(trace: Trace) -> Component:
    if trace.get("mode") == "lines":
        line = trace["line"]
        look, colour = {"solid": "line", "dot": "line dotted"}.get(line["dash"], "line dashed"), line["color"]
    else:
        marker = trace["marker"]
        look, colour = "striped" if "pattern" in marker else marker.get("symbol", ""), marker["color"]
    return html.I(className=look, style={"color": colour})


def member_search(placeholder: str, *, clearable: bool) -> Component:
    """Make the choice of a microgrid. A callback gives it `member-search.options` and `.value`."""
    search = dcc.Dropdown(id="member-search", placeholder=placeholder, clearable=clearable, maxHeight=320)
    return html.Div([html.Label("Microgrid", htmlFor="member-search"), search], className="field search")


def view_link(text: str, route: str, run: Run, member: str) -> Component:
    return html.A(text, href=reverse(route, args=[run.pk], query={"member": member}), className="button")


def address_button(text: str, key: str, value: object = None, **keys: Any) -> Component:
    """Make a button that sets one key of the address, or with no value, takes it away."""
    change: dict[str, Any] = {"data-key": key, "data-value": "" if value is None else str(value)}
    return html.Button(text, className="button", **change, **keys)


def choice(key: str, options: Sequence[str], chosen: str) -> Component:
    pressed = {option: {"aria-pressed": str(option == chosen).lower()} for option in options}
    buttons = [address_button(option.capitalize(), key, option, **pressed[option]) for option in options]
    return html.Div(buttons, className="segments")


def stat(title: str, value: str, note: str = "") -> Component:
    return html.Div([title, html.Strong(value), html.Small(note) if note else None], className="stat")


def empty(title: str, advice: str) -> Component:
    return html.Div([html.H3(title), html.P(advice, className="muted")], className="empty")
