"""One pass over all rows, which keeps numbers and codes in place of text."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain, count, islice
from operator import itemgetter
from typing import Any

import numpy as np

from microgrids.readers import limits
from microgrids.readers.cells.sheet import Row, words
from microgrids.readers.options import DecimalMark
from microgrids.readers.table.layout import Layout
from microgrids.readers.table.values import ValueReader
from microgrids.readers.units import parse_unit
from solver.arrays import Floats, Ints
from solver.errors import InputError
from solver.messages import Message

Progress = Callable[[float], None]

_CELLS_IN_A_BLOCK = 20_000
# With more rows alive at once, the garbage collector takes as long as the reading.
_ROWS_IN_A_BLOCK = 300
_LINE, _CELLS = itemgetter(0), itemgetter(1)


class Categorical:
    """Columns of text, as each distinct entry once and a code for each row."""

    def __init__(self, columns: Iterable[int]) -> None:
        self._columns = tuple(columns)
        self._known: dict[Any, int] = defaultdict(count().__next__)
        self._codes = array("i")

    def extend(self, rows: list[list[str]]) -> None:
        self._codes.extend(map(self._known.__getitem__, map(itemgetter(*self._columns), rows)))

    @property
    def entries(self) -> list[tuple[str, ...]]:
        return [entry if isinstance(entry, tuple) else (entry,) for entry in self._known]

    @property
    def codes(self) -> Ints:
        return np.asarray(self._codes)


@dataclass(frozen=True)
class Scan:
    lines: Ints
    times: Categorical
    labels: dict[int, Categorical]  # the columns of quality flags too
    values: Floats  # a row for each line, and a column for each of the layout's values
    reader: ValueReader


def scan_rows(layout: Layout, decimal: DecimalMark | None, progress: Progress | None) -> Scan:
    scan = _scan(layout, decimal, progress)
    if decimal is not None:
        return scan
    found = layout.format.decimal if scan.reader.is_mark_ambiguous else None
    units = [layout.names.split(layout.heads[i])[1] for i in layout.values] + [
        *map(parse_unit, layout.format.units.values())
    ]
    in_watts = any(unit and unit.name in ("W", "Wh") for unit in units)
    found = found or scan.reader.decimal_found(layout.sheet.separator, may_reach_thousands=in_watts)
    return _scan(layout, found, progress) if found else scan


def _scan(layout: Layout, decimal: DecimalMark | None, progress: Progress | None) -> Scan:
    width = len(layout.heads)
    reader = ValueReader(len(layout.values), decimal)
    times, labels = (
        Categorical(layout.times.columns),
        {index: Categorical([index]) for index in [*layout.labels, *layout.flags.values()]},
    )
    lines, values, pick = array("i"), array("d"), itemgetter(*layout.values)
    rows = islice(layout.sheet.rows(), layout.header.first_row, None)
    while block := list(islice(rows, min(_CELLS_IN_A_BLOCK // width + 1, _ROWS_IN_A_BLOCK))):
        if not _is_square(block, layout):
            block = _squared(block, layout)
        numbers, cells = list(map(_LINE, block)), list(map(_CELLS, block))
        lines.extend(numbers)
        limits.check_limit(len(lines), limits.MAX_ROWS, limits.ROWS)
        limits.check_limit(len(lines) * width, limits.MAX_CELLS, limits.CELLS)
        for codes in (times, *labels.values()):
            codes.extend(cells)
        picked = map(pick, cells)
        flat = list(chain.from_iterable(picked) if reader.width > 1 else picked)
        values.frombytes(reader.read(flat, numbers).tobytes())
        if progress and numbers and layout.sheet.line_count:
            progress(min(numbers[-1] / layout.sheet.line_count, 1))
    return Scan(np.asarray(lines), times, labels, np.asarray(values).reshape(-1, reader.width), reader)


def _is_square(block: list[Row], layout: Layout) -> bool:
    rows, time = list(map(_CELLS, block)), layout.times.columns[0]
    is_even = set(map(len, rows)) == {len(layout.heads)} == {len(layout.header.heads)}
    return is_even and layout.heads[time] not in map(itemgetter(time), rows)


def _squared(block: list[Row], layout: Layout) -> list[Row]:
    """Rows as wide as the table, without the heads that come again where files were joined."""
    heads, time = layout.heads, layout.times.columns[0]
    width, named = len(heads), len(layout.header.heads) or len(heads)
    may_be_split = layout.sheet.separator == ","
    kept = []
    for row in block:
        line, cells = row
        if len(cells) < width:
            cells = cells + [""] * (width - len(cells))
            row = line, cells
        if len(cells) > named and may_be_split and cells[named].isdigit() and cells[time][:1].isdigit():
            raise InputError(
                Message(
                    "read.too_many_cells",
                    "Line {line} has more cells than the header. If its numbers have decimal commas, "
                    "save the file with semicolons between the cells.",
                    line=line,
                )
            )
        if cells[time] != heads[time] or not heads[time]:
            kept.append(row)
        elif any(not words(head).startswith(words(cell)) for head, cell in zip(heads, cells, strict=False)):
            raise InputError(
                Message(
                    "read.second_table",
                    "Line {line} begins a second table with other columns. Give each its own file.",
                    line=line,
                )
            )
    return kept
