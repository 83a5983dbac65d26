"""The workbook `spotpriser.xlsx` of Norway's five bidding zones, which doesn't say that it is in NOK/kWh."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("dato klokkeslett", "no[1-5]"):
        return None
    return Format(
        name="Norwegian spot prices",
        time_zone="Europe/Oslo",
        date_order="dmy",
        units={"^no[1-5]$": "NOK/kWh"},
    )
