"""Answers to the requests that are refused before any view sees them."""

from django.conf import settings
from django.core import exceptions
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from solver.messages import Message

API_BODY_TOO_LARGE = Message(
    "api.too_large",
    "A request may have {limit} MiB. Send it in parts.",
    limit=settings.MAX_API_REQUEST_BYTES // 2**20,
)
PAGE_BODY_TOO_LARGE = Message(
    "request.files_too_large",
    "A request may hold at most {limit} MiB, with its files.",
    limit=settings.MAX_REQUEST_BYTES // 2**20,
)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    status, message = _refusal(exception)
    if request.path.startswith("/api/"):
        code = "too_large" if status == 413 else "bad_request"
        return JsonResponse({"error": code, "message": str(message), "problems": []}, status=status)
    return HttpResponse(render_to_string("site/fault.html", {"words": message, "final": True}), status=status)


def _refusal(exception: Exception) -> tuple[int, Message]:
    match exception:
        case exceptions.RequestDataTooBig():
            limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 2**20
            return 413, Message(
                "request.too_large",
                "A request may hold at most {limit} MiB, apart from its files.",
                limit=limit,
            )
        case exceptions.TooManyFieldsSent():
            limit = settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
            return 413, Message(
                "request.too_many_fields", "A form may have at most {limit:,} fields.", limit=limit
            )
        case exceptions.TooManyFilesSent():
            limit = settings.DATA_UPLOAD_MAX_NUMBER_FILES
            return 413, Message(
                "request.too_many_files", "At most {limit:,} files can be sent at once.", limit=limit
            )
        case exceptions.DisallowedHost():
            return 400, Message(
                "request.other_host",
                "The site doesn't answer to this address. Its own is set in COMMONWATT_URL.",
            )
    return 400, Message("request.unreadable", "The request couldn't be read.")
