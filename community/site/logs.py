"""Log lines that name the work they belong to, and hold no secret."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from community.site.middleware import storage_fault

_subject: ContextVar[str] = ContextVar("subject", default="")
_SECRETS = [
    (re.compile(r"(\w://[^\s/:@]*:)[^\s/]+@"), r"\1***@"),
    (re.compile(r"(?i)(password=|bearer )[^\s&]+"), r"\1***"),
    # Invitations and password resets carry their secret in the path.
    (re.compile(r"(/(?:invitations?|reset)/)\S+"), r"\1***"),
]


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put `subject`, such as `run 12`, on every line logged inside."""
    token = _subject.set(f"[{subject}] ")
    try:
        yield
    finally:
        _subject.reset(token)


def without_secrets(text: str) -> str:
    for pattern, replacement in _SECRETS:
        text = pattern.sub(replacement, text)
    return text


class LineFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        head = f"{self.formatTime(record)} {record.levelname} {_subject.get()}"
        return without_secrets(head + super().format(record))


class WithoutNoise(logging.Filter):
    """Drops what would bury a real error: a monitor's probes, a flood's refusals, an outage's tracebacks."""

    def filter(self, record: logging.LogRecord) -> bool:
        lost_broker = record.name.startswith("celery.") and record.levelno <= logging.WARNING
        if lost_broker or (record.exc_info and storage_fault(record.exc_info[1])):
            record.exc_info = None
        if getattr(record, "status_code", None) == 429:
            return False
        return getattr(getattr(record, "request", None), "path", None) != "/healthz"
