"""Singapore's Energy Market Company numbers the half hours of a day from 1."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("date", "period", "(usep|wep) mwh"):
        return None
    return Format(
        name="EMC Singapore prices",
        time_zone="Asia/Singapore",
        date_order="dmy",
        decimal="point",
        period_minutes=30,
        ignore="^(information|price) type$",
        main="^usep",
    )
