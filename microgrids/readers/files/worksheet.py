"""The cells of one sheet of a workbook, as text.

openpyxl's own row reader is several times slower, too slow for a year of quarter hours for 100 members.
"""

import re
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import IO

from microgrids.readers import limits
from microgrids.readers.cells.numbers import with_clear_point
from microgrids.readers.cells.sheet import Row
from microgrids.readers.files.xml_tree import safe_parser

_DIGITS = "0123456789"


class WorksheetParser:
    """Streams a sheet's rows. `texts` are the shared ones, and `dates` converts each style of date."""

    def __init__(self, texts: list[str], dates: dict[str, Callable[[float], object]]) -> None:
        self._texts, self._dates = texts, dates
        self._finished: list[Row] = []
        self._line, self._column = 0, -1
        self._cells: list[str] = []
        self._attributes: dict[str, str] = {}
        self._text = ""
        self._in_text = self._in_phonetics = False

    def rows(self, xml: IO[bytes]) -> Iterator[Row]:
        parser = safe_parser()
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.CharacterDataHandler = self._add_text
        while True:
            block = xml.read(1 << 16)
            parser.Parse(block, not block)
            limits.check_limit(len(self._text), limits.MAX_LINE_CHARACTERS, limits.CELL_CHARACTERS)
            yield from self._finished
            self._finished = []
            if not block:
                return

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2] if len(tag) > 1 else tag
        if tag == "c":
            self._attributes, self._text = attributes, ""
        elif tag in ("v", "t"):
            self._in_text = not self._in_phonetics
        elif tag == "row":
            self._line, self._column, self._cells = int(attributes.get("r", self._line + 1)), -1, []
            limits.check_limit(self._line, limits.MAX_ROWS, limits.ROWS)
        elif tag == "rPh":
            self._in_phonetics = True

    def _add_text(self, text: str) -> None:
        if self._in_text:
            self._text += text

    def _close(self, tag: str) -> None:
        self._in_text = False
        tag = tag.rpartition(":")[2] if len(tag) > 1 else tag
        if tag == "c":
            place = self._attributes.get("r")
            self._column = _column_index(place.rstrip(_DIGITS)) if place else self._column + 1
            if self._text and (text := self._cell_text()):
                self._put(text)
        elif tag == "row" and self._cells:
            self._finished.append((self._line, self._cells))
        elif tag == "rPh":
            self._in_phonetics = False

    def _put(self, text: str) -> None:
        if self._column != len(self._cells) or self._column >= limits.MAX_COLUMNS:
            limits.check_limit(self._column + 1, limits.MAX_COLUMNS, limits.COLUMNS)
            if self._column < len(self._cells):
                raise ValueError(f"the cells of row {self._line} are out of order")
            self._cells += [""] * (self._column - len(self._cells))
        self._cells.append(text)

    def _cell_text(self) -> str:
        kind, text = self._attributes.get("t", "n"), self._text
        if kind == "s":
            return self._texts[int(text)].strip()
        if kind == "b":
            return "TRUE" if text == "1" else "FALSE"
        if kind != "n":
            return text.strip()
        if to_date := self._dates.get(self._attributes.get("s", "0")):
            return _time_text(to_date(float(text)))
        # Excel writes 0.1 as 0.10000000000000001.
        return with_clear_point(repr(float(text)) if len(text) > 16 and "." in text else text)


@lru_cache(maxsize=20_000)
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"{letters[:10]} is no column")
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _time_text(value: object) -> str:
    if isinstance(value, datetime):
        # A series filled down by adding 1/96 drifts by milliseconds.
        moment = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    if not isinstance(value, timedelta):
        return str(value)
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
