"""Puts curves into the database, and gets them back."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, Min, QuerySet
from django.utils import timezone
from simple_history.utils import bulk_create_with_history

from microgrids import limits
from microgrids.models import Community, Removal, Series, SeriesBlock, SeriesImport
from microgrids.series.blocks import packed, unpacked
from microgrids.series.curve import Curve, overlay
from microgrids.series.difference import difference
from microgrids.series.kinds import Layers, best_known
from microgrids.series_store.compaction import WEAKEST_BLOCK_FIRST, fold_where_due, remove_blocks, unfolded
from microgrids.series_store.spans import neighbourhoods, reaching_into
from solver.day import epoch_ms, from_epoch_ms
from solver.errors import InputError
from solver.messages import Message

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
    **facts: Any,
) -> SeriesImport:
    """Add values as one import, whole or not at all. Series that don't exist yet are created."""
    # Packing is the slow part, so it comes before the transaction takes the database's lock.
    blocks = {name: packed_kinds(by_kind) for name, by_kind in layers.items()}
    return store_blocks(community, blocks, source=source, user=user, quantities=quantities, **facts)


@transaction.atomic
def store_changes(
    community: Community,
    layers: Layers,
    *,
    source: str,
    user: User | None = None,
    quantities: Mapping[str, str] | None = None,
) -> SeriesImport | None:
    """Add values as `store_layers` does, unless every value is there already.

    Otherwise the unchanged values are stored too, so that they outlast the undoing of an earlier import.
    """
    lock_series(community)
    if changes_anything(read_around(community, layers), layers):
        return store_layers(community, layers, source=source, user=user, quantities=quantities)
    return None


def changes_anything(stored: Layers, new: Layers) -> bool:
    return any(
        difference(stored.get(name, {}).get(kind, Curve.empty()), curve)
        for name, by_kind in new.items()
        for kind, curve in by_kind.items()
    )


def packed_kinds(by_kind: Mapping[str, Curve]) -> list[SeriesBlock]:
    return [
        SeriesBlock(kind=kind, **block._asdict())
        for kind, curve in by_kind.items()
        for block in packed(curve)
    ]


@transaction.atomic
def store_blocks(
    community: Community,
    blocks: Mapping[str, list[SeriesBlock]],
    *,
    source: str,
    user: User | None = None,
    quantities: Mapping[str, str] | None = None,
    **facts: Any,
) -> SeriesImport:
    """Add an import that is too large to hold as curves.

    `blocks` has each series' `packed_kinds`, and `facts` any further fields of the import.
    """
    lock_series(community)
    series = series_named(community, blocks, user, quantities or {})
    arrival = SeriesImport.objects.create(community=community, source=source[:300], created_by=user, **facts)
    for name, own in blocks.items():
        for block in own:
            block.series_id, block.arrival_id = series[name].pk, arrival.pk
    SeriesBlock.objects.bulk_create(chain.from_iterable(blocks.values()), batch_size=500)
    fold_where_due(arrival.blocks.values_list("series", flat=True))
    return arrival


def lock_series(community: Community) -> None:
    """Lock the community's row until the transaction ends, so that a higher id means a later import."""
    list(Community.objects.filter(pk=community.pk).select_for_update(no_key=True).values_list("pk"))


def span_of(curves: Iterable[Curve]) -> Span | None:
    ends = [edge for curve in curves if len(curve.values) for edge in curve.edges_ms[[0, -1]]]
    return (from_epoch_ms(min(ends)), from_epoch_ms(max(ends))) if ends else None


def series_named(
    community: Community, names: Collection[str], user: User | None, quantities: Mapping[str, str]
) -> dict[str, Series]:
    """Give the community's series by name, after creating those of `names` that it lacks."""
    series = {one.name: one for one in series_among(community, names)}
    new = [
        Series(community=community, name=name, quantity=quantities.get(name, ""))
        for name in names
        if name not in series
    ]
    for one in new:
        if len(one.name) > limits.SERIES_NAME_LENGTH:
            raise InputError(
                Message(
                    "series.long_name",
                    "series '{name}…': a name has at most {most} characters",
                    name=one.name[:40],
                    most=limits.SERIES_NAME_LENGTH,
                )
            )
    created = bulk_create_with_history(new, Series, default_user=user, batch_size=500) if new else []
    return series | {one.name: one for one in created}


def series_among(community: Community, names: Collection[str]) -> list[Series]:
    if len(names) <= _MOST_NAMES:
        return list(community.series.filter(name__in=list(names)))
    wanted = set(names)
    return [series for series in community.series.all() if series.name in wanted]


class Reach(NamedTuple):
    """From where to where an import has values of one kind in one series."""

    series: str
    kind: str
    start_ms: int
    end_ms: int


def reaches_of(arrival: SeriesImport) -> list[Reach]:
    by_series = arrival.blocks.values_list("series__name", "kind").annotate(Min("start_ms"), Max("end_ms"))
    return [Reach(*row) for row in by_series]


@transaction.atomic
def undo_import(arrival: SeriesImport) -> None:
    """Remove an import's values, which uncovers any that it had covered. Its record stays."""
    lock_series(arrival.community)
    withdraw(arrival.blocks.all())
    arrival.held_values.all().delete()
    SeriesImport.objects.filter(pk=arrival.pk, undone_at=None).update(undone_at=timezone.now())


def withdraw(blocks: QuerySet[SeriesBlock]) -> None:
    """Remove blocks of an import, and note where, for what was derived from them."""
    reaches = blocks.values("series_id").annotate(first_ms=Min("start_ms"), last_ms=Max("end_ms"))
    Removal.objects.bulk_create(
        (
            Removal(series_id=one["series_id"], start_ms=one["first_ms"], end_ms=one["last_ms"])
            for one in reaches
        ),
        batch_size=500,
    )
    remove_blocks(blocks)


def read_curves(community: Community, names: Collection[str], span: Span | None = None) -> dict[str, Curve]:
    """Read each name's best-known values. A series that has none in the span gives an empty curve."""
    return dict.fromkeys(names, Curve.empty()) | best_known(read_layers(community, names, span))


def read_layers(
    community: Community, names: Collection[str] | None = None, span: Span | None = None
) -> Layers:
    """Read each series' values by kind, in one query. With a span, each curve is cut to exactly that."""
    blocks = unfolded().filter(series__community=community)
    if names is not None and len(names) <= _MOST_NAMES:
        blocks = blocks.filter(series__name__in=list(names))
    return layers_of(blocks, span, None if names is None else set(names))


def read_around(community: Community, new: Layers, margin_ms: int = 0) -> Layers:
    """Read the stored values that lie under new ones or near them, however far apart those are."""
    near = neighbourhoods((curve for by_kind in new.values() for curve in by_kind.values()), margin_ms)
    blocks = unfolded().filter(series__community=community).filter(reaching_into(near))
    if len(new) <= _MOST_NAMES:
        blocks = blocks.filter(series__name__in=list(new))
    return layers_of(blocks, names=set(new))


def layers_of(
    blocks: QuerySet[SeriesBlock], span: Span | None = None, names: set[str] | None = None
) -> Layers:
    """Unpack some blocks, such as those of one import."""
    bounds = (epoch_ms(span[0]), epoch_ms(span[1])) if span else None
    if bounds:
        blocks = blocks.filter(end_ms__gt=bounds[0], start_ms__lt=bounds[1])
    pieces: dict[str, dict[str, list[Curve]]] = defaultdict(lambda: defaultdict(list))
    rows = blocks.order_by(*WEAKEST_BLOCK_FIRST).values_list("series__name", "kind", "start_ms", "data")
    for name, kind, start_ms, data in rows:
        if names is None or name in names:
            pieces[name][kind].append(unpacked(start_ms, data))

    def joined(curves: list[Curve]) -> Curve:
        return overlay(curves).between(*bounds) if bounds else overlay(curves)

    return {
        name: {kind: joined(by_kind.pop(kind)) for kind in [*by_kind]} for name, by_kind in pieces.items()
    }
