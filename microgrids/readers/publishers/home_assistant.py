"""Home Assistant's history download: each entity's state when it changed, in UTC and with no unit.

Further back than the states are kept, it has hourly statistics: see `hourly_statistics`.
"""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    if sheet.has_row("entity id", "state", "last changed"):
        return Format(
            name="Home Assistant history",
            time_zone="UTC",
            decimal="point",
            ignore="^(?!(entity id|state|last changed|unit.*)$)",
            logs_changes=True,
        )
    if sheet.has_row("entity id", "type", "unit"):
        return Format(
            name="Home Assistant energy",
            decimal="point",
            imports="grid consumption",
            exports="grid return",
            is_per_interval=True,
        )
    return None
