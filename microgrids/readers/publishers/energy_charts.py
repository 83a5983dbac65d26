"""Energy-Charts' prices: parallel arrays of starts and values, with the unit beside them."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if sheet.document is None or not sheet.has_row("unix seconds", "price"):
        return None
    return Format(name="Energy-Charts prices", stamps="start")
