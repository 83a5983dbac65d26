from typing import Any

from django.core.management.commands import migrate
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from community.backups.archive import keep_copy
from community.backups.tables import is_empty, make_tables
from community.management.site_command import explaining_faults


class Command(migrate.Command):
    """Django's own, with a short cut for an empty database, and a backup of an SQLite one that is older."""

    @explaining_faults()
    def handle(self, *arguments: Any, **options: Any) -> None:
        only_looks = options["plan"] or options["check_unapplied"]
        if not (only_looks or options["app_label"] or options["fake"]) and is_empty(connection):
            make_tables(connection)
        elif connection.vendor == "sqlite" and not only_looks:
            loader = MigrationLoader(connection)
            if loader.applied_migrations and set(loader.graph.nodes) - set(loader.applied_migrations):
                kept = keep_copy("before-upgrade")
                self.stderr.write(f"Upgrading the database. A backup of it as it was is in {kept}.", str)
        super().handle(*arguments, **options)
