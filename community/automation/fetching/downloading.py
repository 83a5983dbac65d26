"""Gets one reply over HTTP, within a time and a size. No message or log line holds the address."""

import base64
import datetime as dt
import http.client
import ssl
import threading
import time
import urllib.request
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import quote, unquote, urljoin, urlsplit

from django.utils import timezone

from solver.errors import InputError
from solver.messages import Message

TIME_OUT_S = 30
MOST_BYTES = 20_000_000
LONGEST_PAUSE = dt.timedelta(days=1)


class SettingsError(InputError):
    """A fetch that can't work until its settings change, so trying it again is of no use."""


@dataclass(frozen=True)
class Request:
    """A GET, or with a `body` a POST. The URL may hold a login."""

    url: str
    headers: Mapping[str, str] = field(default_factory=dict)
    body: bytes | None = None

    def following(self, link: str) -> "Request":
        """Give the request for a page that the reply links to, which must be on the same server."""
        own = urlsplit(self.url)
        with suppress(ValueError):
            page = urlsplit(urljoin(self.url, quote(link, safe="%/:?#[]@!$&'()*+,;=")))
            if (page.scheme, page.hostname, page.port) == (own.scheme, own.hostname, own.port):
                return replace(self, url=page._replace(netloc=own.netloc).geturl())
        raise SettingsError(
            Message("fetch.foreign_page", "The answer's next page is on another server, which isn't asked.")
        )


@dataclass(frozen=True)
class Reply:
    """A server's answer of any status. `retry_after` is how long it wants to be left alone."""

    status: int
    body: bytes
    retry_after: dt.timedelta | None = None

    @property
    def status_words(self) -> Message:
        phrase = {status.value: f" ({status.phrase})" for status in HTTPStatus}.get(self.status, "")
        return Message(
            "fetch.status", "The server answered with status {status}.", status=f"{self.status}{phrase}"
        )


def download(request: Request, time_out_s: float | None = None) -> Reply:
    """Send a request. A socket's time-out starts afresh with each byte, so it is timed from outside."""
    result: Future[Reply] = Future()
    seconds = time_out_s or TIME_OUT_S

    def work() -> None:
        try:
            result.set_result(_get(request, seconds))
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        return result.result(seconds)
    except InputError:
        raise
    except Exception as error:
        raise InputError(_in_words(error, seconds)) from None


def _get(request: Request, seconds: float) -> Reply:
    deadline = time.monotonic() + seconds
    try:
        with _opener().open(_prepared(request), timeout=seconds) as response:
            return Reply(response.status, _body_of(response, deadline))
    except HTTPError as error:
        with closing(error):
            if error.code < HTTPStatus.BAD_REQUEST:
                raise SettingsError(
                    Message(
                        "fetch.redirects",
                        "The server redirects in a loop, or to something other than http or https.",
                    )
                ) from None
            return Reply(
                error.code, _body_of(error.fp, deadline), _pause(error.headers.get("Retry-After", ""))
            )


def _body_of(response: Any, deadline: float) -> bytes:
    data = bytearray()
    while len(data) + (response.length or 0) <= MOST_BYTES:
        if time.monotonic() > deadline:
            raise TimeoutError
        if not (piece := response.read1(2**16)):
            if response.length:
                raise http.client.IncompleteRead(b"")
            return bytes(data)
        data += piece
    raise SettingsError(
        Message(
            "fetch.too_large",
            "The answer is larger than {most:g} MB, which is the limit.",
            most=MOST_BYTES / 1e6,
        )
    )


def _pause(retry_after: str) -> dt.timedelta | None:
    """Read a `Retry-After` header, which gives seconds or a date."""
    with suppress(ValueError, OverflowError):
        if retry_after.strip().isdecimal():
            return dt.timedelta(seconds=min(int(retry_after), LONGEST_PAUSE.total_seconds()))
        moment = parsedate_to_datetime(retry_after)
        return min(moment.replace(tzinfo=moment.tzinfo or dt.UTC) - timezone.now(), LONGEST_PAUSE)
    return None


class _Redirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, request: Any, answer: Any, *details: Any) -> Any:
        # Otherwise its body is read whole, past the size limit.
        answer.close()
        following: Any = super().redirect_request(request, answer, *details)
        if urlsplit(following.full_url)[:2] == urlsplit(request.full_url)[:2]:
            following.unredirected_hdrs |= request.unredirected_hdrs
        return following


def _opener() -> urllib.request.OpenerDirector:
    """Build an opener with no handlers for files and FTP, so that a redirect can't lead there either."""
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


def _prepared(request: Request) -> urllib.request.Request:
    """Attach the secrets so that they go to this server alone, and not to another that it redirects to."""
    parts = urlsplit(request.url)
    login, _, host = parts.netloc.rpartition("@")
    prepared = urllib.request.Request(
        parts._replace(netloc=host).geturl(), request.body, headers={"User-Agent": "Commonwatt"}
    )
    if login:
        pair = f"{unquote(parts.username or '')}:{unquote(parts.password or '')}"
        prepared.add_unredirected_header("Authorization", f"Basic {base64.b64encode(pair.encode()).decode()}")
    for name, value in request.headers.items():
        prepared.add_unredirected_header(name, value)
    return prepared


def _in_words(error: Exception, seconds: float) -> Message:
    cause = error.reason if isinstance(error, URLError) else error
    if isinstance(cause, TimeoutError):
        return Message(
            "fetch.slow", "The server didn't finish its answer within {seconds:g} seconds.", seconds=seconds
        )
    if isinstance(cause, ssl.SSLError):
        return Message(
            "fetch.insecure", "No secure connection could be made. The server's certificate may not be valid."
        )
    if isinstance(cause, http.client.HTTPException):
        return Message("fetch.broken", "The server's answer broke off, or wasn't HTTP.")
    return Message("fetch.unreachable", "The server couldn't be reached over http or https.")
