"""A clear page where the database is away or the disk is full."""

import errno
import logging
from collections.abc import Callable

from django.db import DatabaseError, InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

logger = logging.getLogger(__name__)
_DAMAGE = ("disk image is malformed", "file is not a database")


def storage_fault(error: BaseException) -> str | None:
    """The words for an error that comes from the storage rather than from the request."""
    full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    if isinstance(error, DatabaseError) and any(words in str(error) for words in _DAMAGE):
        return "The database is damaged. `commonwatt restore` brings back a backup."
    if not full and not isinstance(error, OperationalError | InterfaceError):
        return None
    if full or any(words in str(error).lower() for words in ("disk", "no space left")):
        return "The server's disk is full or can't be written. Nothing was saved."
    return "The database isn't answering. Nothing was saved."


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
    if request.path.startswith("/api/"):
        return JsonResponse({"error": "unavailable", "message": words, "problems": []}, status=503)
    return HttpResponse(render_to_string("site/fault.html", {"words": words}), status=503)
