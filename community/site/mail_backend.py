"""Django's SMTP backend, with a login that may be in any script."""

import base64
import smtplib
from typing import Any

from django.core.mail.backends import smtp

_ACCEPTED, _CHALLENGE = (235, 503), 334


class _Utf8Login(smtplib.SMTP):
    """`smtplib` encodes a login as ASCII, where the PLAIN mechanism (RFC 4616) asks for UTF-8."""

    def login(self, user: str, password: str, *, initial_response_ok: bool = True) -> tuple[int, bytes]:
        if (user + password).isascii():
            return super().login(user, password, initial_response_ok=initial_response_ok)
        self.ehlo_or_helo_if_needed()
        offered = self.esmtp_features.get("auth", "").upper().split()
        if "PLAIN" in offered:
            code, answer = self.docmd("AUTH", "PLAIN " + _encoded(f"\0{user}\0{password}"))
        elif "LOGIN" in offered:
            code, answer = self.docmd("AUTH", "LOGIN " + _encoded(user))
            if code == _CHALLENGE:
                code, answer = self.docmd(_encoded(password))
        else:
            raise smtplib.SMTPNotSupportedError("The server has no login for a password that isn't ASCII.")
        if code not in _ACCEPTED:
            raise smtplib.SMTPAuthenticationError(code, answer)
        return code, answer


class _Utf8LoginOverSsl(_Utf8Login, smtplib.SMTP_SSL):
    pass


class EmailBackend(smtp.EmailBackend):
    @property
    def connection_class(self) -> Any:
        return _Utf8LoginOverSsl if self.use_ssl else _Utf8Login


def _encoded(text: str) -> str:
    return base64.b64encode(text.encode()).decode()
