"""Answers that are made once for each version: a client that has one gets 304, and any other a kept copy."""

import gzip
import hashlib
from collections.abc import Callable, Hashable
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseNotModified
from django.middleware.gzip import re_accepts_gzip
from django.utils.cache import get_conditional_response

IN_OPENAPI: dict[str, Any] = {
    "responses": {304: {"description": "The `ETag` in `If-None-Match` still holds."}}
}

last_answers: dict[Hashable, tuple[str, bytes]] = {}
"""Each subject's latest ETag and compressed body, in this process. That is a few kB for each microgrid."""


def versioned_json(
    request: HttpRequest, subject: Hashable, version: object, write: Callable[[], bytes]
) -> HttpResponse:
    """Answer with the JSON that `write` gives. The subject and the version are all that it may depend on."""
    etag = f'W/"{hashlib.sha256(repr((subject, version)).encode()).hexdigest()[:24]}"'
    headers = {"ETag": etag, "Vary": "Accept-Encoding"}
    verdict = get_conditional_response(request, etag)
    if verdict is not None and verdict.status_code == 304:
        return HttpResponseNotModified(headers=headers)
    kept_etag, body = last_answers.get(subject, ("", b""))
    if kept_etag != etag:
        body = gzip.compress(write(), compresslevel=2)
        last_answers[subject] = etag, body
    if re_accepts_gzip.search(request.headers.get("Accept-Encoding", "")):
        headers["Content-Encoding"] = "gzip"
    else:
        body = gzip.decompress(body)
    return HttpResponse(body, content_type="application/json; charset=utf-8", headers=headers)
