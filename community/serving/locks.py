"""Locks between the processes of one site. Each ends with its process, however that ends."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import connection

from solver.errors import InputError
from solver.messages import Message

# Any number will do, as long as every process of a site uses the same.
_POSTGRESQL_LOCK = 0x436F6D57


@contextmanager
def folder_lock(name: str, how: int = fcntl.LOCK_EX) -> Iterator[None]:
    """Lock among the processes that share the data folder."""
    with (settings.DATA_DIR / f"{name}.lock").open("a") as file:
        fcntl.flock(file, how)
        yield


@contextmanager
def changing_tables() -> Iterator[None]:
    """Lock among the processes that share the database, which often start together."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_POSTGRESQL_LOCK])
            try:
                yield
            finally:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [_POSTGRESQL_LOCK])
    else:
        with folder_lock("upgrade"):
            yield


@contextmanager
def site_running() -> Iterator[None]:
    with folder_lock("serve", fcntl.LOCK_SH):
        yield


@contextmanager
def site_stopped() -> Iterator[None]:
    try:
        with folder_lock("serve", fcntl.LOCK_EX | fcntl.LOCK_NB):
            yield
    except BlockingIOError:
        raise InputError(Message("site.running", "the site is running; stop it first")) from None
