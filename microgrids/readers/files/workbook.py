"""The visible sheets of an .xlsx workbook. openpyxl reads its index, shared texts and styles."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, BinaryIO

from microgrids.readers import limits
from microgrids.readers.cells.sheet import Row, Sheet
from microgrids.readers.files.worksheet import WorksheetParser
from solver.errors import InputError
from solver.messages import Message

_WORKSHEET = r"xl/worksheets/[^/]+"


def workbook_sheets(stream: BinaryIO) -> list[Sheet]:
    """The sheets read from `stream`, which must stay open while they are used."""
    # Slow to import, and most files are text.
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.stylesheet import apply_stylesheet

    # The warnings are about styles and extensions, which don't matter here.
    with _refusing_damage(), warnings.catch_warnings(action="ignore"):
        _check_archive(stream)
        reader = ExcelReader(stream, read_only=True, data_only=True, keep_links=False)
        reader.read_manifest()
        reader.read_strings()
        reader.read_workbook()
        apply_stylesheet(reader.archive, reader.wb)
        return [
            Sheet(
                partial(_rows, reader, part.target), sheet.name, line_count=_line_count(reader, part.target)
            )
            for sheet, part in reader.parser.find_sheets()
            if sheet.state == "visible" and part.Type.endswith("worksheet")
        ]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every kind through, from zlib's to a KeyError
        raise InputError(
            Message(
                "read.damaged_workbook",
                "The workbook is damaged ({cause}). Save it again as .xlsx or CSV.",
                cause=str(error),
            )
        ) from error


def _check_archive(stream: BinaryIO) -> None:
    # The declared sizes can be trusted: zipfile never unpacks more than a part declares.
    with zipfile.ZipFile(stream) as archive:
        sizes = {part.filename: part.file_size for part in archive.infolist()}
    limits.check_limit(sum(sizes.values()), limits.MAX_UNPACKED_BYTES, limits.UNPACKED_BYTES)
    if "[Content_Types].xml" not in sizes:
        raise InputError(
            Message(
                "read.archive",
                "This is an archive but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV.",
            )
        )
    held_whole = sum(size for name, size in sizes.items() if not re.fullmatch(_WORKSHEET, name))
    limits.check_limit(held_whole, limits.MAX_UNSTREAMED_BYTES, limits.STYLE_BYTES)


def _line_count(reader: Any, part: str) -> int:
    with reader.archive.open(part) as xml:
        declared = re.search(rb'dimension ref="\w+:[A-Z]+(\d+)"', xml.read(4000))
    return int(declared[1]) if declared else 0


def _rows(reader: Any, part: str) -> Iterator[Row]:
    with _refusing_damage(), reader.archive.open(part) as xml:
        yield from WorksheetParser(reader.shared_strings, _date_styles(reader.wb)).rows(xml)


def _date_styles(book: Any) -> dict[str, Callable[[float], object]]:
    from openpyxl.utils.datetime import from_excel

    def convert(number: float, is_duration: bool) -> object:
        try:
            return from_excel(number, book.epoch, timedelta=is_duration)
        except (OverflowError, ValueError):
            return "#VALUE!"

    return {
        str(style): partial(convert, is_duration=style in book._timedelta_formats)
        for style in book._date_formats
    }
