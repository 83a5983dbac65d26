"""Gives each column of a table its role."""

from dataclasses import dataclass

from microgrids.readers.cells.numbers import is_blank, split_number
from microgrids.readers.cells.sheet import Sheet, cell_at, unguarded
from microgrids.readers.heads import NO_NAMES, KnownNames
from microgrids.readers.table import vocabulary
from microgrids.readers.table.format import Format
from microgrids.readers.table.header import Header, find_header
from microgrids.readers.table.reshape import reshaped, rewritten
from microgrids.readers.table.time_columns import find_time_columns
from microgrids.readers.table.vocabulary import has_words
from microgrids.readers.times.timetable import TimeColumns
from microgrids.readers.units import parse_unit, split_head
from solver.errors import InputError
from solver.messages import Message


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    format: Format
    header: Header
    heads: list[str]
    times: TimeColumns
    values: list[int]
    labels: list[int]  # may tell series apart. One that holds numbers is among the values too.
    names: KnownNames = NO_NAMES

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
    columns = [i for i in range(width) if not has_words(heads[i], format.ignore)]
    times, time_columns = find_time_columns(header, columns)
    values, labels = [], []
    for index in sorted(set(columns) - time_columns):
        cells = [cell for row in header.sample if not is_blank(cell := unguarded(cell_at(row, index)))]
        if _holds_values(heads[index], cells):
            values.append(index)
        if _holds_labels(heads[index], cells, index in values[-1:]):
            labels.append(index)
    # A column with no head, beside others that have one, is a row number or a stray sum.
    values = [i for i in values if heads[i]] or [
        i for i in values if any(cell_at(r, i) for r in header.sample)
    ]
    if not values:
        raise InputError(Message("read.no_numbers", "The table has times but no column of numbers."))
    return Layout(sheet, format, header, heads, times, values, labels)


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
