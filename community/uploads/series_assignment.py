"""Points microgrids and devices at the series that an import brought, and takes that back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django.apps import apps
from django.contrib.auth.models import User
from simple_history.utils import bulk_update_with_history

from microgrids.models import Community, SeriesBlock
from microgrids.models.part import Part


class SeriesAssignment(NamedTuple):
    """A row's `field` is to name `series`. Once it does, `before` has the values that were replaced."""

    model: str
    pk: int
    field: str
    series: str
    before: dict[str, Any] | None = None
    series_id: int | None = None


def unscaled(field: str) -> dict[str, float]:
    """Give the scale and constant with which a field's series is taken unchanged."""
    prefix = field.removesuffix("_series")
    return {f"{prefix}_scale": 1, f"{prefix}_add": 0} if prefix != field else {}


def assign_series(
    community: Community, assignments: Sequence[SeriesAssignment], user: User | None
) -> list[SeriesAssignment]:
    ids = dict(community.series.values_list("name", "pk"))
    made, changes = [], []
    for assignment, row in _with_rows(assignments):
        values = {f"{assignment.field}_id": ids[assignment.series], **unscaled(assignment.field)}
        made.append(
            assignment._replace(
                before={key: getattr(row, key) for key in values}, series_id=ids[assignment.series]
            )
        )
        changes.append((row, values))
    _save(changes, user, "Connected by an import")
    return made


def unassign_series(
    community: Community, assignments: Sequence[SeriesAssignment], user: User | None
) -> list[SeriesAssignment]:
    """Put back what was there, unless it was edited since. Gives those whose series has values."""
    existing = set(community.series.values_list("pk", flat=True))
    filled = set(
        SeriesBlock.objects.filter(series__community=community).values_list("series", flat=True).distinct()
    )
    changes = []
    for assignment, row in _with_rows(
        [assignment for assignment in assignments if assignment.series_id not in filled]
    ):
        as_left = {f"{assignment.field}_id": assignment.series_id, **unscaled(assignment.field)}
        is_unedited = all(getattr(row, key) == value for key, value in as_left.items())
        if (
            is_unedited
            and assignment.before
            and assignment.before[f"{assignment.field}_id"] in (None, *existing)
        ):
            changes.append((row, assignment.before))
    _save(changes, user, "An import was undone")
    return [assignment for assignment in assignments if assignment.series_id in filled]


def _with_rows(assignments: Sequence[SeriesAssignment]) -> Iterator[tuple[SeriesAssignment, Part]]:
    for model in {assignment.model for assignment in assignments}:
        own = [assignment for assignment in assignments if assignment.model == model]
        rows = apps.get_model(model).objects.in_bulk({assignment.pk for assignment in own})
        yield from ((assignment, rows[assignment.pk]) for assignment in own if assignment.pk in rows)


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
