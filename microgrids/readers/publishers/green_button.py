"""The Green Button CSV of PG&E and other American utilities, which share it across time zones."""

from microgrids.readers.cells.sheet import Sheet, cell_at, words
from microgrids.readers.format import Format

# Its `Generation` is what was fed in, and not what the roof made.
_SAN_DIEGO = Format(
    name="Green Button CSV (SDG&E)",
    time_zone="America/Los_Angeles",
    date_order="mdy",
    decimal="point",
    auxiliary="^net$",
    imports="^consumption$",
    exports="^generation$",
    is_per_interval=True,
)


def recognise(sheet: Sheet) -> Format | None:
    if sheet.has_row("meter number", "date", "start time", "duration", "consumption"):
        return _SAN_DIEGO
    if not sheet.has_row("type", "date", "start time", "usage( .*)?|import .*"):
        return None
    service = next((cell_at(cells, 1) for _, cells in sheet.top if words(cells[0]) == "service"), None)
    return Format(
        name="Green Button CSV",
        date_order="mdy",
        decimal="point",
        ignore="^((import )?costs?|export credit|notes|weather|name|address|account number)$",
        imports="usage|import",
        exports="export",
        meter=service,
        is_per_interval=True,
    )
