"""Netz Niederösterreich stamps the end of each quarter hour. A community member's columns overlap."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("messzeitpunkt", ".*(verbrauch|menge|einspeisung) kwh"):
        return None
    return Format(
        name="Netz Niederösterreich",
        time_zone="Europe/Vienna",
        stamps="end",
        date_order="dmy",
        decimal="comma",
        ignore="^(ersatzwert|qualitat)",
        imports="verbrauch",
        exports="einspeisung|gemessene menge",
        is_per_interval=True,
    )
