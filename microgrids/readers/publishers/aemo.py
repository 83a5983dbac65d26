"""AEMO's price and demand files. Market time is UTC+10 all year, and a stamp ends its interval."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("settlement ?date", "rrp"):
        return None
    return Format(
        name="AEMO price and demand",
        time_zone="+10:00",
        stamps="end",
        date_order="dmy",
        units={"^rrp$": "AUD/MWh", "^total ?demand$": "MW"},
        ignore="^period ?type$",
    )
