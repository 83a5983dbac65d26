"""The web server on a real port, with a small application behind it."""

import http.client
import json
import resource
import socket
import threading
from contextlib import ExitStack, contextmanager

import pytest
from waitress import wasyncore

from community.serving import http_server
from tests.servers import wait_until

MIB = 2**20


def tell_length(environ, start_response):
    length = str(len(environ["wsgi.input"].read())).encode()
    start_response("200 OK", [("Content-Length", str(len(length)))])
    return [length]


@contextmanager
def serving(**options):
    server = http_server.HttpServer(tell_length, socket.create_server(("127.0.0.1", 0)), **options)
    stopping = threading.Event()

    def run():
        while not stopping.is_set():
            server.turn()

    thread = threading.Thread(target=run)
    thread.start()
    with ExitStack() as clients:

        def connect():
            connection = http.client.HTTPConnection("127.0.0.1", int(server.effective_port), timeout=60)
            connection.connect()
            clients.callback(connection.close)
            return connection

        try:
            yield server, connect
        finally:
            stopping.set()
            server.pull_trigger()
            thread.join()
            server.task_dispatcher.shutdown()
            wasyncore.close_all(server._map | server.active_channels)


def answer(connection, path="/", body=None):
    connection.request("POST", path, body)
    response = connection.getresponse()
    return response.status, response.read()


def test_two_thousand_idle_connections_stay_open_and_block_nobody():
    if 0 <= resource.getrlimit(resource.RLIMIT_NOFILE)[1] < 5000:
        pytest.skip("this account may not open enough files")
    with serving() as (server, connect):
        idle = []
        for _ in range(2000):
            idle.append(connect())
            assert answer(idle[-1]) == (200, b"0")
        assert answer(connect(), "/healthz") == (200, b"0")
        assert len(server.active_channels) == 2001
        assert [answer(one, body=b"again") for one in (idle[0], idle[-1])] == [(200, b"5")] * 2


def test_at_its_limit_the_longest_idle_connection_makes_room():
    with serving() as (server, connect):
        server.adj.connection_limit = 10
        unfinished = connect()
        unfinished.sock.sendall(b"GET / HTT")
        for _ in range(20):
            assert answer(connect()) == (200, b"0")
        assert unfinished.sock.recv(1) == b""
        wait_until(lambda: len(server.active_channels) == 10)


def test_an_idle_connection_is_closed_in_time():
    with serving(channel_timeout=0, cleanup_interval=1) as (server, connect):
        assert connect().sock.recv(1) == b""
        wait_until(lambda: not server.active_channels)


@pytest.mark.parametrize("extra", [b"", b"Expect: 100-continue\r\n"])
def test_a_large_api_body_is_refused_before_a_byte_of_it_is_sent(extra):
    with serving() as (_, connect):
        client = connect().sock
        client.sendall(b"POST /api/v1/x HTTP/1.1\r\nContent-Length: %d\r\n%s\r\n" % (500 * MIB, extra))
        head, _, body = client.makefile("rb").read().partition(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 413")
        assert json.loads(body) == {
            "error": "too_large",
            "message": "A request may have 8 MiB. Send it in parts.",
            "problems": [],
        }


def test_the_apis_limit_holds_to_the_byte_and_for_chunks_but_not_for_pages():
    with serving() as (_, connect):
        client = connect()
        assert answer(client, "/api/v1/x", bytes(8 * MIB)) == (200, b"%d" % (8 * MIB))
        assert answer(client, "/uploads/", bytes(9 * MIB)) == (200, b"%d" % (9 * MIB))
        assert answer(client, "/api/v1/x", bytes(8 * MIB + 1))[0] == 413
        assert answer(connect(), "/api/v1/x", (bytes(MIB) for _ in range(12)))[0] == 413
        with pytest.raises(ConnectionError):
            answer(connect(), "/api/v1/x", (bytes(MIB) for _ in range(500)))
