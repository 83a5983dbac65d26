"""Turns a table's value cells into numbers, a block at a time, and learns the decimal mark as it goes."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from microgrids.readers.cells.numbers import MARKS, has_ambiguous_mark, is_blank, split_number, to_float
from microgrids.readers.cells.sheet import unguarded
from microgrids.readers.options import AmbiguousFileError, DecimalMark
from microgrids.readers.units import Unit, parse_unit
from solver.arrays import Floats
from solver.messages import Message

# Larger ones are no readings, and would overflow when converted.
_LARGEST = 1e30
_UNREADABLE_KEPT = 1000
_THREE_DIGITS = re.compile(r"\n-?\d{3}\n")


class ValueReader:
    """Reads value cells. With no `decimal`, 1,234 is a little over one, unless `decimal_found` objects."""

    def __init__(self, width: int, decimal: DecimalMark | None) -> None:
        self.width, self.decimal = width, decimal
        self.unreadable: list[tuple[int, int, str]] = []  # line, column, cell
        self.cell_units: Counter[tuple[int, Unit]] = Counter()
        self._proven: set[str] = set()
        self._ambiguous: dict[str, str] = {}
        self._has_hundreds = False
        self._read_cell = lru_cache(maxsize=100_000)(self._read_new_cell)

    def read(self, cells: list[str], lines: Sequence[int]) -> Floats:
        """Convert a block of cells, which run row by row."""
        try:
            values = self._read_plain(cells)
        except ValueError:
            values = self._read_each(cells, lines)
        values[~(np.abs(values) < _LARGEST)] = np.nan
        return values

    @property
    def is_mark_ambiguous(self) -> bool:
        """Whether there are cells such as 1,234, and none that settles what the mark means."""
        return bool(self._ambiguous) and not self._proven

    def decimal_found(self, separator: str, may_reach_thousands: bool) -> DecimalMark | None:
        """The decimal mark with which to read the file again, or None if it was read rightly."""
        for mark, cell in self._ambiguous.items():
            if mark in self._proven:
                continue
            named: dict[bool, DecimalMark] = {mark == ".": "point", mark == ",": "comma"}
            # In a workbook, the numbers proper say nothing of how its texts were typed.
            if self._proven and (separator or mark == "."):
                return named[False]
            is_usual = (separator, mark) == (",", ".") or (
                (separator, mark) == (";", ",") and not (self._has_hundreds or may_reach_thousands)
            )
            if not is_usual or len(self._ambiguous) > 1:
                raise AmbiguousFileError(
                    Message(
                        "read.which_decimal",
                        'Which is the decimal mark? "{cell}" can be read two ways.',
                        cell=cell,
                    ),
                    "decimal",
                )
        return None

    def _read_plain(self, cells: list[str]) -> Floats:
        """The quick way, for a block with one kind of mark and nothing but numbers and empty cells."""
        text = "\n".join(cells)
        marks = [mark for mark in ".," if mark in text]
        if "_" in text or len(marks) > 1 or (self.decimal and marks and marks != [MARKS[self.decimal]]):
            raise ValueError
        plain = text.replace(",", ".").split("\n") if marks == [","] else cells
        values = np.array([float(cell) if cell else np.nan for cell in plain]).reshape(len(cells))
        if not self._proven.issuperset(marks) or not self._proven:
            self._has_hundreds = self._has_hundreds or bool(_THREE_DIGITS.search(f"\n{text}\n"))
            for cell in cells if marks else ():
                if marks[0] in cell:
                    self._learn(cell.lstrip("+"))
                    if marks[0] in self._proven:
                        break
        return values

    def _read_each(self, cells: list[str], lines: Sequence[int]) -> Floats:
        values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            values[index], unit, unreadable = self._read_cell(cell)
            if unit:
                self.cell_units[index % self.width, unit] += 1
            elif unreadable and len(self.unreadable) < _UNREADABLE_KEPT:
                self.unreadable.append((lines[index // self.width], index % self.width, cell))
        return values

    def _read_new_cell(self, cell: str) -> tuple[float, Unit | None, bool]:
        digits, suffix = split_number(unguarded(cell))
        unit = parse_unit(suffix) if suffix else None
        value = to_float(digits, self.decimal) if unit or not suffix else np.nan
        if np.isnan(value):
            return value, None, not is_blank(cell) or cell.startswith("#")
        self._learn(digits)
        return value, unit, False

    def _learn(self, digits: str) -> None:
        marks = re.findall("[.,]", digits)
        if has_ambiguous_mark(digits):
            self._ambiguous.setdefault(marks[0], digits)
        elif marks:
            last = marks[-1]
            self._proven.add(last if marks.count(last) == 1 else ".,".replace(last, ""))
        elif len(digits.lstrip("-")) == 3:
            self._has_hundreds = True
