from typing import Any

from django.core.management.commands import migrate
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from community.backups.archive import keep_copy
from community.management.site_command import explaining_faults


class Command(migrate.Command):
    """Django's own, which first backs up an SQLite database that is from an earlier release."""

    @explaining_faults()
    def handle(self, *arguments: Any, **options: Any) -> None:
        if connection.vendor == "sqlite" and not (options["plan"] or options["check_unapplied"]):
            loader = MigrationLoader(connection)
            if loader.applied_migrations and set(loader.graph.nodes) - set(loader.applied_migrations):
                kept = keep_copy("before-upgrade")
                self.stderr.write(f"Upgrading the database. A backup of it as it was is in {kept}.", str)
        super().handle(*arguments, **options)
