from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import CommandParser
from django.db import DatabaseError, connection

from community.backups.archive import check_backup, restore_backup
from community.jobs.health import live_workers
from community.jobs.models import Step, Worker
from community.management.site_command import SiteCommand
from community.serving.locks import changing_tables, site_stopped
from community.serving.upgrade import upgrade_database
from microgrids.models import Community
from solver.errors import InputError
from solver.messages import Message


class Command(SiteCommand):
    upgrades_first = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path, metavar="FILE", help="a file that `backup` wrote")
        parser.add_argument("--replace", action="store_true", help="also if the site has communities already")

    def handle(self, path: Path, replace: bool, **options: Any) -> None:
        check_backup(path)
        with site_stopped():
            with changing_tables():
                if _has_workers_elsewhere():
                    raise InputError(
                        Message(
                            "restore.workers_running",
                            "workers are running on this database; stop every part of the site first",
                        )
                    )
                if not replace and _holds_something():
                    raise InputError(
                        Message(
                            "restore.not_empty",
                            "this site isn't empty; add --replace to put the backup in its place",
                        )
                    )
                if kept := restore_backup(path):
                    self.stdout.write(f"The database as it was is in {kept}.")
            upgrade_database()
            # They belonged to the site as it ran when the backup was taken.
            Worker.objects.all().delete()
            Step.objects.update(holder="", held_until=None, announced=False)
        self.stdout.write(
            f"Restored {path}. Communities: {Community.objects.count()}. Users: {User.objects.count()}."
        )


def _has_workers_elsewhere() -> bool:
    shared = connection.vendor == "postgresql"
    return shared and "jobs_worker" in connection.introspection.table_names() and live_workers().exists()


def _holds_something() -> bool:
    try:
        return "microgrids_community" in connection.introspection.table_names() and Community.objects.exists()
    except DatabaseError:
        # It is damaged, and what it holds can't be told.
        return True
