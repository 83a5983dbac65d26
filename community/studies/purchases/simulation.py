"""One past day with one size of the equipment: planned from forecasts, and played against the readings."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from community.studies.purchases.equipment import Equipment
from solver.backtest.tracks import (
    DAY_AHEAD,
    NONE,
    SHARED,
    Case,
    PastDay,
    Position,
    Settings,
    simulate_until_replan,
)
from solver.community_day import CommunityDay
from solver.methods.planner import Progress


class DayCosts(NamedTuple):
    """What a day cost the community and the site. `borrowed_kwh` is how much emptier its stores ended."""

    total: float
    borrowed_kwh: float
    site_total: float
    site_borrowed_kwh: float
    over_limit_kwh: float


@dataclass(frozen=True, kw_only=True)
class EquippedDay:
    """A past day with the equipment in it. The size 0 is the community as it is."""

    past: PastDay
    equipment: Equipment
    size: float
    counts_peaks: bool

    @cached_property
    def actual(self) -> CommunityDay:
        return self._equipped(self.past.actual)

    def expected(self, slot: int) -> CommunityDay:
        return self._equipped(self.past.expected(slot))

    def _equipped(self, day: CommunityDay) -> CommunityDay:
        day = self.equipment.added_to(day, self.size) if self.size else day
        return day if self.counts_peaks else _without_peak_charges(day)


def has_peak_charges(day: CommunityDay) -> bool:
    shared = day.connection and day.connection.peak.price
    return bool(shared or any(one.tariff.peak.price for one in day.microgrids))


def _without_peak_charges(day: CommunityDay) -> CommunityDay:
    microgrids = (
        replace(one, tariff=replace(one.tariff, peak=replace(one.tariff.peak, price=0)))
        for one in day.microgrids
    )
    shared = day.connection and replace(day.connection, peak=replace(day.connection.peak, price=0))
    return replace(day, microgrids=tuple(microgrids), connection=shared)


def play_day(
    day: EquippedDay, position: Position, method: str, *, live: bool, progress: Progress | None = None
) -> tuple[Position, DayCosts]:
    """Play a day from where the one before it ended."""
    case = Case(method, NONE if method == SHARED else DAY_AHEAD)
    after, scored = simulate_until_replan(
        case, position, day, Settings(live=live), last_day=False, progress=progress
    )
    assert scored
    borrowed_kwh = {}
    for microgrid, played in zip(day.actual.microgrids, scored.plans, strict=True):
        devices = microgrid.started(position.states.get(microgrid.name, {})).devices
        borrowed_kwh[microgrid.name] = sum(
            device.owed_kwh(plan.states_at(-1)) - device.owed_kwh(device.initial_states)
            for device, plan in zip(devices, played.devices, strict=True)
        )
    site = day.equipment.site
    return after, DayCosts(
        total=scored.score.total,
        borrowed_kwh=sum(borrowed_kwh.values()),
        site_total=scored.member_totals_by_name()[site],
        site_borrowed_kwh=borrowed_kwh[site],
        over_limit_kwh=scored.score.over_limit_kwh,
    )
