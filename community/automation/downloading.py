"""Gets one file over HTTP, within a time and a size. No message or log line holds the address."""

import base64
import http.client
import ssl
import threading
import time
import urllib.request
from collections.abc import Mapping
from concurrent.futures import Future
from http import HTTPStatus
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import unquote, urlsplit

from solver.errors import InputError

TIME_OUT_S = 30
MOST_BYTES = 20_000_000


def download(url: str, headers: Mapping[str, str]) -> bytes:
    """A socket's time-out starts afresh with each byte, so the whole is timed from outside."""
    result: Future[bytes] = Future()
    deadline = time.monotonic() + TIME_OUT_S

    def work() -> None:
        try:
            result.set_result(_get(url, headers, deadline))
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        return result.result(TIME_OUT_S)
    except InputError:
        raise
    except Exception as error:
        raise InputError(_in_words(error)) from None


def _get(url: str, headers: Mapping[str, str], deadline: float) -> bytes:
    with _opener().open(_request(url, headers), timeout=TIME_OUT_S) as response:
        data = bytearray()
        while len(data) + (response.length or 0) <= MOST_BYTES:
            if time.monotonic() > deadline:
                raise TimeoutError
            if not (piece := response.read1(2**16)):
                if response.length:
                    raise http.client.IncompleteRead(b"")
                return bytes(data)
            data += piece
    raise InputError(f"The answer is larger than {MOST_BYTES / 1e6:g} MB, which is the limit.")


class _Redirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, request: Any, answer: Any, *details: Any) -> Any:
        # Otherwise its body is read whole, past the size limit.
        answer.close()
        following: Any = super().redirect_request(request, answer, *details)
        if urlsplit(following.full_url)[:2] == urlsplit(request.full_url)[:2]:
            following.unredirected_hdrs |= request.unredirected_hdrs
        return following


def _opener() -> urllib.request.OpenerDirector:
    """It lacks the handlers for files and FTP, so a redirect can't lead there either."""
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler,
        urllib.request.HTTPHandler,
        urllib.request.HTTPSHandler,
        urllib.request.UnknownHandler,
        urllib.request.HTTPErrorProcessor,
        urllib.request.HTTPDefaultErrorHandler,
        _Redirects,
    ):
        opener.add_handler(handler())
    return opener


def _request(url: str, headers: Mapping[str, str]) -> urllib.request.Request:
    """Secrets go to this server alone, and not to another that it redirects to."""
    parts = urlsplit(url)
    login, _, host = parts.netloc.rpartition("@")
    request = urllib.request.Request(
        parts._replace(netloc=host).geturl(), headers={"User-Agent": "Commonwatt"}
    )
    if login:
        pair = f"{unquote(parts.username or '')}:{unquote(parts.password or '')}"
        request.add_unredirected_header("Authorization", f"Basic {base64.b64encode(pair.encode()).decode()}")
    for name, value in headers.items():
        request.add_unredirected_header(name, value)
    return request


def _in_words(error: Exception) -> str:
    if isinstance(error, HTTPError):
        error.close()
        if 300 <= error.code < 400:
            return "The server redirects in a loop, or to something other than http or https."
        phrase = {status.value: f" ({status.phrase})" for status in HTTPStatus}.get(error.code, "")
        return f"The server answered with status {error.code}{phrase}."
    cause = error.reason if isinstance(error, URLError) else error
    if isinstance(cause, TimeoutError):
        return f"The server didn't finish its answer within {TIME_OUT_S:g} seconds."
    if isinstance(cause, ssl.SSLError):
        return "No secure connection could be made. The server's certificate may not be valid."
    if isinstance(cause, http.client.HTTPException):
        return "The server's answer broke off, or wasn't HTTP."
    return "The server couldn't be reached over http or https."
