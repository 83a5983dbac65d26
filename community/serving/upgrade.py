"""Brings the database to this release's form."""

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from community.backups.databases import refuse_later_release
from community.serving.locks import changing_tables


def upgrade_database() -> None:
    with changing_tables():
        executor = MigrationExecutor(connection)
        refuse_later_release(executor.loader)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
