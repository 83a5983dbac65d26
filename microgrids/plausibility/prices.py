"""Judges prices by their currency and by the series' own history. A market's spike passes."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from microgrids.plausibility.currencies import currency_in, units_per_euro
from microgrids.plausibility.findings import (
    Evidence,
    Finding,
    Verdict,
    all_zero,
    during,
    figure,
    times_the_history,
)
from microgrids.series.curve import Curve
from microgrids.series.local_time import DAY_MS, offsets_ms
from solver.arrays import Floats, Mask
from solver.messages import Message

# In euros per kWh. No tariff and hardly any market stays above the first for most of a day, and the second
# lies above the highest cap of any market, which is Australia's.
MOST_USUAL_EUR, MOST_EUR = 2, 15
_DEAR_EUR = 0.5
_TIMES_THE_HISTORY = 20
_LEAST_HOURS_OF_A_DAY = 12


@dataclass(frozen=True)
class PriceExpectation:
    """`scale` is what a tariff multiplies the series by, as when it is in cents or another currency."""

    currency: str
    scale: float = 1


def judge_prices(
    curve: Curve, expected: PriceExpectation, zone: dt.tzinfo, history: Curve | None = None, *, unit: str = ""
) -> Verdict:
    """Judge prices per kWh. `history` is what the series has around them, and `unit` is their source's."""
    checks = _PriceChecks(curve, expected, zone, history or Curve.empty())
    if not checks.known.any():
        return Verdict(curve)
    findings = [*checks.of_currency(unit)]
    if not any(finding.holds for finding in findings):
        findings += checks.of_level()
    return Verdict(curve, tuple(findings or checks.against_history()))


class _PriceChecks(Evidence):
    def __init__(self, curve: Curve, expected: PriceExpectation, zone: dt.tzinfo, history: Curve) -> None:
        super().__init__(curve, zone, f"{expected.currency}/kWh")
        self.expected, self.old = expected, np.abs(history.intervals()[2])
        per_euro = units_per_euro(expected.currency)
        # A euro in the series' own terms, or None where that is unknown.
        self.euro = per_euro / min(abs(expected.scale) or 1, 1) if per_euro else None

    def of_currency(self, unit: str) -> Iterator[Finding]:
        named, own = currency_in(unit), self.expected.currency
        if named and named != own and not self._is_converted_from(named):
            message = Message(
                "plausibility.currency",
                "The prices are in {named}, and aren't converted to {currency}.",
                named=named,
                currency=own,
            )
            yield Finding(message, self.known, holds=True)

    def _is_converted_from(self, currency: str) -> bool:
        """Tell whether the tariff's scale could be the rate of exchange."""
        ours, theirs, scale = (
            units_per_euro(self.expected.currency),
            units_per_euro(currency),
            self.expected.scale,
        )
        return scale != 1 and (not ours or not theirs or 0.5 < scale * theirs / ours < 2)

    def of_level(self) -> Iterator[Finding]:
        """Judge day by day, since a source may change its unit from one day to the next."""
        dear = np.zeros(len(self.values), dtype=bool)
        old_peak = float(np.quantile(self.old, 0.95)) if self.old.any() else None
        for rows in self._days():
            dear[rows] = self._is_too_dear(self.sizes[rows], old_peak)
        if dear.any():
            places = np.flatnonzero(dear)
            message = Message(
                "plausibility.price_level",
                "The usual price is {price} {currency} per kWh {when}. Check the unit and the currency.",
                price=figure(np.median(self.sizes[dear])),
                currency=self.expected.currency,
                when=during(self.starts_ms[places[0]], self.ends_ms[places[-1]], self.zone),
            )
            yield Finding(message, dear, holds=True)
        if self.euro:
            beyond = Message("plausibility.what.beyond_markets", "beyond what any market allows")
            wild: Mask = (self.sizes > MOST_EUR * self.euro) & ~dear
            yield from self.counted(wild, "plausibility.price_wild", beyond, holds=True)

    def _days(self) -> list[np.ndarray]:
        """Group the known intervals by day. A few hours that are left over join their neighbour."""
        places = np.flatnonzero(self.known)
        starts_ms = self.starts_ms[places]
        days = (starts_ms + offsets_ms(starts_ms, self.zone)) // DAY_MS
        groups: list[np.ndarray] = []
        for rows in np.split(places, np.flatnonzero(np.diff(days)) + 1):
            if groups and min(self.hours[rows].sum(), self.hours[groups[-1]].sum()) < _LEAST_HOURS_OF_A_DAY:
                groups[-1] = np.concatenate([groups[-1], rows])
            else:
                groups.append(rows)
        return [rows for rows in groups if self.hours[rows].sum() >= _LEAST_HOURS_OF_A_DAY]

    def _is_too_dear(self, sizes: Floats, old_peak: float | None) -> bool:
        """A spike leaves the cheap hours cheap. Another unit or currency lifts them too."""
        ordered = np.sort(sizes)
        low, usual = ordered[len(ordered) // 4], ordered[(len(ordered) - 1) // 2]
        if self.euro is None:
            return old_peak is not None and low > _TIMES_THE_HISTORY * old_peak > 0
        if usual > MOST_USUAL_EUR * self.euro:
            return True
        return old_peak is not None and usual > _DEAR_EUR * self.euro and low > 3 * old_peak

    def against_history(self) -> Iterator[Finding]:
        new = self.sizes[self.known]
        if not new.any():
            yield Finding(all_zero(), self.known)
        elif self.old.any() and self._days():
            ratio = new.mean() / self.old.mean()
            is_lifted = np.median(new) > self.old.max()
            if ratio < 1 / _TIMES_THE_HISTORY or (ratio > _TIMES_THE_HISTORY and is_lifted):
                yield Finding(times_the_history(ratio), self.known)
