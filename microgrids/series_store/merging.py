"""Merges old pushes, so that a site which is sent values every few minutes doesn't grow by an import each.

One sender's pushes to a series become one import per day, and later one per month. Every series reads the
same before and after. What is given up is undoing one such push, and values that pushes overwrote.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np
from django.db import transaction
from django.db.models import Min, QuerySet, Sum

from microgrids.models import Community, SeriesBlock, SeriesImport
from microgrids.series.blocks import packed, unpacked
from microgrids.series.curve import Curve, overlay
from microgrids.series_store.compaction import cut_from_sums, fold, overlaid
from microgrids.series_store.layers import Span, lock_series
from microgrids.series_store.spans import neighbourhoods, reaching_into
from solver.day import midnight

# Pushes stay apart through the day after they came, and a day's until this long after their month.
DAYS_APART, DAYS_BEFORE_MONTHS = 1, 7
_MOST_AT_ONCE = 900


def _pushes(community: Community) -> QuerySet[SeriesImport]:
    return SeriesImport.objects.filter(community=community, pushes__gt=0, undone_at=None).order_by()


def periods_due(community: Community) -> Iterator[Span]:
    """List the days whose pushes are old enough to merge, and then the months."""
    zone, today = community.zone, community.today()
    singles, end = _pushes(community).filter(pushes=1), midnight(today - dt.timedelta(DAYS_APART), zone)
    while first := singles.filter(created_at__lt=end).order_by("created_at").first():
        date = first.created_at.astimezone(zone).date()
        span = midnight(date, zone), midnight(date + dt.timedelta(1), zone)
        yield span
        singles = _pushes(community).filter(pushes=1, created_at__gte=span[1])
    later, end = _pushes(community), midnight((today - dt.timedelta(DAYS_BEFORE_MONTHS)).replace(day=1), zone)
    while first := later.filter(created_at__lt=end).order_by("created_at").first():
        date = first.created_at.astimezone(zone).date().replace(day=1)
        span = midnight(date, zone), midnight((date + dt.timedelta(31)).replace(day=1), zone)
        yield span
        later = _pushes(community).filter(created_at__gte=span[1])


def merge_old_pushes(community: Community) -> Iterator[int]:
    """Merge a few pushes at a time, each in a short transaction. Yields how many imports went each time."""
    for start, end in periods_due(community):
        pushes = _pushes(community).filter(created_at__gte=start, created_at__lt=end)
        # The series keeps apart the homes that one gateway sends for.
        rows = pushes.values_list("pk", "source", "created_by", "is_accepted").annotate(Min("blocks__series"))
        by_sender = defaultdict(list)
        for pk, *sender in rows.order_by("pk"):
            by_sender[tuple(sender)].append(pk)
        for ids in by_sender.values():
            for first in range(0, len(ids) - 1, _MOST_AT_ONCE):
                yield _merge_in_runs(community, ids[first : first + _MOST_AT_ONCE + 1])


@transaction.atomic
def _merge_in_runs(community: Community, ids: list[int]) -> int:
    """Merge the pushes between any other imports to their series, so that undoing those works as before."""
    lock_series(community)
    ids = sorted(SeriesImport.objects.filter(pk__in=ids, undone_at=None).values_list("pk", flat=True))
    if len(ids) < 2:
        return 0
    series = set(SeriesBlock.objects.filter(arrival__in=ids).values_list("series", flat=True))
    between = SeriesBlock.objects.filter(series__in=series, arrival__gt=ids[0], arrival__lt=ids[-1])
    others = list(between.exclude(arrival__in=ids).values_list("arrival", "arrival__pushes").distinct())
    barriers = sorted(pk for pk, pushes in others if not pushes)
    rivals = between.filter(arrival__in=[pk for pk, pushes in others if pushes])
    runs = [list(run) for _, run in groupby(ids, lambda pk: int(np.searchsorted(barriers, pk)))]
    for run in runs:
        if len(run) > 1:
            _merge(run, rivals.filter(arrival__gt=run[0], arrival__lt=run[-1]))
    return len(ids) - len(runs)


def _merge(ids: list[int], rivals: QuerySet[SeriesBlock]) -> None:
    """Move the values of some pushes into the last of them. `rivals` are other senders' from that time."""
    own = SeriesBlock.objects.filter(arrival__in=ids)
    pieces: dict[tuple[int, str], list[tuple[int, bool, Curve]]] = defaultdict(list)
    for blocks, is_own in ((own, True), (rivals, False)):
        for series_id, kind, pk, start_ms, data in blocks.values_list(
            "series", "kind", "arrival", "start_ms", "data"
        ):
            if is_own or (series_id, kind) in pieces:
                pieces[series_id, kind].append((pk, is_own, unpacked(start_ms, data)))
    for series_id, kind in pieces:
        fold(series_id, kind)
    own.delete()
    for (series_id, kind), stacked in pieces.items():
        _save(ids[-1], series_id, kind, _uncovered(sorted(stacked, key=lambda piece: piece[0])))
    imports = SeriesImport.objects.filter(pk__in=ids)
    imports.filter(pk=ids[-1]).update(pushes=imports.aggregate(total=Sum("pushes"))["total"])
    imports.exclude(pk=ids[-1]).only("pk").delete()


def _uncovered(stacked: list[tuple[int, bool, Curve]]) -> Curve:
    """Lay the sender's own values over each other, and leave out those that a rival overwrote."""
    merged = overlay([curve for _, is_own, curve in stacked if is_own])
    if all(is_own for _, is_own, _ in stacked):
        return merged
    whose = overlay([Curve(curve.edges_ms, curve.values * 0 + is_own) for _, is_own, curve in stacked])
    return merged.without(Curve(whose.edges_ms, np.where(whose.values == 0, 0, np.nan)))


def _save(arrival_id: int, series_id: int, kind: str, merged: Curve) -> None:
    """Store merged values. Where no other import has any, they stand alone, and so are stored only once."""
    own = {"series_id": series_id, "kind": kind}
    others = SeriesBlock.objects.filter(reaching_into(neighbourhoods([merged])), **own, folded__in=[True])
    alone = merged.without(overlaid(others))
    cut_from_sums(series_id, kind, alone)
    SeriesBlock.objects.bulk_create(
        SeriesBlock(
            **own, arrival_id=arrival_id, folded=not is_alone, stands_alone=is_alone, **block._asdict()
        )
        for curve, is_alone in ((alone, True), (merged.without(alone), False))
        for block in packed(curve)
    )
