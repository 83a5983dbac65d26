"""The one shape of every error under /api/."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from ninja.errors import HttpError, ValidationError
from pydantic import BaseModel, Field

from community.api import limits
from community.site.middleware import SERVER_ERROR
from community.site.refusals import API_BODY_TOO_LARGE
from solver.errors import InputError
from solver.messages import Message, verbatim

MOST_PROBLEMS = 50
ERRORS = {
    400: ("bad_request", Message("api.not_json", "The body isn't valid JSON.")),
    401: (
        "unauthorized",
        Message("api.no_token", "Send a valid token in the header 'Authorization: Bearer TOKEN'."),
    ),
    403: ("forbidden", Message("api.not_an_operator", "Only an operator of this community may do that.")),
    404: ("not_found", Message("api.not_found", "There is no such thing, or this token doesn't reach it.")),
    405: ("method_not_allowed", Message("api.wrong_method", "This address doesn't take that method.")),
    409: ("conflict", Message("api.conflict", "That can't be done yet.")),
    413: ("too_large", API_BODY_TOO_LARGE),
    422: ("invalid", Message("api.invalid", "The request was refused, and nothing was saved.")),
    429: (
        "too_many_requests",
        Message(
            "api.too_many_requests",
            "A token may make {limit} requests a minute.",
            limit=limits.REQUESTS_PER_MINUTE,
        ),
    ),
    500: SERVER_ERROR,
}
_CAUSES = {
    "missing": Message("api.key_missing", "is required"),
    "extra_forbidden": Message("api.key_unknown", "is not a known key"),
}


class Error(BaseModel):
    error: str = Field(description="A code for programs, such as `not_found`.")
    message: str
    problems: list[str] = Field(description="For `invalid`: each problem's place and cause.")


class RefusalError(Exception):
    """Ends a request with a status of `ERRORS`, and words of its own."""

    def __init__(self, status: int, message: Message, retry_after_s: int | None = None) -> None:
        super().__init__(message)
        self.status, self.message, self.retry_after_s = status, message, retry_after_s


def error_response(
    status: int, message: Message | None = None, problems: Sequence[Message] = ()
) -> JsonResponse:
    code, usual = ERRORS[status]
    listed = list(problems[:MOST_PROBLEMS])
    if len(problems) > MOST_PROBLEMS:
        listed.append(Message("api.more_problems", "and {count} more", count=len(problems) - MOST_PROBLEMS))
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": str(60 - timezone.now().second)}}
    body = {"error": code, "message": str(message or usual), "problems": [str(one) for one in listed]}
    return JsonResponse(body, status=status, headers=headers.get(status))


def answer_error(request: HttpRequest, error: Any) -> HttpResponse:
    match error:
        case Http404():
            return error_response(404)
        case RefusalError():
            response = error_response(error.status, error.message)
            if error.retry_after_s:
                response["Retry-After"] = error.retry_after_s
            return response
        case HttpError():
            return error_response(error.status_code)
        case InputError():
            return error_response(422, problems=error.problems)
        case ValidationError():
            return error_response(422, problems=[_problem(one) for one in error.errors])
    raise error


def _problem(error: dict[str, Any]) -> Message:
    # Ninja puts the name of the view's argument after "body", which means nothing to the caller.
    steps = error["loc"][2:] if error["loc"][0] == "body" else error["loc"][1:]
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:60]}" for step in steps)
    cause = _CAUSES.get(error["type"]) or verbatim(
        error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    )
    return cause.at(place.removeprefix(".") or error["loc"][0])


def enveloped(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Open a view to callers with no session, and shape the refusals that come before Ninja's own."""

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
        refusal = error_response(
            405, Message("api.only_methods", "This address takes only {methods}.", methods=response["Allow"])
        )
        refusal["Allow"] = response["Allow"]
        return refusal

    return answer


def no_such_route(request: HttpRequest) -> HttpResponse:
    return error_response(
        404,
        Message("api.no_route", "There is no such route. /api/v1/docs lists them; none ends with a slash."),
    )
