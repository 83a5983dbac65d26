"""CSV for spreadsheets that write a decimal point, and for those that write a decimal comma."""

import codecs
import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from community.files.cells import text_cell


@dataclass(frozen=True)
class Dialect:
    """A kind of CSV, which `start` opens. Without a byte order mark, Excel misreads letters such as ü."""

    separator: str
    decimal_mark: str
    start: bytes

    def lines(self, rows: Iterable[Sequence[object]]) -> str:
        file = io.StringIO()
        writer = csv.writer(file, delimiter=self.separator, lineterminator="\n")
        writer.writerows(map(self._cell, row) for row in rows)
        return file.getvalue()

    def file(self, rows: Iterable[Sequence[object]]) -> bytes:
        return self.start + self.lines(rows).encode()

    def _cell(self, value: object) -> object:
        if isinstance(value, Decimal):
            return f"{value:zf}".replace(".", self.decimal_mark)
        return text_cell(value, self.separator) if isinstance(value, str) else value


POINT = Dialect(",", ".", b"")
COMMA = Dialect(";", ",", codecs.BOM_UTF8)
