"""Fluvius consumption history, in English, Dutch or French. Each interval has a row for each register."""

import re
from collections.abc import Iterator

from microgrids.readers.cells.sheet import Row, Sheet, cell_at, words
from microgrids.readers.format import Format

_REGISTER = "regist(er|re)"
_TARIFF = re.compile(r"\s+(day|night|dag|nacht|jour|nuit)$", re.IGNORECASE)


def recognise(sheet: Sheet) -> Format | None:
    if not sheet.has_row("(code )?ean( code)?", _REGISTER, "volume"):
        return None
    return Format(
        name="Fluvius consumption history",
        rewrite=_join_tariffs,
        time_zone="Europe/Brussels",
        date_order="dmy",
        decimal="comma",
        # A series goes on when its meter is replaced.
        ignore="meter|compteur|statu|description|omschrijving",
        imports="offtake|afname|prelevement",
        exports="injecti",
        is_per_interval=True,
    )


def _join_tariffs(rows: Iterator[Row]) -> Iterator[Row]:
    """The day and night registers take turns in one series, except in daily totals, which have both."""
    register, clocks = None, []
    for line, cells in rows:
        if register is None:
            register = next((i for i, head in enumerate(cells) if re.fullmatch(_REGISTER, words(head))), None)
            clocks = [i for i, head in enumerate(cells) if re.search("time|tijd|heure", words(head))]
            cells = ["Register" if i == register else head for i, head in enumerate(cells)]
        elif register < len(cells) and {cell_at(cells, i)[:5] for i in clocks} != {"00:00"}:
            cells[register] = _TARIFF.sub("", cells[register])
        yield line, cells
