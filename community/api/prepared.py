"""Queries whose SQL is built once. Django takes longer to build a poll's than the database to answer."""

from collections.abc import Callable
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Expression, Field, QuerySet


class Argument(Expression):
    """Stands in a prepared query for a value that comes later."""

    def __init__(self, name: str, field: Field) -> None:
        super().__init__(output_field=field)
        self.name = name

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


class PreparedQuery:
    """Decorates a function that builds a queryset. Calling it with the `Argument`s' values gives the rows."""

    def __init__(self, build: Callable[[], QuerySet[Any, Any]]) -> None:
        self._build = build

    def __call__(self, **values: Any) -> list[Any]:
        # A connection belongs to one thread, and so does what is kept on it.
        connection = connections[DEFAULT_DB_ALIAS]
        compiled = vars(connection).setdefault("prepared_queries", {})
        if self not in compiled:
            compiled[self] = self._compile()
        queryset, compiler, sql, parameters = compiled[self]
        filled = [
            one.output_field.get_db_prep_value(values[one.name], connection)
            if isinstance(one, Argument)
            else one
            for one in parameters
        ]
        compiler.as_sql = lambda: (sql, filled)
        return list(queryset._iterable_class(queryset))

    def _compile(self) -> tuple[Any, ...]:
        queryset: Any = self._build()
        compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        queryset.query.get_compiler = lambda *_, **__: compiler
        return queryset, compiler, *compiler.as_sql()
