"""Makes a release's tables in an empty database, in one go.

Replaying every migration takes half a minute, as Django rebuilds its models after each step. An empty
database has no rows for those steps to mend, so it only needs the tables that they end with.
"""

from collections.abc import Collection

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model


def is_empty(database: BaseDatabaseWrapper) -> bool:
    recorder = MigrationRecorder(database)
    own_table = recorder.Migration._meta.db_table
    return set(database.introspection.table_names()) <= {own_table} and not recorder.applied_migrations()


def make_tables(
    database: BaseDatabaseWrapper, migrations: Collection[tuple[str, str]] | None = None
) -> list[type[Model]]:
    """Make the tables as these migrations leave them, or as all do, and give the tables' models."""
    loader, recorder = MigrationLoader(None), MigrationRecorder(database)
    applied = sorted(loader.graph.nodes if migrations is None else migrations)
    apps = loader.project_state(applied).apps
    recorder.ensure_schema()
    with database.schema_editor() as editor:
        for model in apps.get_models():
            if model._meta.can_migrate(database):
                editor.create_model(model)
        for app, name in applied:
            recorder.record_applied(app, name)
    return [model for model in apps.get_models(include_auto_created=True) if not model._meta.proxy]
