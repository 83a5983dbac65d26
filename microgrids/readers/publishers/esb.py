"""ESB Networks' harmonised download file, from Ireland. `Read Type` names the register and its unit."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("mprn", "read value", "read type"):
        return None
    return Format(
        name="ESB Networks HDF",
        time_zone="Europe/Dublin",
        date_order="dmy",
        decimal="point",
        value_heads="^read value$",
        imports="import",
        exports="export",
    )
