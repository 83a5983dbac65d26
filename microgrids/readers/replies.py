"""What a service's reply says beside its values: that there are none yet, an error, or another page."""

from typing import Any

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.options import NotPublishedError
from solver.errors import InputError
from solver.messages import Message

NOT_OUT_YET = Message("read.not_published", "The reply holds no values: they are not out yet.")
_NEXT = ("next", "next_page", "nextPage", "links.next", "_links.next.href")
_PREVIOUS = ("previous", "links.prev")
_ERRORS = ("errors", "error", "reason", "detail", "message", "text")
# A sheet no longer than this describes the reply, and is not a table that failed to be read.
_ROWS_OF_A_DESCRIPTION = 6


def next_page(sheet: Sheet) -> str | None:
    """The address of the following page, as the reply spells it."""
    return next(filter(None, map(sheet.properties.get, _NEXT)), None)


def paging_notes(sheet: Sheet) -> list[Message]:
    if not (next_page(sheet) or any(map(sheet.properties.get, _PREVIOUS))):
        return []
    return [
        Message(
            "read.one_page", "This is one page of several. The values on the other pages are missing from it."
        )
    ]


def service_error(words: str) -> InputError:
    return InputError(
        Message("read.service_error", 'The reply holds no values, and says "{words}".', words=words[:300])
    )


def why_no_table(sheets: list[Sheet]) -> InputError:
    """Explain why none of a file's sheets has a table."""
    document = sheets[0].document if sheets else None
    has_empty_list = any(sheet.is_empty_list for sheet in sheets)
    if isinstance(document, dict) and all(len(sheet.top) <= _ROWS_OF_A_DESCRIPTION for sheet in sheets):
        # Beside an empty list, a message is as likely to say "OK".
        complaint = (
            _complaint(document)
            if document.get("errors") or document.get("error") or not has_empty_list
            else ""
        )
        if complaint:
            return service_error(complaint)
    if has_empty_list and all(len(sheet.top) <= _ROWS_OF_A_DESCRIPTION for sheet in sheets):
        return NotPublishedError(NOT_OUT_YET)
    if document is None and not any(sheet.top for sheet in sheets):
        return NotPublishedError(Message("read.empty", "The file is empty."))
    return InputError(
        Message("read.no_table", "No row has a date and a time, such as 2025-06-10 14:00, and a value.")
    )


def _complaint(value: Any) -> str:
    if isinstance(value, dict):
        return next(filter(None, (_complaint(value.get(key)) for key in _ERRORS)), "")
    if isinstance(value, list) and value:
        return _complaint(value[0])
    return value.encode(errors="replace").decode() if isinstance(value, str) else ""
