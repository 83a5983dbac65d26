"""Points microgrids and devices at the series that an import brought, and takes that back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django.apps import apps
from django.contrib.auth.models import User
from simple_history.utils import bulk_update_with_history

from microgrids.models import Community, SeriesBlock
from microgrids.models.part import Part


class Wire(NamedTuple):
    """A row's `field` is to name `series`. Once it does, `before` has the values that were replaced."""

    model: str
    pk: int
    field: str
    series: str
    before: dict[str, Any] | None = None
    series_id: int | None = None


def as_it_stands(field: str) -> dict[str, float]:
    """The scale and constant with which a field's series is taken unchanged."""
    prefix = field.removesuffix("_series")
    return {f"{prefix}_scale": 1, f"{prefix}_add": 0} if prefix != field else {}


def connect(community: Community, wires: Sequence[Wire], user: User | None) -> list[Wire]:
    ids = dict(community.series.values_list("name", "pk"))
    made, changes = [], []
    for wire, row in _with_rows(wires):
        values = {f"{wire.field}_id": ids[wire.series], **as_it_stands(wire.field)}
        made.append(
            wire._replace(before={key: getattr(row, key) for key in values}, series_id=ids[wire.series])
        )
        changes.append((row, values))
    _save(changes, user, "Connected by an import")
    return made


def disconnect(community: Community, wires: Sequence[Wire], user: User | None) -> list[Wire]:
    """Put back what was there, unless it was edited since. Gives the wires whose series has values."""
    existing = set(community.series.values_list("pk", flat=True))
    filled = set(
        SeriesBlock.objects.filter(series__community=community).values_list("series", flat=True).distinct()
    )
    changes = []
    for wire, row in _with_rows([wire for wire in wires if wire.series_id not in filled]):
        as_left = {f"{wire.field}_id": wire.series_id, **as_it_stands(wire.field)}
        is_unedited = all(getattr(row, key) == value for key, value in as_left.items())
        if is_unedited and wire.before and wire.before[f"{wire.field}_id"] in (None, *existing):
            changes.append((row, wire.before))
    _save(changes, user, "An import was undone")
    return [wire for wire in wires if wire.series_id in filled]


def _with_rows(wires: Sequence[Wire]) -> Iterator[tuple[Wire, Part]]:
    for model in {wire.model for wire in wires}:
        own = [wire for wire in wires if wire.model == model]
        rows = apps.get_model(model).objects.in_bulk({wire.pk for wire in own})
        yield from ((wire, rows[wire.pk]) for wire in own if wire.pk in rows)


def _save(changes: list[tuple[Part, dict[str, Any]]], user: User | None, reason: str) -> None:
    rows: dict[type[Part], set[Part]] = defaultdict(set)
    fields: dict[type[Part], set[str]] = defaultdict(set)
    for row, values in changes:
        for key, value in values.items():
            setattr(row, key, value)
        rows[type(row)].add(row)
        fields[type(row)].update(values)
    for model, own in rows.items():
        bulk_update_with_history(
            list(own), model, sorted(fields[model]), 100, default_user=user, default_change_reason=reason
        )
