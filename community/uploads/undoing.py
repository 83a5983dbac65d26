"""Takes an import back: its values, the connections that it made, and the series that it created."""

from django.contrib.auth.models import User
from django.db import transaction

from community.uploads.series_assignment import Wire, disconnect
from microgrids.models import Community, Series, SeriesImport
from microgrids.series_store.layers import undo_import


@transaction.atomic
def undo(arrival: SeriesImport, user: User | None) -> None:
    """A connection stays while other imports have values in its series, and goes with the last of them."""
    undo_import(arrival)
    community = arrival.community
    undone = community.uploads.filter(arrival__undone_at__isnull=False).exclude(wires=[], new_series=[])
    for upload in undone:
        upload.wires = disconnect(community, [Wire(*wire) for wire in upload.wires], user)
        upload.new_series = _delete_unused(community, set(upload.new_series))
        upload.save(update_fields=["wires", "new_series"])


def _delete_unused(community: Community, ids: set[int]) -> list[int]:
    """Gives those that something still refers to."""
    used: set[int] = set()
    for relation in Series._meta.get_fields(include_hidden=True):
        field = getattr(relation, "field", None)
        # A row of the change history has no constraint, and holds on to nothing.
        if field is not None and relation.auto_created and field.db_constraint:
            rows = field.model._base_manager.filter(**{f"{field.name}__community": community})
            used.update(rows.order_by().values_list(field.name, flat=True).distinct())
    community.series.filter(pk__in=ids - used).delete()
    return sorted(ids & used)
