"""Takes an import back, with all that was made from it."""

import datetime as dt
from dataclasses import dataclass

from django.contrib.auth.models import User
from django.db import transaction

from community.derived_load.models import DerivedDay
from community.runs.marking import mark_out_of_date
from community.uploads.housekeeping import queue_deriving
from community.uploads.preview.habits import forget
from community.uploads.series_assignment import SeriesAssignment, unassign_series
from microgrids.models import Community, Removal, Series, SeriesImport
from microgrids.series.kinds import FORECAST
from microgrids.series.local_time import dates_of
from microgrids.series_store.filling import withdraw_fills
from microgrids.series_store.layers import Reach, lock_series, reaches_of, undo_import
from solver.forecast.timeline import HISTORY_DAYS
from solver.messages import Message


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
    _outdate_what_learnt_from(arrival, reaches)
    for upload in community.uploads.filter(arrival=arrival):
        forget(upload)
    undone = community.uploads.filter(arrival__undone_at__isnull=False).exclude(assignments=[], new_series=[])
    for upload in undone:
        made = [SeriesAssignment(*assignment) for assignment in upload.assignments]
        upload.assignments = unassign_series(community, made, user)
        upload.new_series = _delete_unused(community, set(upload.new_series))
        upload.save(update_fields=["assignments", "new_series"])
    return Undone(unfilled)


def _outdate_what_learnt_from(arrival: SeriesImport, reaches: list[Reach]) -> None:
    """Have the loads of its days derived again, and mark the runs whose forecasts could see it."""
    community = arrival.community
    prices = set(community.series.filter(quantity=Series.PRICE).values_list("name", flat=True))
    readings = [one for one in reaches if one.series not in prices]
    if not readings:
        return
    first, last = dates_of(
        min(one.start_ms for one in readings), max(one.end_ms for one in readings), community.zone
    )
    derived = DerivedDay.objects.filter(community=community, date__range=(first, last))
    ends: list[dt.date] = []
    for date in derived.order_by("-date").values_list("date", flat=True):
        if not ends or (ends[-1] - date).days > HISTORY_DAYS:
            ends.append(date)
    queue_deriving(community, ends)
    if any(one.kind != FORECAST for one in readings):
        later = community.runs.filter(
            date__gt=first,
            date__lte=last + dt.timedelta(HISTORY_DAYS),
            job__created_at__gte=arrival.created_at,
        )
        reason = Message(
            "run.learnt_from_undone",
            "Its forecasts may have learnt from {source}, which was undone.",
            source=arrival.source,
        )
        mark_out_of_date(later.exclude(data__forecasts={}), reason)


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
