"""Reads the members' spreadsheet into cells that the schema can check."""

import datetime as dt
import re
from itertools import islice
from typing import NamedTuple
from unicodedata import normalize

from community.bulk_members.columns import Column
from microgrids.readers.cells.numbers import has_ambiguous_mark, split_number, ungrouped
from microgrids.readers.cells.sheet import Row, unguarded, words
from microgrids.readers.files.opening import open_sheets
from microgrids.readers.limits import COLUMNS, ROWS, check_limit
from microgrids.readers.options import AmbiguousFileError, DateOrder
from microgrids.readers.times.spelling import find_date_order, parse_stamp
from microgrids.values.clock_times import read_as_clock
from microgrids.values.fields import suggestion
from solver.day import from_epoch_ms
from solver.errors import InputError
from solver.messages import Message, Words

MOST_MEGABYTES = 10
MOST_ROWS = 20_000
MOST_COLUMNS = 200
_TOTALS = ("total", "totals", "sum", "summe", "gesamt", "totaal")
_ROUNDED = re.compile(r"\d([.,]\d+)?e\+\d+", re.IGNORECASE)


class Mistake(NamedTuple):
    row: int
    column: str
    message: Words
    # The figure is allowed, but is added only once the operator accepts it.
    is_implausible: bool = False


class Entry(NamedTuple):
    """A row's filled cells."""

    row: int
    cells: dict[Column, str]


def read_entries(data: bytes, columns: list[Column]) -> tuple[list[Entry], list[Mistake]]:
    """Read the rows. Raises `InputError` if the file is no such spreadsheet at all."""
    (head_row, heads), rows, separator = _table(data, columns)
    known = {words(column.head): column for column in columns}
    placed: dict[int, Column] = {}
    mistakes = []
    for index, head in enumerate(heads):
        column = known.get(words(head))
        if column in placed.values():
            mistakes.append(Mistake(head_row, head, Message("sheet.twice", "is there twice")))
        elif column:
            placed[index] = column
        elif head:
            hint = suggestion(head, (column.head for column in columns))
            mistakes.append(
                Mistake(
                    head_row,
                    head,
                    Message("sheet.unknown", "is not a column of the template{hint}", hint=hint),
                )
            )
    entries = []
    for row, cells in rows:
        filled = {index: _typed(cell) for index, cell in enumerate(cells) if cell}
        entries.append(Entry(row, {placed[index]: cell for index, cell in filled.items() if index in placed}))
        if stray := [cell for index, cell in filled.items() if index >= len(heads) or not heads[index]]:
            mistakes.append(
                Mistake(row, "", Message("sheet.stray", "'{cell}' stands under no head", cell=stray[0][:40]))
            )
    return entries, mistakes + _Spelling(entries, separator).mend()


def _table(data: bytes, columns: list[Column]) -> tuple[Row, list[Row], str]:
    """Find the heads: the row with the first column's, and any other's."""
    first, *others = (words(column.head) for column in columns)
    with open_sheets(data) as sheets:
        for sheet in sheets:
            if (index := sheet.find_row(first, "|".join(others))) is not None:
                heads, *rows = map(_narrow, islice(sheet.rows(), index, index + MOST_ROWS + 2))
                check_limit(len(rows), MOST_ROWS, ROWS)
                return heads, [row for row in rows if row[1] != heads[1]], sheet.separator
    raise InputError(
        Message(
            "sheet.no_heads",
            'No row has the head "{first}" and another, such as "{second}". Start from the template.',
            first=columns[0].head,
            second=columns[1].head,
        )
    )


def _narrow(row: Row) -> Row:
    check_limit(len(row[1]), MOST_COLUMNS, COLUMNS)
    return row


def _typed(cell: str) -> str:
    """Put a cell on one line, without what guards it from a spreadsheet's guesses."""
    lines = (" ".join(line.split()) for line in normalize("NFC", unguarded(cell)).splitlines())
    return re.sub(r"^'(?=[-+=@])", "", ", ".join(filter(None, lines)))


class _Spelling:
    """Settles dates and decimal marks by what the file proves, and refuses what it leaves open."""

    def __init__(self, entries: list[Entry], separator: str) -> None:
        self._entries = entries
        cells = [(column, cell) for entry in entries for column, cell in entry.cells.items()]
        numbers = [
            split_number(cell)[0] for column, cell in cells if not (column.is_text or _is_date(column))
        ]
        clear = [ungrouped(number) for number in numbers if not has_ambiguous_mark(number)]
        self._marks = {mark for number in clear for mark in ".," if number.count(mark) == 1}
        # A workbook's numbers say nothing of how its texts were typed.
        self._marks = (self._marks or ({"."} if separator == "," else set())) if separator else set()
        self._order: DateOrder | None
        try:
            self._order = find_date_order((cell for column, cell in cells if _is_date(column)), None) or "dmy"
        except AmbiguousFileError:
            self._order = None

    def mend(self) -> list[Mistake]:
        mistakes = []
        for entry in self._entries:
            for column, cell in entry.cells.items():
                try:
                    entry.cells[column] = self._plain(column, cell)
                except InputError as error:
                    mistakes.append(Mistake(entry.row, column.head, error.problems[0]))
        return mistakes

    def _plain(self, column: Column, cell: str) -> str:
        if column.head.endswith("meter_number") and _ROUNDED.fullmatch(cell):
            raise InputError(
                Message(
                    "sheet.rounded",
                    "'{cell}' was rounded by a spreadsheet; format the column as text and type it again",
                    cell=cell,
                )
            )
        if column.head == "microgrid" and words(cell) in _TOTALS:
            raise InputError(Message("sheet.sums", "'{cell}' looks like a row of sums; delete it", cell=cell))
        if column.is_windows:
            return read_as_clock(cell)
        if column.is_text:
            return re.sub(r"^(\d+)\.0$", r"\1", cell)
        return self._date(cell) if _is_date(column) else self._number(cell)

    def _date(self, cell: str) -> str:
        day_first, month_first = parse_stamp(cell, "dmy"), parse_stamp(cell, "mdy")
        if self._order is None and day_first != month_first:
            raise InputError(
                Message(
                    "sheet.date_order",
                    "'{cell}' may have the day or the month first; write it like 2026-01-31",
                    cell=cell,
                )
            )
        stamp = month_first if self._order == "mdy" else day_first
        return cell if not stamp or stamp.day_ms is None else str(from_epoch_ms(stamp.day_ms, dt.UTC).date())

    def _number(self, cell: str) -> str:
        digits, suffix = split_number(cell)
        if not has_ambiguous_mark(digits):
            plain = ungrouped(digits)
            return cell if plain == digits else f"{plain} {suffix}".strip()
        whole, mark, fraction = digits[:-4], digits[-4], digits[-3:]
        if len(self._marks) != 1:
            raise InputError(
                Message(
                    "sheet.two_ways",
                    "'{cell}' can be read two ways; write {large} or {small}",
                    cell=cell,
                    large=whole + fraction,
                    small=f"{digits}0",
                )
            )
        return f"{whole}{'.' if mark in self._marks else ''}{fraction} {suffix}".strip()


def _is_date(column: Column) -> bool:
    return str(column.path[-1]).endswith("_day")
