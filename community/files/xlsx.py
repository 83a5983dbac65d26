"""Writes workbooks whose sheets are tables."""

import datetime as dt
import io
from collections.abc import Iterable, Mapping
from typing import Any

import xlsxwriter

# By the name of its figure, a column's head and number format.
Columns = dict[str, tuple[str, str]]


def new_workbook(file: io.BytesIO, title: str, date: dt.date) -> Any:
    """Open a workbook. It carries `date` and not the time, so the same figures give the same bytes."""
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    book.set_properties({"title": title, "created": dt.datetime.combine(date, dt.time(), dt.UTC)})
    return book


def decimals_format(decimals: int) -> str:
    return f"#,##0.{'0' * decimals}".rstrip(".")


def add_table(
    book: Any, title: str, columns: Columns, rows: Iterable[Mapping[str, Any]], *, fixed: int
) -> Any:
    """Add a sheet whose heads and first `fixed` columns stay in view."""
    sheet = book.add_worksheet(title)
    style = book.add_format(
        {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#eef5ec"}
    )
    for at, (name, (head, number_format)) in enumerate(columns.items()):
        width = 24 if name in ("microgrid", "member") else 14
        sheet.set_column(at, at, width, book.add_format({"num_format": number_format}))
        sheet.write_string(0, at, head, style)
    last = 0
    for last, row in enumerate(rows, 1):
        for at, name in enumerate(columns):
            _write(sheet, last, at, row[name])
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, fixed)
    sheet.autofilter(0, 0, last, len(columns) - 1)
    return sheet


def _write(sheet: Any, row: int, column: int, value: Any) -> None:
    """Write a cell by its type. Plain `write` would run a name that begins with = as a formula."""
    if isinstance(value, str):
        sheet.write_string(row, column, value)
    elif isinstance(value, dt.date):
        sheet.write_datetime(row, column, value)
    elif value is not None:
        sheet.write_number(row, column, float(value))
