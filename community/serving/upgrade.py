"""Brings the database to this release's form."""

import fcntl
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from solver.errors import InputError

# Any number will do, as long as every process of a site uses the same.
_POSTGRESQL_LOCK = 0x436F6D57


def upgrade_database(say: Callable[[str], None]) -> None:
    with _one_at_a_time():
        executor = MigrationExecutor(connection)
        loader = executor.loader
        if unknown := sorted(set(loader.applied_migrations) - set(loader.graph.nodes)):
            app, name = unknown[0]
            raise InputError(
                f"the database is from a later release of Commonwatt (it has {app}.{name}); install that"
            )
        if not executor.migration_plan(loader.graph.leaf_nodes()):
            return
        if loader.applied_migrations and connection.vendor == "sqlite":
            copy = settings.DATA_DIR / f"before-upgrade-{timezone.now():%Y%m%d-%H%M%S}.sqlite3"
            copy_sqlite(copy)
            say(f"Upgrading the database. A copy of it as it was is in {copy}.")
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


def copy_sqlite(target: Path) -> None:
    """A consistent copy, also while others write."""
    connection.ensure_connection()
    try:
        with connection.wrap_database_errors, closing(sqlite3.connect(target)) as copy:
            connection.connection.backup(copy)
    except BaseException:
        target.unlink(missing_ok=True)
        raise


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    """A site's processes often start together."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_POSTGRESQL_LOCK])
            try:
                yield
            finally:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [_POSTGRESQL_LOCK])
    else:
        with (settings.DATA_DIR / "upgrade.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield
