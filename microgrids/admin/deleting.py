"""What a deletion would take along, and what stands in its way."""

from collections import Counter, defaultdict
from typing import Any

from django.db import router
from django.db.models import Model, ProtectedError, RestrictedError
from django.db.models.deletion import Collector

from microgrids.models import SeriesBlock
from microgrids.ordering import natural_key
from solver.messages import Message, Words, few_of

_MOST_NAMED = 5


def deletion_summary(rows: list[Model]) -> tuple[dict[Words, int], list[Message]]:
    """Count the rows that would go by kind, and name those that forbid it. Django's own loads every value."""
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


def _kind(model: Any, count: int) -> Words:
    if model is SeriesBlock:
        return Message(
            "deleting.blocks",
            "block of up to a thousand series values",
            "blocks of up to a thousand series values",
            count=count,
        )
    return str(model._meta.verbose_name if count == 1 else model._meta.verbose_name_plural)


def _named(rows: set[Model]) -> list[Message]:
    by_model = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row._meta.label, natural_key(row))):
        by_model[type(row)].append(row)
    return [
        Message(
            "deleting.protected",
            "{number:,} {kind}: {names}",
            number=len(own),
            kind=_kind(model, len(own)),
            names=few_of([str(row) for row in own], _MOST_NAMED),
        )
        for model, own in by_model.items()
    ]
