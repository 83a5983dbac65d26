"""The Bundesnetzagentur's SMARD, in German or English. Both are on German time."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format

_SERIES = ".* mwh .*(auflosung|resolution).*|(deutschland|germany) luxemb.* mwh"


def recognise(sheet: Sheet) -> Format | None:
    german = sheet.has_row("datum( von)?", _SERIES)
    if not (german or sheet.has_row("(start )?date", _SERIES)):
        return None
    return Format(
        name="SMARD",
        time_zone="Europe/Berlin",
        stamps="start",
        date_order="dmy" if german else "mdy",
        decimal="comma" if german else "point",
        is_per_interval=True,
    )
