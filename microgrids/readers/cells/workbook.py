"""The visible sheets of an .xlsx workbook, with each cell written as text."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from typing import Any, BinaryIO

from microgrids.readers import limits
from microgrids.readers.cells.sheet import Row, Sheet
from solver.errors import InputError

_LAST_EXCEL_ROW = 1_048_576
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def workbook_sheets(stream: BinaryIO) -> list[Sheet]:
    """The sheets read from `stream`, which must stay open while they are used."""
    import openpyxl  # slow to import, and most files are text

    with _refusing_damage():
        _check_archive(stream)
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        return [
            Sheet(partial(_rows, sheet), name=sheet.title, line_count=sheet.max_row or 0)
            for sheet in book.worksheets
            if sheet.sheet_state == "visible"
        ]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which don't matter here
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every kind through, from zlib's to a KeyError
        raise InputError(f"The workbook is damaged ({error}). Save it again as .xlsx or CSV.") from error


def _check_archive(stream: BinaryIO) -> None:
    # The declared sizes can be trusted: zipfile never unpacks more than a part declares.
    with zipfile.ZipFile(stream) as archive:
        sizes = {part.filename: part.file_size for part in archive.infolist()}
    limits.check_limit(sum(sizes.values()), limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
    if "[Content_Types].xml" not in sizes:
        raise InputError("This is an archive but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV.")
    held_whole = sum(size for name, size in sizes.items() if not name.startswith("xl/worksheets/"))
    limits.check_limit(held_whole, limits.MAX_UNSTREAMED_BYTES, "bytes of styles and texts when unpacked")


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a size that leaves rows out
    numbered = enumerate(sheet.iter_rows(values_only=True), 1)
    while True:
        with _refusing_damage():
            batch = [(line, list(map(_text, values))) for line, values in islice(numbered, 50)]
        if not batch:
            return
        for line, cells in batch:
            limits.check_limit(line, _LAST_EXCEL_ROW, "rows in a sheet")
            while cells and not cells[-1]:
                cells.pop()
            limits.check_limit(len(cells), limits.MAX_COLUMNS, "columns")
            if cells:
                yield line, cells


def number_text(number: float) -> str:
    """A number that is known to be one, spelled so that its point can't be taken for a thousands mark."""
    text = repr(number)
    return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text


def _text(value: object) -> str:
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, datetime):
        # A series filled down by adding 1/96 drifts by milliseconds.
        moment = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return "" if value is None else str(value).strip()
