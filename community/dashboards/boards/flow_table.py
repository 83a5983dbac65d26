"""The table of flows between pairs, by the hour."""

import math
from collections.abc import Mapping

import numpy as np
from dash import html
from dash.development.base_component import Component

from community.charts.day_axis import edge_labels
from community.charts.style import numbers
from community.dashboards.boards.board import ShownRun, parse_index
from community.dashboards.boards.grids import Column, Row, grid, number_column, time_column
from community.dashboards.boards.parts import address_button, card, choice, empty
from community.dashboards.sums.trades import QUANTITIES, by_hour_and_pair, hour_edges, pairs_of, trades_of
from solver.arrays import Floats
from solver.day import Day

_TITLE = "Flows between pairs, by the hour"


def flow_table(shown: ShownRun, member: object, show: object, page: object, narrow: object) -> Component:
    day, names = shown.run.day, shown.tables.names
    trades = trades_of(shown.tables.trades, shown.member(member))
    pairs = pairs_of(trades)
    if not len(pairs):
        return card(_TITLE, empty("No trades", _why_no_trades(shown.run.method)))
    quantity, per_page = str(show) if show in QUANTITIES else "sent", 2 if narrow else 6
    pages = math.ceil(len(pairs) / per_page)
    number = parse_index(pages + 1, page) or 1
    listed = range(len(pairs))[(number - 1) * per_page : number * per_page]
    kwh = {one: by_hour_and_pair(day, trades, pairs, one) for one in QUANTITIES}
    shading = {"function": f"shade(params, {kwh[quantity][:, listed].max()})"}
    titles = {pair: f"{names[pairs.seller[pair]]} →\n{names[pairs.buyer[pair]]}" for pair in listed}
    columns: list[Column] = [
        time_column("Hour"),
        *(number_column(f"pair {pair}", titles[pair], 3, cellStyle=shading, flex=1.15) for pair in listed),
        *(_sum_column(one) for one in ([quantity] if narrow else QUANTITIES)),
    ]
    table = grid(
        "flows", columns, _hour_rows(day, kwh, quantity, listed), _day_rows(kwh, listed), bool(narrow)
    )
    return card(
        _TITLE,
        table,
        _pager(listed, len(pairs), number, pages) if pages > 1 else None,
        note=f"Energy {quantity}, in kWh, with the largest pair first. Hours with no trade are left out.",
        aside=choice("show", QUANTITIES, quantity),
    )


def _why_no_trades(method: str) -> str:
    if method == "direct":
        return "The direct method doesn't trade. Run the day again with pairing to see what sharing saves."
    return "A trade needs a surplus and a need in the same slot, and must gain after its loss and the fee."


def _sum_column(quantity: str) -> Column:
    return number_column(quantity, f"All pairs,\n{quantity}", 3, cellClass="ag-right-aligned-cell strong")


def _hour_rows(day: Day, kwh: Mapping[str, Floats], quantity: str, listed: range) -> list[Row]:
    edges, clock = hour_edges(day).tolist(), edge_labels(day)
    return [
        {"slot": edges[hour], "time": clock[edges[hour]]}
        | _pair_cells(kwh[quantity][hour], listed)
        | {one: round(kwh[one][hour].sum(), 6) for one in QUANTITIES}
        for hour in np.flatnonzero(kwh["sent"].any(axis=1))
    ]


def _day_rows(kwh: Mapping[str, Floats], listed: range) -> list[Row]:
    return [
        {"time": one.capitalize(), one: round(kwh[one].sum(), 6)} | _pair_cells(kwh[one].sum(axis=0), listed)
        for one in QUANTITIES
    ]


def _pair_cells(kwh: Floats, listed: range) -> Row:
    return {f"pair {pair}": one for pair, one in zip(listed, numbers(kwh[listed], 6), strict=True) if one}


def _pager(listed: range, pairs: int, number: int, pages: int) -> Component:
    return html.Div(
        [
            html.Span(f"Pairs {listed[0] + 1:,}–{listed[-1] + 1:,} of {pairs:,}"),
            address_button("Larger", "page", number - 1, disabled=number == 1),
            address_button("Smaller", "page", number + 1, disabled=number == pages),
        ],
        className="pager",
    )
