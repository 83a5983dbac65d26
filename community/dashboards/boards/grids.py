"""Sortable tables. They grow with their rows and page after a while, so none needs a scrollbar."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component
from dash_ag_grid import AgGrid

from community.site.figures import figure

Column = dict[str, Any]
Row = dict[str, Any]
PAGE_ROWS = 25


def grid(
    name: str,
    columns: Sequence[Column],
    rows: Sequence[Row],
    totals: Sequence[Row],
    narrow: bool,
    **options: Any,
) -> Component:
    page_rows = options.pop("paginationPageSize", PAGE_ROWS)
    shared = {
        "domLayout": "autoHeight",
        "pagination": len(rows) > page_rows,
        "paginationPageSize": page_rows,
        "paginationPageSizeSelector": False,
        "pinnedBottomRowData": list(totals),
        "animateRows": False,
        "suppressColumnVirtualisation": True,
        "enableCellTextSelection": True,
        "ensureDomOrder": True,
    }
    table = AgGrid(
        id=name,
        columnDefs=[_wide_enough(column, [*rows, *totals], narrow) for column in columns],
        rowData=list(rows),
        defaultColDef={
            "flex": 1,
            "minWidth": 44,
            "resizable": False,
            "suppressMovable": True,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
            "cellDataType": False,
        },
        dashGridOptions=shared | options,
        style={"height": None},
    )
    return html.Div(table, className="sheet")


def _wide_enough(column: Column, rows: Sequence[Row], narrow: bool) -> Column:
    """Size a column so that no number is cut short. Text wraps instead."""
    if "context" not in column:
        # Wrapping has the browser measure every row, so short texts go without.
        field, fits = ("time", 8) if column["field"] == "slot" else (column["field"], 6)
        wraps = any(len(str(row.get(field, ""))) > fits for row in rows)
        return {"wrapText": wraps, "autoHeight": wraps, "minWidth": 66 if narrow else 100} | column
    values = [row.get(column["field"]) or 0 for row in rows]
    longest = max(len(figure(value, column["context"]["decimals"])) for value in (min(values), max(values)))
    letter_px, padding_px = (7.2, 8) if narrow else (8.2, 14)
    return {"minWidth": round(max(longest, 5) * letter_px + padding_px)} | column


def text_column(field: str, title: str, **more: Any) -> Column:
    return {"field": field, "headerName": title, "comparator": {"function": "naturalOrder"}, **more}


def number_column(field: str, title: str, decimals: int, **more: Any) -> Column:
    return {
        "field": field,
        "headerName": title,
        "context": {"decimals": decimals},
        "type": "rightAligned",
        "sortingOrder": ["desc", "asc", None],
        "valueFormatter": {"function": f"figure(params.value, {decimals})"},
        **more,
    }


def time_column(title: str, **more: Any) -> Column:
    """Make a column that shows a row's `time` and sorts by its `slot`, since the clock may go back."""
    return text_column("slot", title, valueFormatter={"function": "params.data.time"}, **more)


def cost_search(rows: Sequence[Row]) -> Component | None:
    """Make a search box for the grid `costs`, where that has more than a page."""
    if len(rows) <= PAGE_ROWS:
        return None
    search = dcc.Input(id="cost-search", type="search", placeholder="Search by name", autoComplete="off")
    return html.Label([html.Span("Search by name", className="unseen"), search], className="search")
