"""Wiener Netze, in its own layout or E-Control's. The value's head holds the metering point."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    own = sheet.has_row("datum", "zeit von", "zeit bis", r".*at\d{11}.* kwh")
    if not (own or sheet.has_row("ende ablesezeitraum", "messintervall")):
        return None
    return Format(
        name="Wiener Netze" if own else "E-Control load profile",
        time_zone="Europe/Vienna",
        date_order="dmy",
        decimal="comma",
        imports="verbrauch|bezug",
        exports="einspeis",
        is_per_interval=True,
    )
