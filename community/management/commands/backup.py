from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.db import connection
from django.utils import timezone

from community.backups.archive import write_backup
from community.management.site_command import SiteCommand
from solver.errors import InputError
from solver.messages import Message


class Command(SiteCommand):
    # A backup is of the database as it is, and one is often taken just before an upgrade.
    upgrades_first = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "path", type=Path, metavar="PATH", help="a new file, or a folder for a file named by the time"
        )

    def handle(self, path: Path, **options: Any) -> None:
        if path.is_dir():
            path /= f"commonwatt-{timezone.now():%Y%m%d-%H%M%S}.sqlite3"
        if path.exists():
            raise InputError(
                Message(
                    "backup.exists", "{path} exists already, and a backup never replaces a file", path=path
                )
            )
        if not path.parent.is_dir():
            raise InputError(Message("backup.no_folder", "there is no folder {path}", path=path.parent))
        if "microgrids_community" not in connection.introspection.table_names():
            raise InputError(
                Message(
                    "backup.no_site",
                    "there is no site to back up; check DATABASE_URL, or --data, which is {folder}",
                    folder=settings.DATA_DIR,
                )
            )
        write_backup(path)
        self.stdout.write(f"Wrote {path} ({path.stat().st_size / 1e6:.1f} MB).")
