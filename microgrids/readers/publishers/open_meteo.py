"""Open-Meteo's weather, as parallel arrays. One offset from UTC holds for the whole reply.

Radiation is the mean of the interval that ends at its stamp, and a temperature is that at the stamp.
"""

import re

from microgrids.readers.cells.sheet import Sheet, words
from microgrids.readers.format import Format


def recognise(sheet: Sheet) -> Format | None:
    offset = sheet.properties.get("utc_offset_seconds", "")
    if sheet.name not in ("hourly", "minutely_15") or not re.fullmatch("-?[0-9]{1,5}", offset):
        return None
    hours, minutes = divmod(abs(int(offset)) // 60, 60)
    prefix = f"{sheet.name}_units."
    units = {
        key.removeprefix(prefix): unit for key, unit in sheet.properties.items() if key.startswith(prefix)
    }
    return Format(
        name="Open-Meteo weather",
        time_zone=f"{'-' if int(offset) < 0 else '+'}{hours:02}:{minutes:02}",
        stamps="end",
        units={f"^{words(head)}$": unit for head, unit in units.items()},
        main="^(shortwave radiation|temperature 2m)$",
        instants="temperature|instant$",
    )
