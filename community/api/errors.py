"""The one shape of every error under /api/."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from ninja.errors import HttpError, ValidationError
from pydantic import BaseModel, Field

from community.api import limits
from community.site.middleware import SERVER_ERROR
from solver.errors import InputError

MOST_PROBLEMS = 50
ERRORS = {
    400: ("bad_request", "The body isn't valid JSON."),
    401: ("unauthorized", "Send a valid token in the header 'Authorization: Bearer TOKEN'."),
    403: ("forbidden", "Only an operator of this community may do that."),
    404: ("not_found", "There is no such thing, or this token doesn't reach it."),
    405: ("method_not_allowed", "This address doesn't take that method."),
    409: ("conflict", "That can't be done yet."),
    413: ("too_large", f"A request may have {limits.REQUEST_BYTES // 2**20} MiB. Send it in parts."),
    422: ("invalid", "The request was refused, and nothing was saved."),
    429: ("too_many_requests", f"A token may make {limits.REQUESTS_PER_MINUTE} requests a minute."),
    500: (SERVER_ERROR[0], str(SERVER_ERROR[1])),
}


class Error(BaseModel):
    error: str = Field(description="A code for programs, such as `not_found`.")
    message: str
    problems: list[str] = Field(description="For `invalid`: each problem's place and cause.")


class RefusalError(Exception):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def error_response(status: int, message: str = "", problems: Sequence[str] = ()) -> JsonResponse:
    code, usual = ERRORS[status]
    listed = list(problems[:MOST_PROBLEMS])
    if len(problems) > MOST_PROBLEMS:
        listed.append(f"and {len(problems) - MOST_PROBLEMS} more")
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    return JsonResponse(
        {"error": code, "message": message or usual, "problems": listed}, status=status, headers=headers
    )


def answer_error(request: HttpRequest, error: Any) -> HttpResponse:
    match error:
        case Http404():
            return error_response(404)
        case RefusalError():
            return error_response(error.status, str(error))
        case HttpError():
            return error_response(error.status_code)
        case InputError():
            return error_response(422, problems=error.sentences)
        case ValidationError():
            return error_response(422, problems=[_problem(one) for one in error.errors])
    raise error


def _problem(error: dict[str, Any]) -> str:
    # Ninja puts the name of the view's argument after "body", which means nothing to the caller.
    steps = error["loc"][2:] if error["loc"][0] == "body" else error["loc"][1:]
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:60]}" for step in steps)
    cause = {"missing": "is required", "extra_forbidden": "is not a known key"}.get(
        error["type"], error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    )
    return f"{place.removeprefix('.') or error['loc'][0]}: {cause}"


def enveloped(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Opens a view to callers with no session, and shapes the refusals that come before Ninja's own."""

    @login_not_required
    @csrf_exempt
    @never_cache
    @wraps(view)
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or "0"
        if length.isdecimal() and int(length) > limits.REQUEST_BYTES:
            return error_response(413)
        try:
            response = view(request, **arguments)
        except Http404:
            return error_response(404)
        if response.status_code != 405:
            return response
        refusal = error_response(405, f"This address takes only {response['Allow']}.")
        refusal["Allow"] = response["Allow"]
        return refusal

    return answer


def no_such_route(request: HttpRequest) -> HttpResponse:
    return error_response(404, "There is no such route. /api/v1/docs lists them; none ends with a slash.")
