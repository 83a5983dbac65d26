"""Asks a feed's service for a day, follows its pages, and reads the replies. It stores nothing."""

import datetime as dt
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

from django.db.models import Max
from django.utils import timezone

from community.automation.fetching import downloading
from community.automation.fetching.addresses import MASK, masked
from community.automation.fetching.downloading import Reply, Request, SettingsError, download
from community.automation.fetching.services import Service, service_of
from community.automation.models import Feed
from microgrids.readers.export import Export, read_export
from microgrids.readers.options import AmbiguousFileError, NotPublishedError, ReadOptions
from microgrids.series.curve import Curve, overlay
from solver.day import Day
from solver.errors import InputError
from solver.messages import Message, few_of

MOST_PAGES = 50
MOST_SECONDS = 300
# For a server that says "too many requests", but not for how long.
USUAL_PAUSE = dt.timedelta(minutes=15)
_PASSING_STATUSES = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.CONFLICT, HTTPStatus.TOO_EARLY)
_NOT_OUT = Message("fetch.not_out", "The service hasn't published this day yet.")


@dataclass
class Fetched:
    """The curves that a day's replies hold, by series. `bodies` are the replies, with secrets masked."""

    curves: dict[str, Curve] = field(default_factory=dict)
    quantities: dict[str, str] = field(default_factory=dict)
    currencies: dict[str, str] = field(default_factory=dict)
    bodies: list[bytes] = field(default_factory=list)


def fetch_day(feed: Feed, day: Day, most_seconds: float = MOST_SECONDS) -> Fetched:
    """Fetch and read a day's values.

    Raises `NotPublishedError` if none are out, `SettingsError` where trying again won't help, and else
    `InputError`.
    """
    require_unpaused(feed)
    service, deadline = service_of(feed), time.monotonic() + most_seconds
    fetched, pieces = Fetched(), defaultdict(list)
    for request in service.requests(day):
        # Of two market days, only the first may be out.
        with suppress(NotPublishedError):
            for body, exports in _pages(service, request, day, deadline):
                fetched.bodies.append(body)
                for name, export in exports.items():
                    (column,) = export.columns
                    pieces[name].append(column.curve)
                    fetched.quantities[name] = column.quantity or feed.quantity
                    fetched.currencies[name] = column.currency or ""
    if not pieces:
        raise NotPublishedError(_NOT_OUT)
    fetched.curves = {name: service.to_store(name, overlay(curves), day) for name, curves in pieces.items()}
    return fetched


def require_unpaused(feed: Feed) -> None:
    """Raise `InputError` while the feed's server wants to be left alone."""
    until = Feed.objects.sharing_a_limit_with(feed).aggregate(until=Max("paused_until"))["until"]
    if until and until > timezone.now():
        raise InputError(_paused(feed, until))


def _pages(
    service: Service, request: Request, day: Day, deadline: float
) -> Iterator[tuple[bytes, dict[str, Export]]]:
    asked: set[str] = set()
    while request.url not in asked and len(asked) < MOST_PAGES:
        asked.add(request.url)
        seconds = min(downloading.TIME_OUT_S, max(math.ceil(deadline - time.monotonic()), 0.001))
        raw = _body(service, download(request, seconds), day)
        body = service.readable(masked(raw, service.secrets()))
        exports = _read(service, body, day)
        yield body, exports
        link = _next_page(exports)
        if link and MASK in link:
            link = _next_page(_read(service, raw, day))
        if not link:
            return
        request = request.following(link)
    raise SettingsError(
        Message("fetch.endless", "The answer's pages go round, or are more than {most}.", most=MOST_PAGES)
    )


def _next_page(exports: dict[str, Export]) -> str | None:
    return next(iter(exports.values())).next_page


def _body(service: Service, reply: Reply, day: Day) -> bytes:
    """Give a sound reply's body, and raise the error that any other stands for."""
    is_sound = reply.status < HTTPStatus.BAD_REQUEST
    if reply.status in service.unpublished_statuses or (is_sound and not reply.body.strip()):
        raise NotPublishedError(_NOT_OUT)
    if is_sound:
        return reply.body
    if reply.status == HTTPStatus.TOO_MANY_REQUESTS or reply.retry_after is not None:
        until = timezone.now() + (USUAL_PAUSE if reply.retry_after is None else reply.retry_after)
        Feed.objects.sharing_a_limit_with(service.feed).update(paused_until=until)
        raise InputError(reply.status_words, _paused(service.feed, until))
    if (
        reply.status == HTTPStatus.BAD_REQUEST
        and reply.body.strip()
        and _says_not_out(service, reply.body, day)
    ):
        raise NotPublishedError(_NOT_OUT)
    # A custom URL may name a file that is yet to be put there.
    is_missing_file = reply.status == HTTPStatus.NOT_FOUND and service.key == Feed.CUSTOM
    if (
        reply.status >= HTTPStatus.INTERNAL_SERVER_ERROR
        or reply.status in _PASSING_STATUSES
        or is_missing_file
    ):
        raise InputError(reply.status_words)
    if reply.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        raise SettingsError(reply.status_words, Message("fetch.check_token", "Check the token or login."))
    raise SettingsError(reply.status_words, Message("fetch.check_settings", "Check the fetch's settings."))


def _says_not_out(service: Service, body: bytes, day: Day) -> bool:
    """Tell whether an error's body says that there is no data, as ENTSO-E's may."""
    try:
        _read(service, body, day)
    except InputError as error:
        return isinstance(error, NotPublishedError)
    return False


def _read(service: Service, body: bytes, day: Day) -> dict[str, Export]:
    usual: dict[str, Any] = {"time_zone": day.time_zone, "until": day.date}
    try:
        return {
            name: read_export(body, ReadOptions(**usual | options), wanted="one")
            for name, options in service.series().items()
        }
    except AmbiguousFileError as error:
        if error.option == "step_minutes":
            # A lone row, such as the hour of an eastern day that yesterday's auction gave.
            raise NotPublishedError(
                Message("fetch.one_row", "The answer has only one value so far.")
            ) from None
        choices = Message(
            "fetch.choices", "Choose in the fetch's settings: {choices}.", choices=few_of(error.choices, 10)
        )
        raise SettingsError(error.question, choices) from None
    except InputError as error:
        if any(problem.code == "read.none_fits" for problem in error.problems):
            raise SettingsError(*error.problems) from None
        raise


def _paused(feed: Feed, until: dt.datetime) -> Message:
    local = until.astimezone(feed.community.zone)
    return Message("fetch.paused", "The server wants no more requests before {until:%H:%M}.", until=local)
