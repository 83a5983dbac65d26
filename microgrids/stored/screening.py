"""The way into a series for values that no person has looked at: the judge sees them first."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from django.contrib.auth.models import User
from django.db import transaction

from microgrids.models import Community, HeldValues, SeriesImport
from microgrids.plausibility.expectations import Expectation, judge
from microgrids.plausibility.findings import HISTORY_MS, Verdict
from microgrids.series.curve import Curve
from microgrids.series.kinds import Layers, best_known
from microgrids.series_store.accepted import with_acceptance
from microgrids.series_store.held import hold, supersede
from microgrids.series_store.layers import (
    changes_anything,
    lock_series,
    read_around,
    series_named,
    store_layers,
)
from microgrids.stored.expectations import expectations_for
from solver.errors import InputError
from solver.messages import Message


@dataclass(frozen=True)
class Screened:
    """`arrival` is None if nothing new was stored. `objections` say why values were held back."""

    arrival: SeriesImport | None
    held: list[HeldValues] = field(default_factory=list)
    objections: list[Message] = field(default_factory=list)


@transaction.atomic
def store_screened(
    community: Community,
    layers: Layers,
    *,
    source: str,
    user: User | None = None,
    quantities: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    expected: Mapping[str, Expectation | None] | None = None,
    pushes: int = 0,
) -> Screened:
    """Store the values that pass as one import, and hold the others back.

    `units` has what the source says of a price, such as `SEK/MWh`. A caller who knows what is `expected` of
    each series saves looking that up.
    """
    lock_series(community)
    expected = expected or expectations_for(community, layers, quantities)
    stored = read_around(community, layers, HISTORY_MS)
    history, verdicts = best_known(stored), {}
    for name, by_kind in layers.items():
        unit = (units or {}).get(name, "")
        for kind, curve in by_kind.items():
            verdict = judge(curve, expected[name], community.zone, history.get(name), unit=unit)
            verdicts[name, kind] = with_acceptance(community, name, verdict)
    sound, arrival = _passed(verdicts), None
    supersede(community, sound.get)
    if changes_anything(stored, sound):
        arrival = store_layers(
            community, sound, source=source, user=user, quantities=quantities, pushes=pushes
        )
    screened = Screened(arrival)
    for (name, kind), verdict in verdicts.items():
        if verdict.objections:
            series = series_named(community, [name], user, quantities or {})[name]
            screened.held.append(
                hold(series, kind, verdict.held, verdict.objections, source=source, user=user)
            )
            screened.objections.extend(message.at(name) for message in verdict.objections)
    return screened


def _passed(verdicts: Mapping[tuple[str, str], Verdict]) -> Layers:
    sound: dict[str, dict[str, Curve]] = {}
    for (name, kind), verdict in verdicts.items():
        if not np.isnan((curve := verdict.passed).values).all():
            sound.setdefault(name, {})[kind] = curve
    return sound


def accept(held: HeldValues, user: User | None) -> SeriesImport:
    """Store held values as they are, as an import that can be undone. The caller holds the lock."""
    layers = {held.series.name: {held.kind: held.curve()}}
    supersede(held.community, layers.get)
    return store_layers(
        held.community, layers, source=f"Accepted: {held.source}", user=user, is_accepted=True
    )


@transaction.atomic
def mend(held: HeldValues, values: Curve, user: User | None) -> SeriesImport | None:
    """Store other values in place of held ones. Raises `InputError` if those can't be right either."""
    layers = {held.series.name: {held.kind: values}}
    screened = store_screened(held.community, layers, source=f"Mended: {held.source}", user=user)
    if screened.objections:
        raise InputError(
            Message("held.still_wrong", "Nothing was changed, as these can't be right either."),
            *screened.objections,
        )
    return screened.arrival
