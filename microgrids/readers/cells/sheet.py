"""Rows of text, whatever kind of file held them."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

# The line's number, from 1, and its trimmed cells. Rows differ in length, and empty ones are left out.
Row = tuple[int, list[str]]

_TOP_ROWS = 200


@dataclass(frozen=True)
class Sheet:
    """One table of a file, as rows of text."""

    rows: Callable[[], Iterator[Row]]  # each call starts from the top, so that no file is held whole
    name: str = ""
    separator: str = ""  # empty unless the file is delimited text
    line_count: int = 0  # 0 if unknown
    properties: dict[str, str] = field(default_factory=dict)  # a JSON file's single values
    document: Any = None  # the whole of a JSON file, or an XML file's root
    is_empty_list: bool = False  # the file has a place for rows here, and none in it

    @cached_property
    def top(self) -> list[Row]:
        """Enough rows to tell the format and the layout by."""
        return list(islice(self.rows(), _TOP_ROWS))

    def find_row(self, *patterns: str) -> int | None:
        """The index in `top` of the first row that has, for each pattern, a cell whose words match it."""
        for index, cells in enumerate(self._top_words):
            if all(any(re.fullmatch(pattern, cell) for cell in cells) for pattern in patterns):
                return index
        return None

    def has_row(self, *patterns: str) -> bool:
        return self.find_row(*patterns) is not None

    def detail(self, pattern: str) -> str | None:
        """The cell beside a caption above the table, as in `Meter number,123`."""
        pairs = (cells for _, cells in self.top[:30] if sum(map(bool, cells)) == 2)
        return next((cell_at(cells, 1) for cells in pairs if re.fullmatch(pattern, words(cells[0]))), None)

    @cached_property
    def _top_words(self) -> list[list[str]]:
        return [[words(cell[:200]) for cell in cells[:30]] for _, cells in self.top[:30]]


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Lower-case words without accents or punctuation, so that spellings of one head compare equal."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"\bk wh\b", "kwh", " ".join(re.findall(r"[^\W_]+", letters.casefold())))


def cell_at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def unguarded(cell: str) -> str:
    """Strip the `="…"` that keeps a spreadsheet from rounding a long number."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
