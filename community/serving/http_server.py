"""Waitress, made to hold thousands of idle connections and to refuse a large body by its head alone.

Waitress asks every connection for its state in each turn of its loop, so each idle one would slow every
request. Here a connection that waits for its client is parked with the kernel, outside that loop.
"""

import copy
import json
import resource
import select
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.conf import settings
from waitress import wasyncore
from waitress.adjustments import Adjustments
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import TcpWSGIServer
from waitress.utilities import RequestEntityTooLarge

from community.site.refusals import API_BODY_TOO_LARGE, PAGE_BODY_TOO_LARGE

MOST_CONNECTIONS = 10_000
# A client that is cut off while it sends may never read its refusal, so this much is read and dropped.
DISCARDED_BYTES = 32 * 2**20
_OTHER_FILES = 200


class _ApiBodyTooLarge(RequestEntityTooLarge):
    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        body = json.dumps({"error": "too_large", "message": self.body, "problems": []})
        return f"{self.code} {self.reason}", [("Content-Type", "application/json")], body.encode()


class _Parser(HTTPRequestParser):
    """Holds a request to the API to its own, smaller limit."""

    adj: Adjustments
    error: Any
    is_for_api = False

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.path.lstrip("/").startswith("api/"):
            self.is_for_api, self.adj = True, copy.copy(self.adj)
            self.adj.max_request_body_size = settings.MAX_API_REQUEST_BYTES + 1

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if isinstance(self.error, RequestEntityTooLarge):
            self.error = (
                _ApiBodyTooLarge(str(API_BODY_TOO_LARGE))
                if self.is_for_api
                else RequestEntityTooLarge(str(PAGE_BODY_TOO_LARGE))
            )
            # Waitress would still invite the body.
            self.expect_continue = False
        return consumed


class _Channel(HTTPChannel):
    """A connection. After it has refused a body, it closes its own side first."""

    parser_class = _Parser
    will_close: bool
    _refused_body = False
    _to_discard: int | None = None

    @property
    def awaits_client(self) -> bool:
        return bool(self.connected and not self.requests and self.readable())

    def service(self) -> None:
        self._refused_body = isinstance(self.requests[0].error, RequestEntityTooLarge)
        super().service()

    def received(self, data: bytes) -> bool:
        if self._to_discard is None:
            return super().received(data)
        self._to_discard -= len(data)
        self.will_close = self._to_discard <= 0
        return False

    def handle_close(self) -> None:
        if self._refused_body and self.will_close and self._to_discard is None and not self.total_outbufs_len:
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                self._to_discard, self.will_close = DISCARDED_BYTES, False
                return
        super().handle_close()


class _Parking(wasyncore.dispatcher):
    """The parked connections, oldest first. To the loop they are one file, which is readable if any is."""

    def __init__(self, loop: dict[int, Any]) -> None:
        super().__init__(map=loop)
        self.channels: dict[int, _Channel] = {}
        self._epoll = select.epoll()
        loop[self._epoll.fileno()] = self

    def writable(self) -> bool:
        return False

    def handle_read_event(self) -> None:
        for file, _ in self._epoll.poll(0):
            wasyncore.read(self.wake(file))

    def park(self, file: int) -> None:
        self._epoll.register(file, select.EPOLLIN)
        self.channels[file] = self._map.pop(file)

    def wake(self, file: int) -> _Channel:
        self._epoll.unregister(file)
        channel = self._map[file] = self.channels.pop(file)
        return channel


class HttpServer(TcpWSGIServer):
    """The web server. At its limit of connections, it closes the one that has been idle for longest."""

    channel_class = _Channel

    def __init__(self, application: Callable[..., Any], listener: socket.socket, **options: Any) -> None:
        adjustments = Adjustments(
            connection_limit=_connection_limit(),
            asyncore_use_poll=True,
            max_request_body_size=settings.MAX_REQUEST_BYTES + 1,
            **options,
        )
        address = (listener.family, listener.type, listener.proto, listener.getsockname())
        super().__init__(application, _sock=listener, adj=adjustments, sockinfo=address, bind_socket=False)
        # Without epoll, as on macOS, every connection stays in the loop.
        self._parking = _Parking(self._map) if hasattr(select, "epoll") else None

    def run(self) -> None:
        try:
            while True:
                self.turn()
        except (SystemExit, KeyboardInterrupt):
            self.task_dispatcher.shutdown()

    def turn(self) -> None:
        """Wait for any connection that is ready, serve it, and park those that now wait."""
        wasyncore.poll2(self.adj.asyncore_loop_timeout, self._map)
        if parking := self._parking:
            for file, one in list(self._map.items()):
                if isinstance(one, _Channel) and one.awaits_client:
                    parking.park(file)
            while parking.channels and len(self.active_channels) > self.adj.connection_limit:
                parking.wake(next(iter(parking.channels))).handle_close()

    def maintenance(self, now: float) -> None:
        """Close the connections that have been idle for too long."""
        super().maintenance(now)
        if parking := self._parking:
            for file in [file for file, channel in parking.channels.items() if channel.will_close]:
                parking.wake(file).handle_close()


def _connection_limit() -> int:
    """Raise this process's limit on open files, and give the connections that fit. Each may buffer in one."""
    wanted = 2 * MOST_CONNECTIONS + _OTHER_FILES
    allowed, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= allowed < wanted:
        with suppress(ValueError, OSError):
            raised = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
            resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
            allowed = raised
        return max((allowed - _OTHER_FILES) // 2, 100)
    return MOST_CONNECTIONS
