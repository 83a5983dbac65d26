"""Tibber's price list. `total` is the price per kWh with taxes, and `energy` and `tax` are its parts."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if "priceInfo" not in sheet.name or not (sheet.is_empty_list or sheet.has_row("startsat")):
        return None
    return Format(
        name="Tibber prices",
        stamps="start",
        units={"^(total|energy|tax)$": "per kWh"},
        ignore="^level$",
        auxiliary="(energy|tax)$",
    )
