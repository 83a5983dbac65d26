"""The Green Button CSV of PG&E and other American utilities, which share it across time zones."""

from microgrids.readers.cells.sheet import Sheet, cell_at, words
from microgrids.readers.table.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("type", "date", "start time", "usage( .*)?|import .*"):
        return None
    service = next((cell_at(cells, 1) for _, cells in sheet.top if words(cells[0]) == "service"), None)
    return Format(
        name="Green Button CSV",
        date_order="mdy",
        decimal="point",
        ignore="^(costs?|notes|weather|name|address|account number)$",
        imports="usage|import",
        exports="export",
        meter=service,
        is_per_interval=True,
    )
