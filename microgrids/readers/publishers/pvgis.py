"""PVGIS hourly series, as CSV or JSON. A stamp is some minutes past the UTC hour for which it stands."""

import re
from collections.abc import Iterator

from microgrids.readers.cells.sheet import Row, Sheet
from microgrids.readers.format import Format
from solver.errors import InputError
from solver.messages import Message

_STAMP = re.compile(r"(\d{4})(\d\d)(\d\d):(\d\d)\d\d")


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("time", "h sun", "t2m"):
        return None
    if not sheet.has_row("time", "p"):
        raise InputError(
            Message(
                "read.pvgis_no_power",
                "This PVGIS file has sunshine but no power. Download it with PV power ticked.",
            )
        )
    return Format(
        name="PVGIS hourly series",
        rewrite=_whole_hours,
        time_zone="UTC",
        stamps="start",
        decimal="point",
        units={"^p$": "W"},
        ignore="^(?!(time|p)$)",
    )


def _whole_hours(rows: Iterator[Row]) -> Iterator[Row]:
    for line, cells in rows:
        if not re.match(r"[\w()]+: |PVGIS", cells[0]):  # the legend
            yield line, [_STAMP.sub(r"\1-\2-\3 \4:00", cell) for cell in cells]
