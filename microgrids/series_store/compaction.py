"""Keeps reading quick, however many small imports a series has had.

Once a series has enough imports, what they amount to is stored as blocks of no import, and their own blocks
are marked `folded`. A read takes those sums and lays the later imports over them. Only an undo reads folded
blocks again. The caller holds the community's lock.
"""

from collections.abc import Iterable

import numpy as np
from django.db.models import Count, F, Max, Min, Q, QuerySet

from microgrids.models import SeriesBlock
from microgrids.series.blocks import packed, unpacked
from microgrids.series.curve import Curve, overlay
from microgrids.series_store.spans import covering, neighbourhoods, reaching_into

IMPORTS_PER_FOLD = 16
WEAKEST_BLOCK_FIRST = (F("arrival_id").asc(nulls_first=True), "pk")


def unfolded() -> QuerySet[SeriesBlock]:
    """Select the blocks that reading needs."""
    # `folded=False` becomes `NOT folded`, which SQLite doesn't look up in an index.
    return SeriesBlock.objects.filter(folded__in=[False])


def _loose() -> QuerySet[SeriesBlock]:
    return unfolded().filter(stands_alone=False).exclude(arrival=None)


def fold_where_due(series_ids: Iterable[int]) -> None:
    touched = _loose().filter(series__in=series_ids)
    counted = touched.values_list("series", "kind").annotate(imports=Count("arrival", distinct=True))
    for series_id, kind, _ in list(counted.filter(imports__gte=IMPORTS_PER_FOLD)):
        fold(series_id, kind)


def fold(series_id: int, kind: str) -> None:
    """Take a series' loose blocks into its sums, touching only the times at which they lie."""
    own = {"series": series_id, "kind": kind}
    extents = np.array(_loose().filter(**own).values_list("start_ms", "end_ms"), dtype=np.int64).reshape(
        -1, 2
    )
    for start_ms, end_ms in covering(*extents.T):
        # A sum that only adjoins them is taken in too, so that sums grow to full blocks.
        adjoining = Q(arrival=None, end_ms__gte=start_ms, start_ms__lte=end_ms)
        near = unfolded().filter(**own, end_ms__gte=start_ms)
        blocks = near.filter(adjoining | reaching_into([(start_ms, end_ms)]))
        curve = overlaid(blocks)
        blocks.filter(arrival=None).delete()
        blocks.update(folded=True, stands_alone=False)
        _save_sum(series_id, kind, curve)


def cut_from_sums(series_id: int, kind: str, curve: Curve) -> None:
    """Leave the times of a curve out of the sums, since blocks that stand alone will be read for them."""
    sums = unfolded().filter(
        reaching_into(neighbourhoods([curve])), series=series_id, kind=kind, arrival=None
    )
    left = overlaid(sums).without(curve)
    sums.delete()
    _save_sum(series_id, kind, left)


def remove_blocks(blocks: QuerySet[SeriesBlock]) -> None:
    """Delete blocks of an import, and work out anew the sums that they were part of."""
    reaches = blocks.filter(folded=True).values_list("series", "kind")
    folded = list(reaches.annotate(Min("start_ms"), Max("end_ms")))
    blocks.delete()
    for series_id, kind, start_ms, end_ms in folded:
        own = {"series": series_id, "kind": kind}
        sums = unfolded().filter(**own, arrival=None, end_ms__gt=start_ms, start_ms__lt=end_ms)
        start_ms, end_ms = sums.aggregate(Min("start_ms"), Max("end_ms")).values()
        sums.delete()
        left = SeriesBlock.objects.filter(**own, folded__in=[True], end_ms__gt=start_ms, start_ms__lt=end_ms)
        _save_sum(series_id, kind, overlaid(left).between(start_ms, end_ms))


def overlaid(blocks: QuerySet[SeriesBlock]) -> Curve:
    rows: Iterable = blocks.order_by(*WEAKEST_BLOCK_FIRST).values_list("start_ms", "data")
    return overlay([unpacked(*row) for row in rows])


def _save_sum(series_id: int, kind: str, curve: Curve) -> None:
    SeriesBlock.objects.bulk_create(
        (SeriesBlock(series_id=series_id, kind=kind, **block._asdict()) for block in packed(curve)),
        batch_size=500,
    )
