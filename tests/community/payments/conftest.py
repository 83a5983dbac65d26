import email
import email.policy
import ssl

import pytest
import time_machine
import trustme
from aiosmtpd.controller import Controller

from tests.community.people import DAY, NOW
from tests.servers import free_port


@pytest.fixture
def clock():
    """Tuesday 1 July 2025, when June's days are billed."""
    with time_machine.travel(NOW + 21 * DAY, tick=True) as traveller:
        yield traveller


class Mailbox:
    """What the mail server took. `replies` holds, by address, what it answers to the next tries instead."""

    def __init__(self):
        self.received, self.replies = [], {}

    async def handle_DATA(self, server, session, envelope):
        assert session.ssl
        waiting = self.replies.get(envelope.rcpt_tos[0])
        reply = waiting.pop(0) if waiting else "250 OK"
        if reply in ("250 OK", "hang up"):
            self.received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        if reply == "hang up":
            server.transport.abort()
        return reply


@pytest.fixture
def mailbox(settings, monkeypatch, tmp_path):
    """A real SMTP server on the loopback address, which insists on TLS and whose certificate is checked."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    box = Mailbox()
    server = Controller(box, "127.0.0.1", free_port(), tls_context=context, require_starttls=True)
    settings.EMAIL_BACKEND = "community.site.mail_backend.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    settings.EMAIL_IS_SET_UP = settings.EMAIL_USE_TLS = True
    server.start()
    yield box
    server.stop()
