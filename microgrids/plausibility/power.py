"""Judges power by the ratings of what it flows through, and by the series' own history."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from microgrids.plausibility.findings import (
    HOUR_MS,
    Evidence,
    Finding,
    Verdict,
    all_zero,
    during,
    figure,
    times_the_history,
)
from microgrids.series.curve import Curve, overlay
from microgrids.series.local_time import DAY_MS, offsets_ms
from solver.arrays import Mask
from solver.messages import Message

# A house's largest connection, 3 × 100 A, carries 69 kW. Less may be cars charging, however quiet the home.
HOUSE_KW = 75
# More than this is believed only of a microgrid whose limits say so.
MOST_UNRATED_KW = 10_000
_NOTABLE_KW = 30
_MOST_USUAL_MEAN_KW = 250
_NOISE_KW = 0.05
# How far the highest values may stand above all the others: before a warning, if brief, and if they last.
_NOTABLE_LEAP, _BRIEF_LEAP, _LASTING_LEAP = 10, 20, 1000
_SHIFT_MS, _SHIFT_INTERVALS = 2 * HOUR_MS, 3
_TIMES_THE_HISTORY, _TIMES_FOR_ANOTHER_UNIT = 20, 200


@dataclass(frozen=True)
class Rating:
    """The most power in one direction. A little more is unusual, and above `ceiling_kw` it can't be right."""

    kw: float
    name: Message
    ceiling_kw: float

    @classmethod
    def of_equipment(cls, kw: float, name: Message) -> "Rating":
        """A nameplate's figure, which the equipment can hardly pass."""
        return cls(kw, name, 1.5 * kw + 0.5)

    @classmethod
    def of_device(cls, kw: float, name: Message) -> "Rating":
        """The power that plans reckon with. A washing machine's heater draws more than that for a while."""
        return cls(kw, name, max(2 * kw, kw + 4))

    @classmethod
    def of_connection(cls, kw: float, name: Message) -> "Rating":
        """A limit that plans keep to. It may be a contract's, and the fuse may let much more through."""
        return cls(kw, name, max(2 * kw, _NOTABLE_KW))


@dataclass(frozen=True)
class PowerExpectation:
    """What is known of a power series. `positive` and `negative` rate its two signs."""

    positive: Rating | None = None
    negative: Rating | None = None
    is_signed: bool = True
    is_solar: bool = False
    # A counter that ticks in whole kWh leaps for a moment, so a meter's excess must amount to more than this.
    resolution_kwh: float = 1
    # What the series is multiplied by, as when it is per kWp.
    scale: float = 1


def judge_power(
    curve: Curve,
    expected: PowerExpectation,
    zone: dt.tzinfo,
    history: Curve | None = None,
    *,
    measured_by_ms: int | None = None,
) -> Verdict:
    """Judge values in kW. `history` is what the series has around them.

    For measurements, `measured_by_ms` is the present, after which none can have been taken.
    """
    scaled, past = (
        Curve(one.edges_ms, one.values * expected.scale) for one in (curve, history or Curve.empty())
    )
    checks = _PowerChecks(scaled, expected, zone, past)
    if not checks.known.any():
        return Verdict(curve)
    findings = [*checks.against_ratings(), *checks.against_history()]
    findings += checks.of_size(Verdict(curve, tuple(findings)).held_rows)
    findings += [*checks.of_sign(), *checks.of_daylight()]
    if measured_by_ms is not None:
        findings += checks.of_measuring(measured_by_ms)
    return Verdict(curve, tuple(findings))


class _PowerChecks(Evidence):
    def __init__(self, curve: Curve, expected: PowerExpectation, zone: dt.tzinfo, history: Curve) -> None:
        super().__init__(curve, zone, "kW")
        self.curve, self.expected, self.history = curve, expected, history
        self.unrated = self.known.copy()
        for rating, rows in ((expected.positive, self.values >= 0), (expected.negative, self.values < 0)):
            if rating:
                self.unrated &= ~rows

    def against_ratings(self) -> Iterator[Finding]:
        for rating, flow_kw in (
            (self.expected.positive, self.values),
            (self.expected.negative, -self.values),
        ):
            if rating:
                named = {"rating": rating.name, "kw": figure(rating.kw)}
                beyond = (flow_kw > rating.ceiling_kw) & self._amounts_to_something(flow_kw - rating.kw)
                far = Message("plausibility.what.far_above", "far above {rating} of {kw} kW", **named)
                yield from self.counted(beyond, "plausibility.beyond_rating", far, holds=True)
                above = Message("plausibility.what.above", "above {rating} of {kw} kW", **named)
                over = (flow_kw > 1.1 * rating.kw + _NOISE_KW) & ~beyond
                yield from self.counted(over, "plausibility.above_rating", above)

    def against_history(self) -> Iterator[Finding]:
        """Another unit moves the base load too, which a new shift or a new car doesn't."""
        new, old = self.sizes[self.known], np.abs(self.history.intervals()[2])
        if not new.any():
            yield Finding(all_zero(), self.known)
        elif old.any():
            ratio = new.mean() / old.mean()
            base_ratio = np.quantile(new[new > 0], 0.1) / np.quantile(old[old > 0], 0.1)
            holds = bool(
                min(ratio, base_ratio) > _TIMES_FOR_ANOTHER_UNIT
                and self.sizes[self.unrated].max(initial=0) > max(HOUSE_KW, _BRIEF_LEAP * old.max())
                and self._amounts_to_something(self.sizes).any()
            )
            # A few hours say little about a series' mean, unless no home could draw that much.
            is_telling = self.hours[self.known].sum() >= 20 or new.max() > HOUSE_KW
            if holds or (is_telling and max(ratio, 1 / ratio) > _TIMES_THE_HISTORY and new.max() > old.max()):
                yield Finding(times_the_history(ratio), self.known, holds)
            elif is_telling and ratio < 1 / _TIMES_THE_HISTORY:
                yield Finding(times_the_history(ratio), self.known)

    def of_size(self, held: Mask) -> Iterator[Finding]:
        """Judge the values that no rating speaks for, and that aren't held already."""
        rows = self.unrated & ~held
        if self.sizes[rows].max(initial=0) <= _NOTABLE_KW:
            return
        notable_kw, wild_kw = _leaps(overlay([self.history, self.curve]), self.zone)
        real = rows & self._amounts_to_something(self.sizes)
        wild = real & (self.sizes >= wild_kw)
        apart = Message("plausibility.what.apart", "far above all the others")
        yield from self.counted(wild, "plausibility.wild", apart, holds=True)
        huge = real & ~wild & (self.sizes > MOST_UNRATED_KW)
        beyond = Message("plausibility.what.huge", "too large for a microgrid that states no limit")
        yield from self.counted(huge, "plausibility.huge", beyond, holds=True)
        rows &= ~wild & ~huge
        yield from self.counted(rows & (self.sizes >= notable_kw), "plausibility.peak", apart)
        is_new = not self.history.intervals()[2].any()
        if is_new and rows.any() and self.sizes[rows].min() > HOUSE_KW:
            mean_kw = float(self.sizes[rows].mean())
            if mean_kw > _MOST_USUAL_MEAN_KW:
                message = Message(
                    "plausibility.large_mean",
                    "The mean power is {kw:,.0f} kW, far more than a home's. Check the unit.",
                    kw=mean_kw,
                )
                yield Finding(message, rows)

    def of_sign(self) -> Iterator[Finding]:
        if not self.expected.is_signed:
            below = Message("plausibility.what.negative", "below zero")
            yield from self.counted(self.values < -_NOISE_KW, "plausibility.negative", below)

    def of_daylight(self) -> Iterator[Finding]:
        if self.expected.is_solar:
            hours = (self.starts_ms + offsets_ms(self.starts_ms, self.zone)) % DAY_MS // HOUR_MS
            bright = self.values > max(0.1 * np.nanmax(self.sizes), _NOISE_KW)
            at_night = Message("plausibility.what.pv_at_night", "of PV at night")
            yield from self.counted((hours < 3) & (self.hours <= 1) & bright, "plausibility.night", at_night)

    def of_measuring(self, now_ms: int) -> Iterator[Finding]:
        future = Message("plausibility.what.future", "measured in the future")
        yield from self.counted(self.known & (self.starts_ms > now_ms), "plausibility.future", future)
        cuts = np.flatnonzero(np.diff(self.values, prepend=np.nan, append=np.nan))
        firsts, lasts = cuts[:-1], cuts[1:] - 1
        is_long = (self.ends_ms[lasts] - self.starts_ms[firsts] >= DAY_MS) & (lasts - firsts > 20)
        for run in np.flatnonzero(is_long & (self.values[firsts] != 0))[:1]:
            rows = np.zeros(len(self.values), dtype=bool)
            rows[firsts[run] : lasts[run] + 1] = True
            message = Message(
                "plausibility.stuck",
                "The value stays at {value} kW {when}.",
                value=figure(self.values[firsts[run]]),
                when=during(self.starts_ms[firsts[run]], self.ends_ms[lasts[run]], self.zone),
            )
            yield Finding(message, rows)

    def _amounts_to_something(self, excess_kw: np.ndarray) -> Mask:
        return excess_kw * self.hours > self.expected.resolution_kwh


def _leaps(curve: Curve, zone: dt.tzinfo) -> tuple[float, float]:
    """Find the sizes from which values are unusual, and from which they can't be right.

    Among the sizes in order, it looks for a leap from one to the next. What lies above a leap is believed
    if it lasts like a shift or comes on most days, unless the leap is vast.
    """
    sizes = np.abs(curve.values)
    levels = np.unique(sizes[sizes > 0])
    if not len(levels):
        return np.inf, np.inf
    # An idle meter's few watts are no measure of what it may carry.
    below = np.concatenate([[1 if (sizes == 0).any() else np.inf], np.maximum(levels[:-1], 1)])
    leaps, notable_kw = levels / below, np.inf
    for place in np.flatnonzero((leaps > _NOTABLE_LEAP) & (levels > _NOTABLE_KW)):
        level = float(levels[place])
        if place and leaps[place] > _LASTING_LEAP:
            return notable_kw, level
        if not _is_a_habit(curve, sizes >= level, zone):
            if leaps[place] > _BRIEF_LEAP and level > HOUSE_KW:
                return notable_kw, level
            notable_kw = min(notable_kw, level)
    return notable_kw, np.inf


def _is_a_habit(curve: Curve, high: Mask, zone: dt.tzinfo) -> bool:
    """Tell whether the high values last like a shift, or come back on most days."""
    changes = np.flatnonzero(np.diff(high, prepend=False, append=False))
    firsts, ends = changes[::2], changes[1::2]
    lasting = (curve.edges_ms[ends] - curve.edges_ms[firsts] >= _SHIFT_MS) & (
        ends - firsts >= _SHIFT_INTERVALS
    )
    starts_ms = curve.edges_ms[:-1]
    days = (starts_ms + offsets_ms(starts_ms, zone)) // DAY_MS
    high_days, all_days = len(np.unique(days[high])), len(np.unique(days[~np.isnan(curve.values)]))
    return bool(lasting.any()) or high_days >= max(3, all_days / 2)
