"""Heads many rows deep, in which each row gives one fact about every column, such as its meter."""

from typing import Literal, NamedTuple

from microgrids.readers import vocabulary
from microgrids.readers.cells.sheet import cell_at, unguarded
from microgrids.readers.units import parse_unit, split_head
from microgrids.readers.vocabulary import has_words, is_meter_number

_HOLDER = r"^(name|member|customer|kunde|mitglied|teilnehmer)( name)?$"
_QUANTITY = r"meter ?code|obis|register|channel|kanal|quantity|grosse|variable"


class ColumnFacts(NamedTuple):
    """What the rows of a head say of one column."""

    meter: str | None = None
    holder: str | None = None
    direction: Literal["import", "export"] | None = None


def stacked_heads(
    above: list[list[str]], column: int, width: int
) -> tuple[list[str], dict[int, ColumnFacts]] | None:
    """Join the rows into one head for each column. None unless a row gives several columns their meters.

    The rows' captions stand in `column`, above the times.
    """
    rows = [list(map(unguarded, cells)) for cells in above if not any(cells[width:])]

    def captioned(pattern: str) -> list[str]:
        others = (cells for cells in rows[::-1] if cells is not meters)
        return next((cells for cells in others if has_words(cell_at(cells, column), pattern)), [])

    numbered = (cells for cells in rows if sum(map(is_meter_number, cells)) > 1)
    meters = next((cells for cells in numbered if has_words(cell_at(cells, column), vocabulary.METER)), None)
    if meters is None or len(rows) == 1:
        return None
    holders, directions = captioned(_HOLDER), captioned(vocabulary.DIRECTION)
    units, quantities = captioned(vocabulary.UNIT), captioned(_QUANTITY)
    if not quantities and (has_words(cell_at(rows[-1], column), vocabulary.TIME) or _names_units(rows[-1])):
        quantities = [] if rows[-1] is units else rows[-1]
    if sum(map(bool, holders)) < 3:
        holders = []  # a title, such as the community's name
    heads, facts, meter, holder = [], {}, "", ""
    for index in range(width):
        quantity, unit = cell_at(quantities, index), cell_at(units, index)
        if index <= column:
            heads.append(quantity if has_words(quantity, vocabulary.TIME) else "")
            continue
        if cell_at(meters, index):  # else a cell merged over the meter's columns
            meter, holder = meters[index], cell_at(holders, index)
        direction = cell_at(directions, index)
        parts = [meter, holder, quantity or direction, f"({unit})" if parse_unit(unit) else ""]
        heads.append(" ".join(filter(None, parts)) if quantity or direction or cell_at(meters, index) else "")
        if is_meter_number(meter):
            facts[index] = ColumnFacts(meter, holder or None, _direction(direction))
    return heads, facts


def _names_units(cells: list[str]) -> bool:
    return any(split_head(cell)[1] for cell in cells)


def _direction(cell: str) -> Literal["import", "export"] | None:
    if has_words(cell, vocabulary.EXPORT):
        return "export"
    return "import" if has_words(cell, vocabulary.IMPORT) else None
