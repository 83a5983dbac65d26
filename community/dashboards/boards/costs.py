"""What each member pays, alone and in the community."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from community.charts.style import numbers
from community.dashboards.boards.board import Board, ShownRun
from community.dashboards.boards.costs_behind import costs_behind
from community.dashboards.boards.grids import Column, Row, cost_search, grid, number_column, text_column
from community.dashboards.boards.parts import card, graph
from community.dashboards.charts.savings import gains_chart
from community.dashboards.sums.costs import COLUMNS, columns_in_use, cost_table, group_means
from community.runs.tables import RunTables
from community.site.figures import saving_share
from microgrids.currency import currency_digits
from microgrids.ordering import natural_key
from solver.arrays import Floats
from solver.messages import Message, few_of

_ON_A_PHONE = ("alone", "total", "saving")
_PERCENT_NOTE = (
    "A negative cost is an income. The percentage is of the cost alone, or where marked, of the income "
    "alone. It is left out where that is zero or smaller than the saving."
)

board = Board("costs", [html.Div(id="behind"), html.Div(id="everyone", className="stack")], grids=True)
board.follows("gains.clickData", "clickMember")
board.follows("cost-search.value", "searchCosts")
board.draws("behind.children")(costs_behind)


@board.draws("everyone.children")
def draw_everyone(shown: ShownRun, narrow: object) -> list[Component]:
    tables = shown.tables
    gains = gains_chart(tables.names, tables.costs.saving, shown.run.currency)
    return [
        card(
            "Who gains",
            graph("gains", gains, "Each member's saving, from the largest down"),
            note="Click a member to see what is behind its figure.",
        ),
        _members(shown, bool(narrow)),
        *([_groups(shown, bool(narrow))] if any(tables.groups) else []),
    ]


def _members(shown: ShownRun, narrow: bool) -> Component:
    tables, currency, table = shown.tables, shown.run.currency, cost_table(shown.tables)
    rows = [_row(name, costs, currency) for name, costs in zip(tables.names, table, strict=True)]
    rows.sort(key=lambda row: natural_key(row["name"]))
    name = text_column(
        "name", "Microgrid", flex=1.7, minWidth=66 if narrow else 88, cellRenderer="MemberLink"
    )
    return card(
        "Every member's cost",
        grid(
            "costs",
            [name, *_columns(shown, narrow)],
            rows,
            [_total(table, currency)],
            narrow,
            rowClass="opens",
        ),
        *(html.P(str(note), className="help") for note in (_PERCENT_NOTE, *_connection_notes(tables))),
        note=f"In {currency}. Choose a row to see the trades and prices behind it.",
        aside=cost_search(rows),
    )


def _connection_notes(tables: RunTables) -> Iterator[Message]:
    if tables.costs.peak.any():
        yield Message(
            "costs.peak", "Peak is the member's part of the community's peak charge, which Alone lacks."
        )
    if tables.outage is not None and tables.outage.any():
        yield Message(
            "costs.outage",
            "Alone, a member pays nothing for load that an outage cuts off. So being carried through one can "
            "show as a negative saving.",
        )
    if tables.community_owned is not None and tables.community_owned.any():
        owned = [
            name for name, is_owned in zip(tables.names, tables.community_owned, strict=True) if is_owned
        ]
        yield Message(
            "costs.community_owned",
            "{names} belongs to the community, whose account gets its result.",
            "{names} belong to the community, whose account gets their result.",
            names=few_of(owned),
            count=len(owned),
        )


def _groups(shown: ShownRun, narrow: bool) -> Component:
    currency, table = shown.run.currency, cost_table(shown.tables)
    rows = [
        _row(f"{name or 'No group'} ({size:,})", means, currency)
        for name, size, means in group_means(shown.tables)
    ]
    columns = [
        text_column("name", "Group (members)", flex=1.7, minWidth=66 if narrow else 88),
        *_columns(shown, narrow),
    ]
    mean = _row(f"All ({len(table):,})", table.mean(axis=0), currency)
    note = Message(
        "costs.groups",
        "In {currency} per member, for {count:,} group.",
        "In {currency} per member, for {count:,} groups.",
        currency=currency,
        count=len(rows),
    )
    return card(
        "Averages by group",
        grid("groups", columns, rows, [mean, _total(table, currency)], narrow),
        note=str(note),
    )


def _columns(shown: ShownRun, narrow: bool) -> list[Column]:
    decimals = currency_digits(shown.run.currency)
    looks: dict[str, Column] = {
        "community": {"flex": 1.1, "minWidth": 84},
        "compensation": {"flex": 1.3, "minWidth": 102},
        "total": {"cellClass": "ag-right-aligned-cell strong"},
        "saving": {"cellClass": "ag-right-aligned-cell strong"},
    }
    money = [
        number_column(column, column.capitalize(), decimals, getQuickFilterText={"function": "''"})
        | looks.get(column, {})
        for column in (_ON_A_PHONE if narrow else columns_in_use(shown.tables))
    ]
    share = number_column(
        "percent",
        "%" if narrow else "Saving (%)",
        1,
        flex=0.8 if narrow else 1.45,
        minWidth=52 if narrow else 62,
    )
    return [*money, share | {"cellRenderer": "SavingShare", "getQuickFilterText": {"function": "''"}}]


def _total(table: Floats, currency: str) -> Row:
    return _row("Total", table.sum(axis=0), currency)


def _row(name: str, costs: Floats, currency: str) -> Row:
    row = dict(zip(COLUMNS, numbers(costs, 6), strict=True))
    share = saving_share(row["alone"], row["saving"], currency)
    return {"name": name, **row, "percent": None if share is None else round(share * 100, 4)}
