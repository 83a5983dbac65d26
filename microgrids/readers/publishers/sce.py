"""Southern California Edison's Green Button CSV: a block for each day and direction, under its own head."""

import re
from collections.abc import Iterator
from unicodedata import normalize

from microgrids.readers.cells.sheet import Row, Sheet, cell_at, words
from microgrids.readers.format import Format, Quality
from microgrids.readers.units import split_head

_TIME_HEAD = r"energy .*time period"


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row(_TIME_HEAD, "usage.*"):
        return None
    return Format(
        name="Green Button CSV (SCE)",
        rewrite=_in_one_table,
        time_zone="America/Los_Angeles",
        decimal="point",
        value_heads="^value$",
        imports="^usage( delivered)?$",
        exports="received",
        flag_heads="^quality$",
        flags={"^estimated": Quality.SUBSTITUTE, "^missing": Quality.MISSING},
        is_per_interval=True,
    )


def _in_one_table(rows: Iterator[Row]) -> Iterator[Row]:
    yield 0, ["period", "register", "unit", "value", "quality"]
    labels: list[str] = []
    for line, cells in rows:
        if cells[0][:1].isdigit():
            yield (
                line,
                [" ".join(cells[0].split()), *(labels or ["", ""]), cell_at(cells, 1), cell_at(cells, 2)],
            )
        elif re.fullmatch(_TIME_HEAD, words(cells[0])):
            head = normalize("NFKC", cell_at(cells, 1))
            unit = split_head(head)[1]
            labels = [" ".join(head.partition("(")[0].split()), unit.name if unit else head]
