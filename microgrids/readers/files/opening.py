"""Opens a file of any kind, by its content."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from microgrids.readers import limits
from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.files.json_tables import json_sheets
from microgrids.readers.files.text import Opener, sniff_text, text_sheet
from microgrids.readers.files.workbook import workbook_sheets
from microgrids.readers.files.xml_tree import xml_sheet
from solver.errors import InputError
from solver.messages import Message

_GZIP = b"\x1f\x8b"
_PICTURE = Message("file.picture", "a picture")
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": Message("file.xls", "an old .xls workbook, or one with a password"),
    b"%PDF": Message("file.pdf", "a PDF"),
    _GZIP: Message("file.gzip", "a gzip file within another"),
    b"\x89PNG": _PICTURE,
    b"\xff\xd8\xff": _PICTURE,
}
_WEB_PAGE = Message("file.web_page", "a web page")
_HTML = re.compile(rb"(<\?xml[^>]*>)?<(!doctype)?html|<(head|body)>", re.IGNORECASE)


@contextmanager
def open_sheets(source: bytes | Path) -> Iterator[list[Sheet]]:
    try:
        opener, size = _opener(source)
        limits.check_limit(size, limits.MAX_BYTES, limits.BYTES)
        opener, size = _gunzipped(opener) or (opener, size)
        with opener() as stream:
            start = stream.read(400)
            yield workbook_sheets(stream) if start.startswith(b"PK\x03\x04") else _sheets(opener, start, size)
    except OSError as error:
        raise InputError(
            Message("read.unopened", "The file can't be read: {cause}.", cause=error.strerror or str(error))
        ) from error


def _opener(source: bytes | Path) -> tuple[Opener, int]:
    if isinstance(source, Path):
        if source.is_file():
            path = source
            return lambda: path.open("rb"), path.stat().st_size
        with source.open("rb") as pipe:  # which can be read only once
            source = pipe.read(limits.MAX_UNSTREAMED_BYTES + 1)
        limits.check_limit(len(source), limits.MAX_UNSTREAMED_BYTES, limits.PIPED_BYTES)
    return partial(io.BytesIO, source), len(source)


def _gunzipped(opener: Opener) -> tuple[Opener, int] | None:
    """Unpack a gzip file, as SDAT is often sent. None for any other kind."""
    with opener() as stream:
        if stream.read(2) != _GZIP:
            return None
        stream.seek(0)
        try:
            data = gzip.GzipFile(fileobj=stream).read(limits.MAX_UNSTREAMED_BYTES + 1)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(
                Message("read.damaged_gzip", "The gzip file is damaged ({cause}).", cause=str(error))
            ) from error
    limits.check_limit(len(data), limits.MAX_UNSTREAMED_BYTES, limits.UNPACKED_BYTES)
    return partial(io.BytesIO, data), len(data)


def _sheets(opener: Opener, start: bytes, size: int) -> list[Sheet]:
    visible = start.translate(None, b"\x00\xef\xbb\xbf\xff\xfe \t\r\n")
    kind = next((kind for signature, kind in _UNREADABLE.items() if start.startswith(signature)), None)
    if kind := kind or (_WEB_PAGE if _HTML.match(visible) else None):
        raise InputError(
            Message(
                "read.wrong_kind",
                "This is {kind}. The files that can be read are CSV, .xlsx, JSON and XML.",
                kind=kind,
            )
        )
    is_xml = visible.startswith(b"<")
    if not (is_xml or visible.startswith((b"{", b"[{", b"[[", b"[]"))):
        return [text_sheet(opener)]
    limits.check_limit(size, limits.MAX_UNSTREAMED_BYTES, limits.XML_BYTES if is_xml else limits.JSON_BYTES)
    with opener() as stream:
        text = stream.read().decode(sniff_text(opener)[0], errors="replace")
    return [xml_sheet(text)] if is_xml else json_sheets(text)
