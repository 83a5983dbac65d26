"""Sortable tables. They grow with their rows and page after a while, so none has a scrollbar."""

from collections.abc import Sequence
from typing import Any

from dash.development.base_component import Component
from dash_ag_grid import AgGrid

Column = dict[str, Any]
Row = dict[str, Any]
PAGE_ROWS = 25


def grid(
    name: str, columns: Sequence[Column], rows: Sequence[Row], totals: Sequence[Row] = (), **options: Any
) -> Component:
    page_rows = options.pop("paginationPageSize", PAGE_ROWS)
    shared = {
        "domLayout": "autoHeight",
        "pagination": len(rows) > page_rows,
        "paginationPageSize": page_rows,
        "paginationPageSizeSelector": False,
        "pinnedBottomRowData": list(totals),
        "animateRows": False,
        "suppressHorizontalScroll": True,
        "suppressColumnVirtualisation": True,
        "enableCellTextSelection": True,
        "ensureDomOrder": True,
    }
    return AgGrid(
        id=name,
        columnDefs=list(columns),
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
        className="sheet",
    )


def text_column(field: str, title: str, **more: Any) -> Column:
    return {"field": field, "headerName": title, "wrapText": True, "autoHeight": True, **more}


def number_column(field: str, title: str, decimals: int, **more: Any) -> Column:
    return {
        "field": field,
        "headerName": title,
        "type": "rightAligned",
        "sortingOrder": ["desc", "asc", None],
        "valueFormatter": {"function": f"figure(params.value, {decimals})"},
        **more,
    }


def time_column(title: str, **more: Any) -> Column:
    """Shows a row's `time` and sorts by its `slot`, since the clock may go back."""
    return text_column("slot", title, valueFormatter={"function": "params.data.time"}, **more)
