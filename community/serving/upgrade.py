"""Brings the database to this release's form."""

from collections.abc import Callable

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from community.serving.backups import keep_copy
from community.serving.copying import refuse_later_release
from community.serving.locks import changing_tables


def upgrade_database(say: Callable[[str], None]) -> None:
    with changing_tables():
        executor = MigrationExecutor(connection)
        loader = executor.loader
        refuse_later_release(loader, "the database")
        if not executor.migration_plan(loader.graph.leaf_nodes()):
            return
        if loader.applied_migrations and connection.vendor == "sqlite":
            say(f"Upgrading the database. A backup of it as it was is in {keep_copy('before-upgrade')}.")
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
