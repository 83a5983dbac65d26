"""Keeps values that can't be right out of their series, until an operator decides on them."""

from collections.abc import Callable, Mapping, Sequence

from django.contrib.auth.models import User
from django.utils import timezone

from microgrids.models import Community, HeldValues, Series, SeriesImport
from microgrids.series.blocks import as_bytes
from microgrids.series.curve import Curve, overlay
from microgrids.series.difference import difference
from solver.messages import Message

_MOST_REASONS = 5


def hold(
    series: Series,
    kind: str,
    curve: Curve,
    reasons: Sequence[Message],
    *,
    source: str,
    user: User | None = None,
    arrival: SeriesImport | None = None,
    is_stored: bool = False,
) -> HeldValues:
    """Hold values back, with any others from their source. The caller holds the community's lock."""
    whose = {"kind": kind, "source": source[:300], "arrival": arrival, "is_stored": is_stored}
    held = series.held_values.filter(**whose).first()
    if held is None:
        held = HeldValues(community_id=series.community_id, series=series, created_by=user, **whose)
    elif difference(held.curve(), curve):
        curve = overlay([held.curve(), curve])
    else:
        return held
    messages = list(dict.fromkeys([*held.messages, *reasons]))
    held.reasons = [one.to_json() for one in messages[:1] + messages[1:][1 - _MOST_REASONS :]]
    _save(held, curve)
    return held


def supersede(community: Community, sound: Callable[[str], Mapping[str, Curve] | None]) -> None:
    """Drop held values where sound ones have come in their place. `sound` gives a series' by kind."""
    waiting = community.held_values.values_list("pk", "series__name", "kind")
    for pk, name, kind in waiting:
        if new := (sound(name) or {}).get(kind):
            _cut_out(HeldValues.objects.get(pk=pk), new)


def _cut_out(held: HeldValues, new: Curve) -> None:
    old = held.curve()
    left = old.without(new)
    if not len(left.values):
        held.delete()
    elif difference(left, old):
        _save(held, left)


def _save(held: HeldValues, curve: Curve) -> None:
    curve = curve.trimmed()
    held.start_ms, held.end_ms = curve.edges_ms[[0, -1]].tolist()
    held.data, held.changed_at = as_bytes(curve), timezone.now()
    held.save()
