"""Reads a bank's file, whose format it tells by the content."""

import io
import zipfile
import zlib

from community.payments.bank.camt import read_camt
from community.payments.bank.entries import ReadStatement
from community.payments.bank.table import read_table
from microgrids.readers.options import DateOrder
from solver.errors import InputError
from solver.messages import Message

MOST_MIB = 20
_TOO_LARGE = Message("bank.size", "A statement may have at most {size} MiB.", size=MOST_MIB)


def read_statements(data: bytes, date_order: DateOrder | None = None) -> list[ReadStatement]:
    """Read CAMT.053, a zip file of those, CSV or a workbook."""
    if len(data) > MOST_MIB * 2**20:
        raise InputError(_TOO_LARGE)
    if _is_xml(data):
        return read_camt(data)
    if data.startswith(b"PK") and (statements := _read_zip(data)):
        return statements
    return [read_table(data, date_order)]


def _is_xml(data: bytes) -> bool:
    return data[:400].translate(None, b"\x00\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def _read_zip(data: bytes) -> list[ReadStatement]:
    """Read the XML files of an archive. A workbook, which is one too, gives none."""
    statements = []
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "[Content_Types].xml" in archive.namelist():
                return []
            files = [one for one in archive.infolist() if one.filename.lower().endswith(".xml")]
            if sum(one.file_size for one in files) > MOST_MIB * 2**20:
                raise InputError(_TOO_LARGE)
            for file in sorted(files, key=lambda one: one.filename):
                try:
                    statements += [] if "__MACOSX" in file.filename else read_camt(archive.read(file))
                except InputError as error:
                    raise error.at(file.filename) from None
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(
            Message("bank.zip", "The archive can't be opened: {cause}.", cause=str(error))
        ) from None
    return statements
