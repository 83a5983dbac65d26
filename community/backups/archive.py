"""A backup is one SQLite file, whichever database the site has. So it also moves a site between the two."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from community.backups.databases import copy_database, refuse_later_release, sqlite_file
from solver.errors import InputError
from solver.messages import Message


def write_backup(path: Path) -> None:
    """Write the database as it is at one instant, also while others write to it."""
    with _appearing_whole(path) as draft:
        if connection.vendor == "sqlite":
            _copy_own_sqlite(draft)
        else:
            with sqlite_file(draft) as target:
                copy_database(connection, target)


def keep_copy(label: str) -> Path:
    """Write a backup to the data folder."""
    path = _dated(label)
    write_backup(path)
    return path


def check_backup(path: Path) -> None:
    if not path.is_file():
        raise InputError(Message("backup.no_file", "there is no file {path}", path=path))
    try:
        with sqlite_file(_read_only(path)) as backup, backup.cursor() as cursor:
            verdict = cursor.execute("PRAGMA integrity_check(1)").fetchone()[0]
            loader = MigrationLoader(backup)
    except DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        raise InputError(
            Message(
                "backup.damaged",
                "{path} is damaged, or isn't a backup: {verdict}",
                path=path,
                verdict=verdict,
            )
        )
    if ("microgrids", "0001_initial") not in loader.applied_migrations:
        raise InputError(Message("backup.foreign", "{path} isn't a backup of a Commonwatt site", path=path))
    refuse_later_release(loader, str(path))


def restore_backup(path: Path) -> Path | None:
    """Replace the database whole or not at all. Returns where what it held is kept, if it held anything."""
    return _restore_sqlite(path) if connection.vendor == "sqlite" else _restore_postgresql(path)


def _restore_sqlite(path: Path) -> Path | None:
    own, kept = Path(connection.settings_dict["NAME"]), None
    is_new = False
    with suppress(DatabaseError):
        is_new = not connection.introspection.table_names()
    # Closing the last connection folds the write-ahead log into the file.
    connection.close()
    with _appearing_whole(own) as draft:
        shutil.copyfile(path, draft)
        if own.exists() and not is_new:
            # As plain files, since a damaged database is a common reason to restore.
            kept = _dated("before-restore")
            shutil.copy(own, kept)
        for suffix in ("-wal", "-shm"):
            if (extra := Path(f"{own}{suffix}")).exists():
                shutil.move(extra, f"{kept or _dated('before-restore')}{suffix}")
    return kept


def _restore_postgresql(path: Path) -> Path | None:
    tables = connection.introspection.table_names()
    kept = keep_copy("before-restore") if tables else None
    ours = tuple(f"{app}_" for app in ("django", *MigrationLoader(None).migrated_apps))
    with sqlite_file(_read_only(path)) as backup, transaction.atomic(), connection.cursor() as cursor:
        for table in tables:
            if table.startswith(ours):
                cursor.execute(f"DROP TABLE {connection.ops.quote_name(table)} CASCADE")
        copy_database(backup, connection)
    return kept


def _copy_own_sqlite(target: Path) -> None:
    connection.ensure_connection()
    with connection.wrap_database_errors, closing(sqlite3.connect(target)) as copy:
        connection.connection.backup(copy)
        # Otherwise reading the backup would need two more files beside it.
        copy.execute("PRAGMA journal_mode=DELETE")


@contextmanager
def _appearing_whole(path: Path) -> Iterator[Path]:
    """Give a file to write, which takes the place of `path` once it is complete and on the disk."""
    with tempfile.TemporaryDirectory(prefix=".commonwatt-", dir=path.parent) as folder:
        draft = Path(folder, "draft")
        draft.touch(mode=0o600)
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(path)


def _dated(label: str) -> Path:
    return settings.DATA_DIR / f"{label}-{timezone.now():%Y%m%d-%H%M%S}.sqlite3"


def _read_only(path: Path) -> str:
    return f"{path.resolve().as_uri()}?mode=ro"
