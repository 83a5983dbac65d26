"""Who sends energy to whom: on a map, from source to use, and by the hour."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from community.charts.day_axis import slot_labels
from community.dashboards.boards.board import Board, ShownRun
from community.dashboards.boards.flow_table import flow_table
from community.dashboards.boards.parts import (
    address_button,
    card,
    empty,
    graph,
    member_search,
    view_link,
)
from community.dashboards.charts.map_places import is_flat, places_of
from community.dashboards.charts.power import shared_chart
from community.dashboards.charts.sankey import sankey_chart
from community.dashboards.charts.trade_map import most_arrows, trade_map
from community.dashboards.sums.power import energy_paths
from community.dashboards.sums.trades import pairs_of, summed, trades_of
from community.site.figures import figure
from microgrids.ordering import in_natural_order
from solver.messages import Message
from solver.trading.trades import Trades

# By whether the screen is narrow, and whether the community is flat.
_MAP_SIZES = {
    (False, False): (470, 470),
    (False, True): (960, 440),
    (True, False): (320, 320),
    (True, True): (320, 220),
}
_SLIDER = dcc.Slider(
    id="slider", min=0, max=1, step=1, value=0, marks=None, included=False, allow_direct_input=False
)
board = Board(
    "exchanges",
    [
        html.Div(
            [member_search("All microgrids", clearable=True), html.Div(id="links", className="actions")],
            className="toolbar",
        ),
        html.Section(
            [html.Div(id="period", className="spread"), html.Div([html.Div(id="strip"), _SLIDER])],
            className="card",
        ),
        html.Div(id="pictures"),
        html.Div(id="table"),
    ],
    grids=True,
)
board.follows("member-search.value", "chooseMember")
board.follows("slider.value", "chooseSlot")
board.follows("shared.clickData", "clickSlot")
board.follows("map.clickData", "openSchedule")
board.draws("table.children")(flow_table)


@board.draws(
    *("member-search.options", "member-search.value", "links.children", "slider.max", "slider.value"),
    *("slider.className", "period.children", "strip.children", "pictures.children"),
)
def draw_period(shown: ShownRun, member: object, slot: object, narrow: object) -> tuple[Any, ...]:
    day, tables, at, when = shown.run.day, shown.tables, shown.member(member), shown.slot(slot)
    all_day = trades_of(tables.trades, at)
    trades = trades_of(all_day, slot=when)
    shared_kw = summed(all_day.slot, all_day.received_kwh, day.slots) / day.slot_hours
    wide = is_flat(places_of(tables.locations, tables.geographic))
    size_px = _MAP_SIZES[bool(narrow), wide]
    return (
        in_natural_order(tables.names),
        member,
        None if at is None else view_link("Open its schedule", "run_schedule", shown.run, tables.names[at]),
        day.slots - 1,
        when or 0,
        "unset" if when is None else "",
        _period(None if when is None else slot_labels(day)[when], trades),
        graph("shared", shared_chart(day, shared_kw, when), "Power shared in each slot"),
        html.Div(
            [_map(shown, trades, at, size_px), _sankey(shown, at, when)],
            className="stack" if wide else "columns",
        ),
    )


def _period(slot_label: str | None, trades: Trades) -> list[Component]:
    sent, received = (figure(kwh.sum(), 2) for kwh in (trades.sent_kwh, trades.received_kwh))
    sums = f"{sent} kWh sent, {received} kWh received and {figure(trades.loss_kwh, 2)} kWh lost"
    heading = html.H2(slot_label or "The whole day", id="period-name")
    return [
        html.Div(
            [heading, html.P(sums if len(trades.slot) else "No trades", id="period-sums")], role="status"
        ),
        address_button("Show the whole day", "slot")
        if slot_label
        else html.P("Move the slider to see one slot.", className="help"),
    ]


def _map(shown: ShownRun, trades: Trades, member: int | None, size_px: tuple[int, int]) -> Component:
    tables, pairs = shown.tables, pairs_of(trades)
    places = places_of(tables.locations, tables.geographic)
    has_scale = tables.geographic and bool((tables.locations != tables.locations[0]).any())
    drawing = trade_map(places, tables.names, pairs, size_px=size_px, in_km=has_scale, member=member)
    arrows = str(Message("map.pairs", "{count:,} pair traded.", "{count:,} pairs traded.", count=len(pairs)))
    if len(pairs) > (most := most_arrows(len(tables.names))):
        share = pairs.sent_kwh[:most].sum() / pairs.sent_kwh.sum()
        arrows = f"The {most} largest of {len(pairs):,} pairs, with {int(share * 100)}% of the energy."
    return card(
        "Who sends to whom",
        graph("map", drawing, "A map of the microgrids and their trades"),
        note=f"{arrows} Click a microgrid to open its schedule.",
    )


def _sankey(shown: ShownRun, member: int | None, slot: int | None) -> Component:
    sankey = sankey_chart(energy_paths(shown.tables, member, slot))
    return card(
        "From source to use",
        graph("sankey", sankey, "Energy from solar, stores and the grid to its uses")
        if sankey["data"]
        else empty("No energy flows", "Nothing is made or used at this time."),
        note="In kWh. Within a microgrid and a slot, every use takes the same mix.",
    )
