"""The web server."""

import socket
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import reverse

from community.serving.http_server import HttpServer
from solver.errors import InputError
from solver.messages import Message

THREADS = 8
_EVERY_ADDRESS = ("0.0.0.0", "::", "")


def listen(host: str, port: int) -> socket.socket:
    """Take the port. That is done before anything else starts, so that a busy port fails at once."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise InputError(
            Message(
                "site.port_taken",
                "can't listen on {host}, port {port}: {cause}; choose another with --host or --port",
                host=host,
                port=port,
                cause=str(error),
            )
        ) from None


def serve(listener: socket.socket, host: str, when_ready: Callable[[str], None]) -> None:
    """Answer requests until it is interrupted."""
    name = "localhost" if host in _EVERY_ADDRESS else f"[{host}]" if ":" in host else host
    if not settings.PUBLIC_URL:
        settings.ALLOWED_HOSTS.append("*" if host in _EVERY_ADDRESS else name)
    proxy: dict[str, Any] = {
        "trusted_proxy": "*",
        "trusted_proxy_headers": "x-forwarded-proto x-forwarded-for",
    }
    server = HttpServer(
        get_wsgi_application(),
        listener,
        threads=THREADS,
        ident="Commonwatt",
        **(proxy if settings.BEHIND_HTTPS_PROXY else {}),
    )
    # Loads every page's code now rather than on the first request.
    reverse("start")
    when_ready(settings.PUBLIC_URL or f"http://{name}:{listener.getsockname()[1]}/")
    server.run()
