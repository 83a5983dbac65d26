"""What a deletion would take along, and what stands in its way."""

from collections import Counter, defaultdict
from typing import Any

from django.db import router
from django.db.models import Model, ProtectedError, RestrictedError
from django.db.models.deletion import Collector

from microgrids.models import SeriesBlock

_MOST_NAMED = 5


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
    by_model = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row._meta.label, row.pk)):
        by_model[type(row)].append(row)
    return [
        f"{len(own):,} {_kind(model, len(own))}: "
        + ", ".join([*map(str, own[:_MOST_NAMED]), *["…"] * (len(own) > _MOST_NAMED)])
        for model, own in by_model.items()
    ]
