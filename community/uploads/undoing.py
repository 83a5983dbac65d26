"""Takes an import back, with all that was made from it."""

from dataclasses import dataclass

from django.contrib.auth.models import User
from django.db import transaction

from community.uploads.preview.habits import forget
from community.uploads.series_assignment import SeriesAssignment, unassign_series
from microgrids.models import Community, Removal, Series, SeriesImport
from microgrids.series_store.filling import withdraw_fills
from microgrids.series_store.layers import lock_series, reaches_of, undo_import


@dataclass(frozen=True)
class Undone:
    """`unfilled` names the series whose filled gaps rested on the import, and are gaps again."""

    unfilled: list[str]


@transaction.atomic
def undo(arrival: SeriesImport, user: User | None) -> Undone:
    """Remove an import's values, the estimates made from them, its remembered choices and its new series.

    A series stays assigned while other imports have values in it, and goes with the last of them.
    """
    community = arrival.community
    lock_series(community)
    reaches = reaches_of(arrival)
    undo_import(arrival)
    unfilled = withdraw_fills(arrival, reaches)
    for upload in community.uploads.filter(arrival=arrival):
        forget(upload)
    undone = community.uploads.filter(arrival__undone_at__isnull=False).exclude(assignments=[], new_series=[])
    for upload in undone:
        made = [SeriesAssignment(*assignment) for assignment in upload.assignments]
        upload.assignments = unassign_series(community, made, user)
        upload.new_series = _delete_unused(community, set(upload.new_series))
        upload.save(update_fields=["assignments", "new_series"])
    return Undone(unfilled)


def _delete_unused(community: Community, ids: set[int]) -> list[int]:
    """Delete the series that nothing refers to, and give the others."""
    used: set[int] = set()
    for relation in Series._meta.get_fields(include_hidden=True):
        field = getattr(relation, "field", None)
        # A row of the change history has no constraint, and holds on to nothing.
        if field is not None and relation.auto_created and field.db_constraint and field.model is not Removal:
            rows = field.model._base_manager.filter(**{f"{field.name}__community": community})
            used.update(rows.order_by().values_list(field.name, flat=True).distinct())
    community.series.filter(pk__in=ids - used).delete()
    return sorted(ids & used)
