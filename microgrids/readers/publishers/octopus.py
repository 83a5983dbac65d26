"""Octopus Energy's consumption download, and its API's consumption and unit rates.

An export meter's file has the same heads, so the direction is unknown. A rate that still holds has no end.
"""

from collections.abc import Iterator

from microgrids.readers.cells.sheet import Row, Sheet, words
from microgrids.readers.format import OPEN_END, Format


def recognise(sheet: Sheet) -> Format | None:
    if sheet.name == "results" and sheet.has_row("value inc vat", "valid from", "valid to"):
        return Format(
            name="Octopus Energy rates",
            rewrite=_with_open_ends,
            units={"^value": "p/kWh"},
            auxiliary="exc vat",
        )
    from_api = sheet.name == "results" and sheet.has_row("consumption", "interval start", "interval end")
    if not (from_api or sheet.has_row("consumption kwh", "start", "end")):
        return None
    return Format(
        name="Octopus Energy consumption",
        units={"^consumption$": "kWh"},
        ignore="^(estimated cost|standing charge)",
        is_per_interval=True,
    )


def _with_open_ends(rows: Iterator[Row]) -> Iterator[Row]:
    line, heads = next(rows)
    yield line, heads
    ends = [words(head) == "valid to" for head in heads]
    for line, cells in rows:
        yield line, [cell or OPEN_END * is_end for cell, is_end in zip(cells, ends, strict=True)]
