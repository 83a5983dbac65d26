"""A clear page where the database is away or the disk is full."""

import errno
import logging
import sqlite3
from collections.abc import Callable

from django.db import Error, InterfaceError, OperationalError
from django.db.migrations.exceptions import MigrationSchemaMissing
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from solver.messages import Message

logger = logging.getLogger(__name__)
SERVER_ERROR = (
    "server_error",
    Message("site.server_error", "Something went wrong on the server. Its log has the details."),
)
_FULL = Message("storage.full", "The server's disk is full or can't be written. Nothing was saved.")
_AWAY = Message("storage.away", "The database isn't answering. Nothing was saved.")
_DAMAGED = Message("storage.damaged", "The database is damaged. `commonwatt restore` brings back a backup.")
_FORBIDDEN = Message(
    "storage.forbidden",
    "The role in DATABASE_URL may not create or change the site's tables. Make it the owner of the database, "
    "with `ALTER DATABASE name OWNER TO role`, and of any tables in it.",
)
_BY_SQLITE_CODE = {
    **dict.fromkeys([sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY], _FULL),
    **dict.fromkeys([sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_CANTOPEN], _AWAY),
    **dict.fromkeys([sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB], _DAMAGED),
}
# The last is "no schema has been selected to create in", where the role may not even use the schema.
_BY_POSTGRESQL_STATE = {"53100": _FULL, "42501": _FORBIDDEN, "3F000": _FORBIDDEN}


def storage_fault(error: BaseException | None) -> Message | None:
    """Describe an error that comes from the storage, rather than from the request or from a bug."""
    if isinstance(error, OSError):
        return _FULL if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else None
    if isinstance(error, MigrationSchemaMissing):
        return storage_fault(error.__context__)
    cause = error.__cause__ if isinstance(error, Error) else None
    if code := getattr(cause, "sqlite_errorcode", None):
        return _BY_SQLITE_CODE.get(code & 0xFF)
    if known := _BY_POSTGRESQL_STATE.get(getattr(cause, "sqlstate", "")):
        return known
    return _AWAY if isinstance(error, OperationalError | InterfaceError) else None


class StorageFaults:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return fault_response(request, error)


def fault_response(request: HttpRequest, error: BaseException) -> HttpResponse | None:
    words = storage_fault(error)
    if words is None:
        return None
    logger.error("%s (%s)", words, error)
    return failure_response(request, 503, "unavailable", words)


def failure_response(request: HttpRequest, status: int, code: str, words: Message) -> HttpResponse:
    """Report the server's own failure, as JSON under /api/ and as a page elsewhere."""
    if request.path.startswith("/api/"):
        return JsonResponse({"error": code, "message": str(words), "problems": []}, status=status)
    return HttpResponse(render_to_string("site/fault.html", {"words": words}), status=status)
