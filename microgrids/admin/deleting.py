"""What a deletion would take along, and what stands in its way."""

from collections import Counter
from typing import Any

from django.db import router
from django.db.models import Model, ProtectedError, RestrictedError
from django.db.models.deletion import Collector
from django.utils.text import capfirst

from microgrids.models import SeriesBlock

_MOST_NAMED = 10


def what_goes_with(rows: list[Model]) -> tuple[dict[str, int], list[str]]:
    """The number of rows by kind, and the rows that forbid it. Django's own would load every value."""
    if not rows:
        return {}, []
    collector = Collector(router.db_for_write(type(rows[0])))
    try:
        collector.collect(rows)
    except ProtectedError as error:
        return {}, _named(error.protected_objects)
    except RestrictedError as error:
        return {}, _named(error.restricted_objects)
    counts: Counter[Any] = Counter({model: len(found) for model, found in collector.data.items()})
    for query in collector.fast_deletes:
        counts[query.model] += query.count()
    return {_kind(model, count): count for model, count in counts.items() if count}, []


def _kind(model: Any, count: int) -> str:
    if model is SeriesBlock:
        return "blocks of up to a thousand series values"
    return str(model._meta.verbose_name if count == 1 else model._meta.verbose_name_plural)


def _named(rows: set[Model]) -> list[str]:
    first = sorted(rows, key=lambda row: (row._meta.label, row.pk))[:_MOST_NAMED]
    names = [f"{capfirst(row._meta.verbose_name)}: {row}" for row in first]
    return names + ([f"And {len(rows) - len(first):,} more"] if len(rows) > len(first) else [])
