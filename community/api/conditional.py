"""Lets a client that has an answer already learn that it still holds, without the answer being made."""

import hashlib
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.cache import get_conditional_response

IN_OPENAPI: dict[str, Any] = {
    "responses": {304: {"description": "The `ETag` in `If-None-Match` still holds."}}
}


def unless_unchanged(request: HttpRequest, version: object, json: Callable[[], bytes | str]) -> HttpResponse:
    """Answer with JSON, or with 304 if the client has it. `version` is all that the answer depends on."""
    etag = f'W/"{hashlib.sha256(repr(version).encode()).hexdigest()[:24]}"'
    response = get_conditional_response(request, etag)
    if response is None or response.status_code != 304:
        response = HttpResponse(json(), content_type="application/json; charset=utf-8")
    response["ETag"] = etag
    return response
