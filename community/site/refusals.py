"""Words for the requests that Django refuses before any view sees them."""

from django.conf import settings
from django.core import exceptions
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    status, words = _refusal(exception)
    if request.path.startswith("/api/"):
        code = "too_large" if status == 413 else "bad_request"
        return JsonResponse({"error": code, "message": words, "problems": []}, status=status)
    return HttpResponse(render_to_string("site/fault.html", {"words": words, "final": True}), status=status)


def _refusal(exception: Exception) -> tuple[int, str]:
    match exception:
        case exceptions.RequestDataTooBig():
            limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 2**20
            return 413, f"A request may hold at most {limit} MiB, apart from its files."
        case exceptions.TooManyFieldsSent():
            return 413, f"A form may have at most {settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields."
        case exceptions.TooManyFilesSent():
            return 413, f"At most {settings.DATA_UPLOAD_MAX_NUMBER_FILES:,} files can be sent at once."
        case exceptions.DisallowedHost():
            return 400, "The site doesn't answer to this address. Its own is set in COMMONWATT_URL."
    return 400, "The request couldn't be read."
