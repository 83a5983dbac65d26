"""Gives each column of a table its role."""

import re
from bisect import bisect
from dataclasses import dataclass
from functools import cached_property

from microgrids.readers import vocabulary
from microgrids.readers.cells.numbers import is_blank, split_number
from microgrids.readers.cells.sheet import Sheet, cell_at, unguarded
from microgrids.readers.format import Format
from microgrids.readers.heads import NO_NAMES, KnownNames
from microgrids.readers.table.header import Header, find_header
from microgrids.readers.table.reshape import reshaped, rewritten
from microgrids.readers.table.time_columns import find_time_columns
from microgrids.readers.times.timetable import TimeColumns
from microgrids.readers.units import parse_currency, parse_unit, split_head
from microgrids.readers.vocabulary import has_words, is_meter_number
from solver.errors import InputError
from solver.messages import Message

# Too long for a reading, whether written out, or grouped or rounded by a spreadsheet.
_IDENTIFIER = re.compile(
    r"\d{11,}(\.0)?|\d{2,3}([.,\s]\d{3}){3}|\d{1,3}([.,\s]\d{3}){4,}|\d[.,]\d+[eE]\+?[1-3]\d"
)


@dataclass(frozen=True)
class Layout:
    """A sheet's table, with the role of each column."""

    sheet: Sheet
    format: Format
    header: Header
    heads: list[str]
    times: TimeColumns
    values: list[int]
    labels: list[int]  # may tell series apart. One that holds numbers is among the values too.
    flags: dict[int, int]  # for a column of values, the column that gives their quality
    names: KnownNames = NO_NAMES

    @cached_property
    def meter(self) -> str | None:
        """The number that stands outside the table."""
        stated = unguarded(self.sheet.detail(vocabulary.METER) or "") if self.header.first_row > 1 else ""
        return self.format.meter or (stated if is_meter_number(stated) else None)

    @cached_property
    def currency(self) -> str | None:
        """The one that a column or a JSON file's property names."""
        columns = [i for i, head in enumerate(self.heads) if has_words(head, vocabulary.CURRENCY)]
        named = {cell_at(row, i) for row in self.header.sample for i in columns}
        found = set(map(parse_currency, {*named, self.sheet.properties.get("currency", "")})) - {None}
        return found.pop() if len(found) == 1 else None

    @property
    def has_own_time_heads(self) -> bool:
        """Whether the times are headed as in the series files that Commonwatt writes."""
        return [self.heads[i].lower() for i in self.times.columns] in (["time"], ["start", "end"])


def find_layout(sheet: Sheet, format: Format) -> Layout | None:
    """Tell a sheet's columns of times, values and labels apart. None if it has no dated rows."""
    sheet = reshaped(rewritten(sheet, format.rewrite))
    header = find_header(sheet.top)
    if header is None:
        return None
    width = max(len(header.heads), *map(len, header.sample))
    heads = [cell_at(header.heads, i) for i in range(width)]
    flagging = [i for i in range(width) if has_words(heads[i], format.flag_heads)]
    ignored = {*flagging, *(i for i in range(width) if has_words(heads[i], format.ignore))}
    columns = [i for i in range(width) if i not in ignored and not has_words(heads[i], vocabulary.DURATION)]
    times, time_columns = find_time_columns(header, columns)
    values, labels, identifiers = [], [], []
    for index in sorted(set(columns) - time_columns):
        cells = [cell for row in header.sample if not is_blank(cell := unguarded(cell_at(row, index)))]
        if (
            has_words(heads[index], format.value_heads)
            if format.value_heads
            else _holds_values(heads[index], cells)
        ):
            values.append(index)
        if _holds_labels(heads[index], cells, index in values[-1:]):
            labels.append(index)
        elif index in values[-1:] and _holds_identifiers(heads[index], cells):
            identifiers.append(index)
    if len(identifiers) < len(values):
        values, labels = [i for i in values if i not in identifiers], sorted(labels + identifiers)
    # A column with no head, beside others that have one, is a row number or a stray sum.
    values = [i for i in values if heads[i]] or [
        i for i in values if any(cell_at(r, i) for r in header.sample)
    ]
    if not values:
        raise InputError(Message("read.no_numbers", "The table has times but no column of numbers."))
    flags = {values[place - 1]: flag for flag in flagging if (place := bisect(values, flag))}
    return Layout(sheet, format, header, heads, times, values, labels, flags)


def _holds_identifiers(head: str, cells: list[str]) -> bool:
    """Whether a column of numbers holds serial numbers or product codes, which are no series."""
    if not cells or split_head(head)[1]:
        return False
    if all(_IDENTIFIER.fullmatch(cell) for cell in cells):
        return len(set(cells)) < len(cells) or has_words(head, vocabulary.IDENTIFIER)
    return has_words(head, vocabulary.IDENTIFIER) and len(set(cells)) == 1 and cells[0].isdigit()


def _holds_values(head: str, cells: list[str]) -> bool:
    if not cells:
        return not has_words(head, vocabulary.UNIT)
    # Text columns hold no numbers to speak of, while a meter may well begin with a run of error words.
    numbers = (digits and (not suffix or parse_unit(suffix)) for digits, suffix in map(split_number, cells))
    if has_words(head, f"{vocabulary.METER}|{vocabulary.NAME}|{vocabulary.REMARK}"):
        return 2 * sum(map(bool, numbers)) > len(cells)
    return any(numbers) or (split_head(head)[1] is not None and not parse_unit(cells[0]))


def _holds_labels(head: str, cells: list[str], holds_values: bool) -> bool:
    if not holds_values:
        return not has_words(head, vocabulary.REMARK)
    named = has_words(head, f"{vocabulary.METER}|{vocabulary.NAME}")
    return named and bool(cells) and not any("." in cell or "," in cell for cell in cells)
