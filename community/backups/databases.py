"""Copies a whole database, of this release or an earlier one, between SQLite and PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.management.color import no_style
from django.db import connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.sqlite3.base import DatabaseWrapper as SQLite
from django.db.migrations.loader import MigrationLoader
from django.db.models import Model

from community.backups.tables import make_tables
from solver.errors import InputError
from solver.messages import Message, Words

# Some rows hold a month of a series, or a run's tables.
_ROWS_AT_ONCE = 200
_THE_DATABASE = Message("backup.the_database", "the database")


@contextmanager
def sqlite_file(path: Path | str) -> Iterator[BaseDatabaseWrapper]:
    """Open a second connection, which queries can name by its alias."""
    config = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": str(path)}}
    database = connections["file"] = SQLite(connections.configure_settings(config)["default"], "file")
    try:
        yield database
    finally:
        database.close()
        del connections["file"]


def refuse_later_release(loader: MigrationLoader, what: Words = _THE_DATABASE) -> None:
    if unknown := sorted(set(loader.applied_migrations) - set(loader.graph.nodes)):
        app, name = unknown[0]
        raise InputError(
            Message(
                "backup.later_release",
                "{what} is from a later release of Commonwatt (it has {migration}); install that",
                what=what,
                migration=f"{app}.{name}",
            )
        )


def copy_database(source: BaseDatabaseWrapper, target: BaseDatabaseWrapper) -> None:
    """Give an empty `target` the tables and rows that `source` has at one instant."""
    with transaction.atomic(source.alias):
        if source.vendor == "postgresql":
            source.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        loader = MigrationLoader(source)
        refuse_later_release(loader)
        models = make_tables(target, loader.applied_migrations)
        with transaction.atomic(target.alias), target.cursor() as cursor:
            for model in models:
                _copy_rows(model, source, target)
            for statement in target.ops.sequence_reset_sql(no_style(), models):
                cursor.execute(statement)


def _copy_rows(model: type[Model], source: BaseDatabaseWrapper, target: BaseDatabaseWrapper) -> None:
    """Copy a table in plain SQL, since saving a model would renew its timestamps."""
    fields, quote = model._meta.local_concrete_fields, target.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    insert = (
        f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"
    )
    stored = model._base_manager.using(source.alias).order_by("pk")
    rows = stored.values_list(*(field.attname for field in fields)).iterator(_ROWS_AT_ONCE)

    def prepared(row: tuple[Any, ...]) -> list[Any]:
        return [field.get_db_prep_save(value, target) for field, value in zip(fields, row, strict=True)]

    with target.cursor() as cursor:
        while batch := [prepared(row) for row in islice(rows, _ROWS_AT_ONCE)]:
            cursor.executemany(insert, batch)
