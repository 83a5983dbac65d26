"""Marks runs as out of date, for causes that leave no trace in their inputs."""

from django.db import transaction
from django.db.models import QuerySet

from community.runs.models import Run, RunData
from solver.messages import Message


@transaction.atomic
def mark_out_of_date(runs: QuerySet[Run], reason: Message) -> None:
    """Have every page of these runs give the reason, such as undone readings that a forecast learnt from."""
    rows = RunData.objects.filter(run__in=runs.values("pk"))
    for pk, marks in rows.select_for_update().values_list("pk", "marks"):
        if reason not in marks:
            RunData.objects.filter(pk=pk).update(marks=[*marks, reason])
