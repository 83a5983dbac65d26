"""aWATTar's market data. Each record has both ends in epoch milliseconds, and its unit."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("start timestamp", "marketprice"):
        return None
    return Format(name="aWATTar market data", units={"^marketprice$": "EUR/MWh"}, main="^marketprice$")
