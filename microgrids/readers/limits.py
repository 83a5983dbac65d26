"""How large a file may be. A year of quarter hours for 1,000 members is 35 million values."""

from solver.errors import InputError
from solver.messages import Message, Words

MAX_BYTES = 4_000_000_000
MAX_ROWS = 100_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 400_000_000
MAX_LINE_CHARACTERS = 2_000_000
MAX_UNPACKED_BYTES = 4_000_000_000
# These are held in memory whole: a JSON, XML or gzip file, and a workbook's styles and shared texts.
MAX_UNSTREAMED_BYTES = 100_000_000
MAX_XML_ELEMENTS = 5_000_000
MAX_XML_DEPTH = 100
# The names around a list of records in JSON or XML, which each record gets a copy of.
MAX_LABELS = 20

BYTES = Message("limit.bytes", "bytes")
ROWS = Message("limit.rows", "rows")
COLUMNS = Message("limit.columns", "columns")
SERIES = Message("limit.series", "series")
CELLS = Message("limit.cells", "cells")
LINE_CHARACTERS = Message("limit.line_characters", "characters in one line")
CELL_CHARACTERS = Message("limit.cell_characters", "characters in one cell")
PIPED_BYTES = Message("limit.piped_bytes", "bytes from a pipe")
JSON_BYTES = Message("limit.json_bytes", "bytes of JSON")
LABELS = Message("limit.labels", "names around one list of records")
XML_BYTES = Message("limit.xml_bytes", "bytes of XML")
XML_ELEMENTS = Message("limit.xml_elements", "XML elements and attributes")
XML_LEVELS = Message("limit.xml_levels", "levels of XML elements")
UNPACKED_BYTES = Message("limit.unpacked_bytes", "bytes when unpacked")
STYLE_BYTES = Message("limit.style_bytes", "bytes of styles and texts when unpacked")


def check_limit(count: int, limit: int, what: Words) -> None:
    """Refuse a file that has more of something than the limit."""
    if count > limit:
        raise InputError(
            Message(
                "read.past_limit",
                "The file has more than {limit:,} {what}, which is the limit.",
                limit=limit,
                what=what,
            )
        )
