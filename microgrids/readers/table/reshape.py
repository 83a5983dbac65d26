"""Turns tables whose times run across, or stand in year, month and day columns, into ordinary ones."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise

from microgrids.readers import vocabulary
from microgrids.readers.cells.numbers import is_blank, split_number
from microgrids.readers.cells.sheet import Row, Sheet, cell_at, words
from microgrids.readers.times.spelling import parse_any_order, split_range
from microgrids.readers.times.zones import DAY_MS
from microgrids.readers.vocabulary import has_words

_DATE_PARTS = ("year|jahr|annee|jaar|ano", "month|monat|mois|maand|mes", "day|tag|jour|dag|dia")


def rewritten(sheet: Sheet, rewrite: Callable[[Iterator[Row]], Iterator[Row]] | None) -> Sheet:
    return replace(sheet, rows=lambda: rewrite(sheet.rows())) if rewrite else sheet


def reshaped(sheet: Sheet) -> Sheet:
    for index, ((_, heads), (_, below)) in enumerate(zip(sheet.top[:30], sheet.top[1:], strict=False)):
        if across := _times_across(heads, below):
            return rewritten(sheet, partial(_unpivot, index, across, below))
        if columns := _date_given_once(heads, below):
            return rewritten(sheet, partial(_repeat_dates, *columns))
        if any(parse_any_order(cell) for cell in heads[:3]) and any(map(parse_any_order, below[:3])):
            break
    index_of_heads = sheet.find_row(*_DATE_PARTS)
    if index_of_heads is None or any(":" in cell or "-" in cell[1:] for cell in sheet.top[-1][1][:1]):
        return sheet
    return rewritten(sheet, partial(_join_date_parts, index_of_heads))


def _date_given_once(cells: list[str], below: list[str]) -> tuple[int, int] | None:
    """The columns of the date and the clock, if the date stands only in its first row, as merged cells do."""
    stamps = [parse_any_order(split_range(cell)[0]) for cell in cells[:4]]
    for date, (day, clock) in enumerate(pairwise(stamps)):
        is_pair = day and clock and day.clock_ms is None and clock.day_ms is None
        if is_pair and not cell_at(below, date) and parse_any_order(split_range(cell_at(below, date + 1))[0]):
            return date, date + 1
    return None


def _repeat_dates(date: int, clock: int, rows: Iterator[Row]) -> Iterator[Row]:
    last = ""
    for line, cells in rows:
        if cell_at(cells, clock)[:1].isdigit():
            cells[date] = last = cells[date] or last
        yield line, cells


def _times_across(heads: list[str], below: list[str]) -> list[int]:
    def holds_value(column: int) -> bool:
        return is_blank(cell_at(below, column)) or bool(split_number(below[column])[0])

    across = [
        i for i, head in enumerate(heads) if not head.isdigit() and parse_any_order(split_range(head)[0])
    ]
    # The heads of a day's periods, or a stamp for each column, far outnumber a data row's start and end.
    return across if len(across) >= 4 and all(map(holds_value, across)) else []


def _unpivot(index: int, across: list[int], sample: list[str], rows: Iterator[Row]) -> Iterator[Row]:
    yield from islice(rows, index)
    line, heads = next(rows)
    labels = [heads[column] for column in across]
    first, last = parse_any_order(labels[0]), parse_any_order(labels[-1])
    ending = bool(first and last and last.day_ms is None and first.clock_ms and last.clock_ms in (0, DAY_MS))
    if ending:
        labels[-1] = "24:00"
    kept = [i for i, head in enumerate(heads) if i not in across and _describes_row(head, cell_at(sample, i))]
    yield line, [*(heads[i] for i in kept), "end time" if ending else "start time", "value"]
    for line, cells in rows:
        if len(cells) <= across[0]:  # a footer
            continue
        shared = [cell_at(cells, i) for i in kept]
        for column, label in zip(across, labels, strict=True):
            yield line, [*shared, label, cell_at(cells, column)]


def _describes_row(head: str, cell: str) -> bool:
    """Whether a column labels its row. A day's total or a plant's size would become a series."""
    digits, suffix = split_number(cell)
    is_number = bool(digits) and not suffix
    named = has_words(head, f"{vocabulary.METER}|{vocabulary.NAME}|{vocabulary.TIME}")
    return named or bool(cell and not is_number)


def _join_date_parts(index: int, rows: Iterator[Row]) -> Iterator[Row]:
    yield from islice(rows, index)
    line, heads = next(rows)
    names = list(map(words, heads))
    parts = [next((i for i, name in enumerate(names) if name in p.split("|")), 0) for p in _DATE_PARTS]
    clock = [names.index(name) for name in ("hour", "minute")] if {"hour", "minute"} <= set(names) else []
    kept = [i for i in range(len(heads)) if i not in parts + clock]
    yield line, ["date", *(heads[i] for i in kept)]
    for line, cells in rows:
        stamp = "-".join(cell_at(cells, i) for i in parts)
        if clock:
            stamp += " " + ":".join(cell_at(cells, i).zfill(2) for i in clock)
        yield line, [stamp, *(cell_at(cells, i) for i in kept)]
