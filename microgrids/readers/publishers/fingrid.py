"""Fingrid's Datahub, from Finland. Production has a metering point of its own, with the same heads."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("mittauspisteen tunnus", "alkuaika", "maara"):
        return None
    return Format(
        name="Fingrid Datahub", stamps="start", decimal="comma", value_heads="^maara$", is_per_interval=True
    )
