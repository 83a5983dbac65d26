"""Octopus Energy's consumption download, and its API's answer.

An export meter's file has the same heads, so the direction is unknown.
"""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.table.format import Format


def recognise(sheet: Sheet) -> Format | None:
    from_api = sheet.name == "results" and sheet.has_row("consumption", "interval start", "interval end")
    if not (from_api or sheet.has_row("consumption kwh", "start", "end")):
        return None
    return Format(
        name="Octopus Energy consumption",
        units={"^consumption$": "kWh"},
        ignore="^(estimated cost|standing charge)",
        is_per_interval=True,
    )
