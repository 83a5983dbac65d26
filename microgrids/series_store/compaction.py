"""Keeps reading quick, however many small imports a series has had.

Once a series has enough imports, what they amount to is stored as blocks of no import, and their own blocks
are marked `folded`. A read takes those sums and lays the later imports over them. Only an undo reads folded
blocks again. The caller holds the community's lock.
"""

from collections.abc import Iterable

from django.db.models import Count, F, Max, Min, QuerySet

from microgrids.models import SeriesBlock, SeriesImport
from microgrids.series.blocks import packed, unpacked
from microgrids.series.curve import Curve, overlay

IMPORTS_PER_FOLD = 16
WEAKEST_BLOCK_FIRST = (F("arrival_id").asc(nulls_first=True), "pk")


def unfolded() -> QuerySet[SeriesBlock]:
    """Select the blocks that reading needs."""
    # `folded=False` becomes `NOT folded`, which SQLite doesn't look up in an index.
    return SeriesBlock.objects.filter(folded__in=[False])


def fold_where_due(arrival: SeriesImport) -> None:
    touched = unfolded().filter(series__in=arrival.blocks.values("series"))
    counted = touched.values_list("series", "kind").annotate(imports=Count("arrival", distinct=True))
    for series_id, kind, _ in list(counted.filter(imports__gte=IMPORTS_PER_FOLD)):
        blocks = unfolded().filter(series=series_id, kind=kind)
        loose = blocks.exclude(arrival=None)
        reach = loose.aggregate(start_ms=Min("start_ms"), end_ms=Max("end_ms"))
        # A sum that only adjoins them is taken in too, so that sums grow to full blocks.
        blocks = blocks.filter(end_ms__gte=reach["start_ms"], start_ms__lte=reach["end_ms"])
        curve = _overlaid(blocks)
        blocks.filter(arrival=None).delete()
        loose.update(folded=True)
        _save_sum(series_id, kind, curve)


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
        _save_sum(series_id, kind, _overlaid(left).between(start_ms, end_ms))


def _overlaid(blocks: QuerySet[SeriesBlock]) -> Curve:
    rows: Iterable = blocks.order_by(*WEAKEST_BLOCK_FIRST).values_list("start_ms", "data")
    return overlay([unpacked(*row) for row in rows])


def _save_sum(series_id: int, kind: str, curve: Curve) -> None:
    SeriesBlock.objects.bulk_create(
        (SeriesBlock(series_id=series_id, kind=kind, **block._asdict()) for block in packed(curve)),
        batch_size=500,
    )
