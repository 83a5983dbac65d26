"""The trades and prices behind one member's cost."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from community.charts.day_axis import edge_labels
from community.dashboards.boards.board import ShownRun
from community.dashboards.boards.grids import Row, grid, number_column, text_column, time_column
from community.dashboards.boards.parts import address_button, card, graph, sought, view_link
from community.dashboards.charts.prices import price_chart
from community.dashboards.sums.costs import CostPart, cost_parts, slot_bills
from community.dashboards.sums.trades import mean_prices, selected_trades, trades_of
from community.site.figures import amount, figure, price_decimals, saving_words

_PAGE_ROWS = 10


def costs_behind(shown: ShownRun, member: object, narrow: object) -> Component | None:
    at = shown.member(member)
    if at is None:
        return None
    name = shown.tables.names[at]
    links = [
        view_link("Open its schedule", "run_schedule", shown.run, name),
        address_button("Close", "member"),
    ]
    deals = [
        _deal_table(shown, "trades", "Trades with neighbours", _trade_rows(shown, at), bool(narrow)),
        _deal_table(
            shown, "supplies", "Bought from and sold to the grid", _grid_rows(shown, at), bool(narrow)
        ),
    ]
    return card(
        f"Behind the cost of {name}",
        html.Div([_sum(shown, at), member_prices(shown, at)], className="columns"),
        html.Div(deals, className="columns"),
        aside=html.Div(links, className="actions"),
        **sought(),
    )


def member_prices(shown: ShownRun, member: int) -> Component:
    day, tables = shown.run.day, shown.tables
    trades = tables.trades
    buys, sells = (
        selected_trades(trades, trades.buyer == member),
        selected_trades(trades, trades.seller == member),
    )
    traded = {
        "Paid to neighbours": mean_prices(buys, day.slots, buys.received_kwh),
        "Paid by neighbours": mean_prices(sells, day.slots, sells.sent_kwh),
    }
    prices = price_chart(day, shown.run.currency, tables.buy[[member]], tables.sell[[member]], traded)
    return graph("prices", prices, "Its tariff, and the mean prices of its trades")


def _sum(shown: ShownRun, member: int) -> Component:
    costs, currency = shown.tables.costs, shown.run.currency
    alone, total, saving = costs.alone[member], costs.total[member], costs.saving[member]

    def row(part: CostPart) -> Component:
        kwh = "" if part.kwh is None else figure(abs(part.kwh), 2)
        price = "" if part.price is None else figure(part.price, price_decimals(currency))
        cells = [html.Td(text, className="number") for text in (kwh, price, amount(part.amount, currency))]
        return html.Tr([html.Th(part.title, scope="row"), *cells])

    heads = [html.Th(text, className="number") for text in ("kWh", "Mean price", currency)]
    words = saving_words(alone, saving, currency)
    ends = [
        CostPart("Total", total),
        CostPart("Alone", alone),
        CostPart(f"Saving, {words}" if words else "Saving", saving),
    ]
    return html.Table(
        [
            html.Thead(html.Tr([html.Th("Part"), *heads])),
            html.Tbody([row(part) for part in cost_parts(shown.tables, member)]),
            html.Tfoot([row(part) for part in ends]),
        ],
        id="cost-lines",
        className="table",
    )


def _deal_table(shown: ShownRun, name: str, title: str, rows: list[Row], narrow: bool) -> Component:
    if not rows:
        return html.Div([html.H3(title), html.P("None on this day.", className="muted")])
    currency, clock = shown.run.currency, edge_labels(shown.run.day)
    decimals = price_decimals(currency)
    columns = [
        time_column("Time"),
        text_column("deal", "Deal", flex=1.5 if narrow else 2),
        number_column("kwh", "kWh", 3),
        number_column("price", "Price" if narrow else f"{currency}/kWh", decimals),
        number_column("amount", f"Cost ({currency})", decimals, flex=1.1),
    ]
    rows = [row | {"time": clock[row["slot"]]} for row in rows]
    total = {"time": "Total", "amount": sum(row["amount"] for row in rows)}
    return html.Div(
        [html.H3(title), grid(name, columns, rows, [total], narrow, paginationPageSize=_PAGE_ROWS)]
    )


def _deal(slot: int, words: str, kwh: float, cost: float, sells: bool) -> Row:
    price = round((-cost if sells else cost) / kwh, 6) if kwh else None
    return {"slot": int(slot), "deal": words, "kwh": round(kwh, 6), "price": price, "amount": round(cost, 6)}


def _trade_rows(shown: ShownRun, member: int) -> list[Row]:
    names, trades = shown.tables.names, trades_of(shown.tables.trades, member)
    return [
        _deal(slot, f"Sold to {names[buyer]}", sent_kwh, -payment, sells=True)
        if seller == member
        else _deal(slot, f"Bought from {names[seller]}", received_kwh, payment, sells=False)
        for slot, seller, buyer, sent_kwh, received_kwh, payment in zip(*vars(trades).values(), strict=True)
    ]


def _grid_rows(shown: ShownRun, member: int) -> list[Row]:
    bills = slot_bills(shown.tables, member)
    rows = [
        _deal(slot, words, bills[kwh][slot], -bills[paid][slot] if sells else bills[paid][slot], sells)
        for words, kwh, paid, sells in (("Bought", "bought", "paid", False), ("Sold", "sold", "earned", True))
        for slot in np.flatnonzero(bills[kwh] > 1e-6).tolist()
    ]
    return sorted(rows, key=lambda row: row["slot"])
