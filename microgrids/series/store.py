"""Puts curves into the database, and gets them back."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from simple_history.utils import bulk_create_with_history

from microgrids import limits
from microgrids.models import Community, Series, SeriesBlock, SeriesImport
from microgrids.series.blocks import packed, unpacked
from microgrids.series.curve import Curve, overlay
from microgrids.series.kinds import Layers, best_known
from solver.day import epoch_ms
from solver.errors import InputError

Span = tuple[dt.datetime, dt.datetime]
# Older SQLite builds take no more parameters than this in one query, and a longer list gains little.
_MOST_NAMES = 900


def store_layers(
    community: Community,
    layers: Layers,
    *,
    source: str,
    user: User | None = None,
    quantities: Mapping[str, str] | None = None,
) -> SeriesImport:
    """Add values as one import, whole or not at all. Series that don't exist yet are created."""
    # Packing is the slow part, so it comes before the transaction takes the database's lock.
    blocks = [
        (name, SeriesBlock(kind=kind, start_ms=start_ms, end_ms=end_ms, data=data))
        for name, by_kind in layers.items()
        for kind, curve in by_kind.items()
        for start_ms, end_ms, data in packed(curve)
    ]
    with transaction.atomic():
        series = series_named(community, layers, user, quantities or {})
        arrival = SeriesImport.objects.create(community=community, source=source[:300], created_by=user)
        for name, block in blocks:
            block.series, block.arrival = series[name], arrival
        SeriesBlock.objects.bulk_create([block for _, block in blocks], batch_size=500)
    return arrival


def series_named(
    community: Community, names: Iterable[str], user: User | None, quantities: Mapping[str, str]
) -> dict[str, Series]:
    """All of the community's series by name, after creating those of `names` that it lacks."""
    series = {one.name: one for one in community.series.all()}
    new = [
        Series(community=community, name=name, quantity=quantities.get(name, ""))
        for name in names
        if name not in series
    ]
    for one in new:
        if len(one.name) > limits.SERIES_NAME_LENGTH:
            raise InputError(
                f"series '{one.name[:40]}…': a name has at most {limits.SERIES_NAME_LENGTH} characters"
            )
    created = bulk_create_with_history(new, Series, default_user=user, batch_size=500)
    return series | {one.name: one for one in created}


@transaction.atomic
def undo_import(arrival: SeriesImport) -> None:
    """Remove an import's values, which uncovers any that it had covered. Its record stays."""
    arrival.blocks.all().delete()
    SeriesImport.objects.filter(pk=arrival.pk, undone_at=None).update(undone_at=timezone.now())


def read_curves(community: Community, names: Collection[str], span: Span | None = None) -> dict[str, Curve]:
    """The best-known values of each name. A series that has none in the span gives an empty curve."""
    return dict.fromkeys(names, Curve.empty()) | best_known(read_layers(community, names, span))


def read_layers(
    community: Community, names: Collection[str] | None = None, span: Span | None = None
) -> Layers:
    """Each series' values by kind, in one query. With a span, each curve is cut to exactly that span."""
    blocks = SeriesBlock.objects.filter(series__community=community)
    if names is not None and len(names) <= _MOST_NAMES:
        blocks = blocks.filter(series__name__in=list(names))
    return layers_of(blocks, span, None if names is None else set(names))


def layers_of(
    blocks: QuerySet[SeriesBlock], span: Span | None = None, names: set[str] | None = None
) -> Layers:
    """What some blocks hold, such as those of one import."""
    bounds = (epoch_ms(span[0]), epoch_ms(span[1])) if span else None
    if bounds:
        blocks = blocks.filter(end_ms__gt=bounds[0], start_ms__lt=bounds[1])
    pieces: dict[str, dict[str, list[Curve]]] = defaultdict(lambda: defaultdict(list))
    rows = blocks.order_by("arrival_id", "pk").values_list("series__name", "kind", "start_ms", "data")
    for name, kind, start_ms, data in rows:
        if names is None or name in names:
            piece = unpacked(start_ms, bytes(data))
            pieces[name][kind].append(piece.between(*bounds) if bounds else piece)
    return {
        name: {kind: overlay(curves) for kind, curves in by_kind.items()} for name, by_kind in pieces.items()
    }
