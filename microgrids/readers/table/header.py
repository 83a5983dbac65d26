"""Finds where the rows begin, below titles, account details, heads and units."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from microgrids.readers import vocabulary
from microgrids.readers.cells.numbers import split_number
from microgrids.readers.cells.sheet import Row, cell_at, unguarded
from microgrids.readers.options import DateOrder
from microgrids.readers.table.stacked_heads import ColumnFacts, stacked_heads
from microgrids.readers.times.spelling import Stamp, parse_any_order, parse_counted_stamp, split_range
from microgrids.readers.times.zones import zone_in_head
from microgrids.readers.units import Unit, parse_unit, split_head
from microgrids.readers.vocabulary import has_words

_MAX_DATED_TITLE_ROWS = 4
_MAX_ROWS_OF_GROUPS = 10
_UNIT_IN_TITLE = re.compile(
    r"(?:\b(?:units?|uom|einheit|unit[eé]|eenheid|in)\b[\s:=]*|[(\[])([^\s()\[\],;]+)", re.I
)


@dataclass(frozen=True)
class Header:
    """A table's heads and first rows, and what the titles above them say."""

    heads: list[str]  # empty if the table has none
    first_row: int  # the index of the first row of data
    sample: list[list[str]]  # rows of data
    counted_stamps: bool  # the stamps are plain numbers
    title_unit: Unit | None
    title_zone: str | None
    title_order: DateOrder | None  # what the dates above the table prove
    facts: dict[int, ColumnFacts]  # by column, from heads many rows deep


@lru_cache(maxsize=1024)
def written_stamp(cell: str) -> Stamp | None:
    """The stamp, or the first of a range, in a cell that isn't a plain number."""
    if len(cell) < 4 or cell.lstrip("-").replace(".", "", 1).isdigit():
        return None
    return parse_any_order(split_range(cell)[0]) or parse_any_order(cell)


def counted_stamp(cell: str) -> Stamp | None:
    return (parse_any_order(cell) if cell.isdigit() else None) or parse_counted_stamp(cell)


def find_header(top: list[Row]) -> Header | None:
    rows = [cells for _, cells in top]
    found = [header for header in (_header(rows, counted) for counted in (False, True)) if header]
    return max(found, key=lambda header: len(header.sample), default=None)


def _header(rows: list[list[str]], counted: bool) -> Header | None:
    read = counted_stamp if counted else written_stamp

    def is_dated(cell: str) -> bool:
        stamp = read(cell)
        return bool(stamp and stamp.day_ms is not None)

    # Of a very wide table, the outer columns are enough to find the time.
    width = max(map(len, rows), default=0)
    columns = [i for i in range(width) if i < 30 or i >= width - 5]
    if counted:
        columns = [i for i in columns if any(has_words(cell_at(c, i), vocabulary.TIME) for c in rows[:30])]
    counts = Counter({i: sum(is_dated(cell_at(cells, i)) for cells in rows) for i in columns})
    if not counts.total():
        return None
    column = counts.most_common(1)[0][0]
    first = _below_heads(rows, _first_row(rows, column, is_dated), column)
    sample = [cells for cells in rows[first:] if is_dated(cell_at(cells, column))]
    above = rows[: first - 1] if first > 1 and _is_row_of_sums(rows[first - 1], column) else rows[:first]
    if stacked := stacked_heads(above, column, max(map(len, [*sample, *above[-1:]]))):
        (heads, facts), titles = stacked, [cells for cells in above if sum(map(bool, cells)) < 3]
    else:
        (heads, titles), facts = _heads(above, column), {}
    order = _title_order(titles, cell_at(sample[0], column))
    return Header(heads, first, sample, counted, _title_unit(titles), _title_zone(titles), order, facts)


def _is_row_of_sums(cells: list[str], column: int) -> bool:
    has_numbers = any(digits and not suffix for digits, suffix in map(split_number, cells))
    return has_numbers and has_words(cell_at(cells, column), vocabulary.SUM)


def _first_row(rows: list[list[str]], column: int, is_dated: Callable[[str], bool]) -> int:
    """Find the first row of data. A few dated rows that new heads follow are export details."""
    runs = groupby(range(len(rows)), key=lambda index: is_dated(cell_at(rows[index], column)))
    blocks = [list(run) for dated, run in runs if dated]
    for block, following in zip(blocks, blocks[1:], strict=False):  # noqa: RUF007
        between = rows[following[0] - 1]
        is_new = between not in rows[: block[0]]
        if len(block) > _MAX_DATED_TITLE_ROWS or not (is_new and _could_be_heads(between, column)):
            return block[0]
    return blocks[-1][0]


def _below_heads(rows: list[list[str]], first_dated: int, column: int) -> int:
    """Find the row below the heads. A remark or a mistyped time may stand above the first good row."""
    for first in range(first_dated, 0, -1):
        time_cell = cell_at(rows[first - 1], column)
        if _could_be_heads(rows[first - 1], column) or not time_cell:
            return first
        if sum(map(bool, rows[first - 1])) > 1 and not time_cell[0].isdigit():
            return first
    return first_dated


def _could_be_heads(cells: list[str], column: int) -> bool:
    has_numbers = any(digits and not suffix for digits, suffix in map(split_number, cells))
    return sum(map(bool, cells)) > 1 and (
        not has_numbers or has_words(cell_at(cells, column), vocabulary.TIME)
    )


def _heads(above: list[list[str]], column: int) -> tuple[list[str], list[list[str]]]:
    """The heads, joined with any row of units below or of groups above them, and the rows left over."""
    above = list(above)
    if not above or (sum(map(bool, above[-1])) < 2 and cell_at(above[-1], column)):
        return [], above
    heads = list(map(unguarded, above.pop()))
    if above and _is_row_of_units(heads, above[-1], column):
        units, heads = heads, list(map(unguarded, above.pop()))
        heads = [_with_unit(head, cell_at(units, i).strip("()[]")) for i, head in enumerate(heads)]
    if (
        above
        and not cell_at(heads, column)
        and has_words(upper := cell_at(above[-1], column), vocabulary.TIME)
    ):
        heads[column : column + 1] = [upper]  # one cell merged over two rows
    for groups in above[::-1][:_MAX_ROWS_OF_GROUPS]:
        named = [head for head in heads if head]
        if len(set(named)) == len(named) or (groups is not above[-1] and not any(groups[1:])):
            break
        group = ""
        for i, head in enumerate(heads):
            # Far above the times stands the row's caption, such as `Period end`, and no group.
            is_caption = i == column and groups is not above[-1]
            group = "" if is_caption else cell_at(groups, i) or group
            heads[i] = f"{group} {head}".strip() if head else ""
    return heads, above


def _with_unit(head: str, unit: str) -> str:
    """Add the unit from the row below a head, unless the head gives the same one."""
    own = split_head(head)[1]
    return f"{head} ({unit})" if unit.strip("-") and not (own and own == parse_unit(unit)) else head


def _is_row_of_units(cells: list[str], heads: list[str], column: int) -> bool:
    time_cell = cell_at(cells, column)
    if has_words(time_cell, vocabulary.TIME) and not has_words(cell_at(heads, column), vocabulary.TIME):
        return False
    has_a_head_for_each = all(cell_at(heads, i) for i, cell in enumerate(cells) if cell and i != column)
    others = [cell for i, cell in enumerate(cells) if cell and i != column]
    like_units = sum(bool(parse_unit(cell)) or cell[0] in "([-%€$£" for cell in others)
    is_details = sum(map(bool, heads)) == 2 and (written_stamp(heads[-1]) or heads[0].endswith(":"))
    return has_a_head_for_each and not is_details and 2 * like_units >= max(len(others), 1)


def _title_zone(titles: list[list[str]]) -> str | None:
    """Find the zone in `All times in UTC` or `Time zone: Europe/London`, not `Export time: 14:00 UTC`."""
    lines = [" ".join(cells) for cells in titles]
    about_times = [
        line for line in lines if has_words(line, r"\b(times?|time ?(zone|stamps?)|zeit\w*|fuseau)\b")
    ]
    zones = {zone_in_head(line) for line in about_times if not re.search(r"(?<![-+\d])\d\d?:\d\d", line)} - {
        None
    }
    return zones.pop() if len(zones) == 1 else None


def _title_order(titles: list[list[str]], stamp: str) -> DateOrder | None:
    """Find the order that `Until,2/28/25` proves for a table whose dates have the same mark."""
    mark = re.match(r"\d\d?([-/])", stamp)
    if not mark:
        return None
    pattern = rf"(\d\d?){mark[1]}(\d\d?){mark[1]}\d\d"
    dates = [found for cells in titles for cell in cells if (found := re.match(pattern, cell))]
    day_first, month_first = (any(int(date[place]) > 12 for date in dates) for place in (1, 2))
    return None if day_first == month_first else "dmy" if day_first else "mdy"


def _title_unit(titles: list[list[str]]) -> Unit | None:
    names = _UNIT_IN_TITLE.findall("\n".join(" ".join(cells) for cells in titles))
    units = {unit for name in names if (unit := parse_unit(name.rstrip(".")))}
    return units.pop() if len(units) == 1 else None
