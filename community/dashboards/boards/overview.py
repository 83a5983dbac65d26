"""The community's power and prices through the day."""

from dash import html
from dash.development.base_component import Component

from community.dashboards.boards.board import Board, ShownRun
from community.dashboards.boards.parts import card, graph
from community.dashboards.charts.connection import connection_chart
from community.dashboards.charts.power import import_chart, power_chart
from community.dashboards.charts.prices import price_chart
from community.dashboards.sums.power import alone_import_kw, flows_kw
from community.dashboards.sums.trades import mean_prices
from community.site.figures import figure, money

board = Board("overview", [html.Div(id="day", className="stack")])


@board.draws("day.children")
def draw_day(shown: ShownRun) -> list[Component]:
    day, tables = shown.run.day, shown.tables
    flows = flows_kw(tables)
    traded = {"Between neighbours": mean_prices(tables.trades, day.slots, tables.trades.received_kwh)}
    power = power_chart(day, flows, tables.curtailed_kw.sum(axis=0))
    prices = price_chart(day, shown.run.currency, tables.buy, tables.sell, traded)
    imports = import_chart(day, flows["grid_import"], alone_import_kw(tables))
    return [
        *([] if tables.limits_kw is None else [_connection(shown)]),
        card(
            "Power and prices through the day",
            graph("power", power, "The community's supply and use in each slot"),
            graph("prices", prices, "The grid's prices, and the mean price between neighbours"),
            note=f"All members together, with supply above zero and use below. Times are in {day.time_zone}.",
        ),
        card("Grid import", graph("imports", imports, "Grid import with and without the community")),
    ]


def _connection(shown: ShownRun) -> Component:
    day, tables = shown.run.day, shown.tables
    peak_kw, charge = max(tables.flows.through_kw.max(), 0), tables.costs.peak.sum()
    note = f"All members' power with the grid, losses included. The highest import is {figure(peak_kw)} kW"
    return card(
        "The shared connection",
        graph(
            "connection", connection_chart(day, tables), "The power through the connection, and its limits"
        ),
        note=f"{note}, which adds {money(charge, shown.run.currency)} to the peak charge."
        if charge > 0.005
        else f"{note}.",
    )
