"""Live balancing on the site: from the latest readings to each battery's share of the correction."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import asdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from community.api.models import LiveCorrection
from community.runs import stored
from community.runs.models import Run
from microgrids.models import Community, Microgrid
from microgrids.series.curve import Curve
from microgrids.series.kinds import MEASURED
from microgrids.series_store.layers import read_layers
from solver.arrays import Mask
from solver.day import epoch_ms
from solver.methods.live import LivePlan
from solver.trading.balancing import Correction, shares_kw

FRESH = dt.timedelta(minutes=2)
"""A reading that ended longer ago, or is a mean over a longer time, says nothing of now."""

# However many homes ask, the readings are looked at no more often.
_LOOK_EVERY = dt.timedelta(seconds=2)
_LEAST_SHARE_READ = 0.8
_CLOCKS_APART = dt.timedelta(seconds=10)


class Share(NamedTuple):
    """What a battery is to take more than planned, its range of power, and whether it `holds` the result."""

    change_kw: float
    least_kw: float
    most_kw: float
    holds: bool


class _Reading(NamedTuple):
    """`seen` marks the members whose batteries show in it."""

    power_kw: float
    end_ms: int
    seen: Mask


def live_shares(
    microgrid: Microgrid, run_id: int, finished_at: dt.datetime, slot: int, now: dt.datetime
) -> dict[str, Share] | None:
    """Give a microgrid's part in the correction by battery, or None if the readings are stale."""
    plan, ids = _live_plan(run_id, finished_at)
    state = _state(microgrid.community, plan, ids, slot, now)
    if not state.correction:
        return None
    unseen = set(state.unseen)
    powers_kw = _powers_kw(plan, np.array([pk not in unseen for pk in ids]), slot)
    changes_kw = shares_kw(state.correction["power_kw"], *powers_kw)
    holds = bool(plan.holds[slot]) and microgrid.pk not in unseen
    return {
        name: Share(round(float(changes_kw[at]), 3), float(powers_kw[1, at]), float(powers_kw[2, at]), holds)
        for at, (member, name) in enumerate(plan.batteries)
        if ids[member] == microgrid.pk
    }


@lru_cache(maxsize=16)
def _live_plan(run_id: int, finished_at: dt.datetime) -> tuple[LivePlan, list[int | None]]:
    """Load a run's plan, and its members' microgrids. The time tells apart a restored database's runs."""
    run = Run.objects.get(pk=run_id)
    outcome = stored.outcome_of(run)
    ids: list[int | None] = list(run.members.values_list("microgrid", flat=True))
    return LivePlan.of(stored.frozen_day(run), outcome.plans, outcome.trades, run.method), ids


def _powers_kw(plan: LivePlan, seen: Mask, slot: int) -> np.ndarray:
    """Give the batteries' planned, least and most power. One whose home isn't read keeps to its plan."""
    powers_kw = plan.powers_kw[:, :, slot]
    return np.where(seen[[member for member, _ in plan.batteries]], powers_kw, powers_kw[0])


def _state(
    community: Community, plan: LivePlan, ids: list[int | None], slot: int, now: dt.datetime
) -> LiveCorrection:
    """Bring the stored correction up to date. Of several polls at once, only one does."""
    state, _ = LiveCorrection.objects.get_or_create(community=community)
    if state.checked_at and abs(now - state.checked_at) < _LOOK_EVERY:
        return state
    row = LiveCorrection.objects.filter(pk=state.pk)
    claimed = row.filter(checked_at=state.checked_at).update(checked_at=now)
    interrupted = not state.checked_at or now - state.checked_at > FRESH
    if interrupted:
        state.correction = {}
    if not claimed:
        return state
    if (reading := _reading(community, plan, ids, slot, now)) is None:
        state.correction = {}
    elif reading.end_ms != state.reading_ms or not state.correction:
        planned_kw, least_kw, most_kw = _powers_kw(plan, reading.seen, slot).sum(axis=1).tolist()
        room = least_kw - planned_kw, most_kw - planned_kw
        after = Correction(**state.correction).after(
            reading.power_kw, now.timestamp(), plan.band_kw[:, slot], room
        )
        state.correction, state.reading_ms = asdict(after), reading.end_ms
        state.unseen = [pk for pk, seen in zip(ids, reading.seen, strict=True) if not seen]
    state.save(update_fields=["correction", "reading_ms", "unseen"])
    return state


def _reading(
    community: Community, plan: LivePlan, ids: list[int | None], slot: int, now: dt.datetime
) -> _Reading | None:
    """Read the connection's meter, or else the members'. The few that lack a reading count as planned."""
    meter = community.connection_meter
    if meter and (found := _latest(community, [meter.name], now).get(meter.name)):
        return _Reading(*found, np.ones(len(ids), dtype=bool))
    names = ("meter_net__name", "meter_import__name", "meter_export__name")
    meters = {
        pk: (net or drawn, fed) for pk, net, drawn, fed in community.microgrids.values_list("pk", *names)
    }
    latest = _latest(community, [name for own in meters.values() for name in own if name], now)
    net_kw, seen = plan.net_kw[:, slot].copy(), np.zeros(len(ids), dtype=bool)
    for member, pk in enumerate(ids):
        drawn, fed = meters.get(pk, (None, None))
        if drawn in latest and (fed is None or fed in latest):
            net_kw[member], seen[member] = latest[drawn][0] - (latest[fed][0] if fed else 0), True
    if seen.mean() < _LEAST_SHARE_READ:
        return None
    return _Reading(float(net_kw.sum() + plan.losses_kw[slot]), max(end for _, end in latest.values()), seen)


def _latest(community: Community, names: list[str], now: dt.datetime) -> Mapping[str, tuple[float, int]]:
    """Give the last value and its end, for each of the series that has a fresh one."""
    found, fresh_ms = {}, FRESH.total_seconds() * 1000
    for name, by_kind in read_layers(community, names, (now - 3 * FRESH, now + 2 * FRESH)).items():
        starts, ends, values = by_kind.get(MEASURED, Curve.empty()).intervals()
        fresh = (
            (ends >= epoch_ms(now - FRESH))
            & (ends <= epoch_ms(now + _CLOCKS_APART))
            & (ends - starts <= fresh_ms)
        )
        if fresh.any():
            found[name] = float(values[fresh][-1]), int(ends[fresh][-1])
    return found
