"""Opens a file of any kind, by its content."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from microgrids.readers import limits
from microgrids.readers.cells.records import json_sheets
from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.cells.text import Opener, survey, text_sheet
from microgrids.readers.cells.workbook import workbook_sheets
from solver.errors import InputError

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"<": "XML or a web page",
}


@contextmanager
def open_sheets(source: bytes | Path) -> Iterator[list[Sheet]]:
    try:
        opener, size = _opener(source)
        limits.check_limit(size, limits.MAX_BYTES, "bytes")
        with opener() as stream:
            start = stream.read(400)
            yield workbook_sheets(stream) if start.startswith(b"PK\x03\x04") else _sheets(opener, start, size)
    except OSError as error:
        raise InputError(f"The file can't be read: {error.strerror or error}.") from error


def _opener(source: bytes | Path) -> tuple[Opener, int]:
    if isinstance(source, Path):
        if source.is_file():
            path = source
            return lambda: path.open("rb"), path.stat().st_size
        with source.open("rb") as pipe:  # which can be read only once
            source = pipe.read(limits.MAX_UNSTREAMED_BYTES + 1)
        limits.check_limit(len(source), limits.MAX_UNSTREAMED_BYTES, "bytes from a pipe")
    return partial(io.BytesIO, source), len(source)


def _sheets(opener: Opener, start: bytes, size: int) -> list[Sheet]:
    visible = start.translate(None, b"\x00\xef\xbb\xbf\xff\xfe \t\r\n")
    for signature, kind in _UNREADABLE.items():
        if start.startswith(signature) or (signature == b"<" and visible.startswith(signature)):
            raise InputError(f"This is {kind}. The files that can be read are CSV, .xlsx and JSON.")
    if not visible.startswith((b"{", b"[{", b"[]")):
        return [text_sheet(opener)]
    limits.check_limit(size, limits.MAX_UNSTREAMED_BYTES, "bytes of JSON")
    with opener() as stream:
        return json_sheets(stream.read().decode(survey(opener)[0], errors="replace"))
