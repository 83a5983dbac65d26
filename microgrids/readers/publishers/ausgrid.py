"""Ausgrid's solar home data: a row for each customer, channel and day, on Sydney's clock.

GC is general load, CL controlled load and GG gross generation. None is the flow at the connection.
"""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("customer", "consumption category", "date"):
        return None
    return Format(
        name="Ausgrid solar home",
        time_zone="Australia/Sydney",
        date_order="dmy",
        decimal="point",
        units={"": "kWh"},
        is_per_interval=True,
    )
