"""Values that can be read but are hard to believe. They are pointed out, and never changed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from babel.numbers import is_currency
from django.utils import timezone

from community.uploads.models import FoundColumn, Use
from community.uploads.preview.matching import plain_meter
from community.uploads.times import length_words, moment_words
from microgrids.models import Community, Microgrid, Series
from microgrids.series.curve import Curve
from microgrids.series.kinds import MEASURED
from microgrids.series.local_time import DAY_MS, offsets_ms
from solver.arrays import Mask
from solver.day import epoch_ms

# In these, a kWh never costs 2 for long.
_DEAR_CURRENCIES = ("EUR", "USD", "GBP", "CHF", "AUD", "CAD", "NZD", "SGD")
_MOST_USUAL_PRICE = 2
_MOST_USUAL_KW = 250
_TIMES_THE_STORED = 20
_HOUR_MS = 3_600_000


@dataclass(frozen=True)
class Setting:
    """Where a column is going. `stored` is what its series holds around that time."""

    community: Community
    kind: str
    use: str
    quantity: str
    microgrid: Microgrid | None
    stored: Curve


def doubts(column: FoundColumn, curve: Curve, setting: Setting) -> list[str]:
    checks = _Checks(column, curve, setting)
    return [
        *checks.of_size(),
        *(checks.of_price() if setting.quantity == Series.PRICE else checks.of_power()),
    ]


class _Checks:
    def __init__(self, column: FoundColumn, curve: Curve, setting: Setting) -> None:
        self.column, self.setting, self.zone = column, setting, setting.community.zone
        self.starts_ms, self.ends_ms, self.values = curve.intervals()
        self.sizes = np.abs(self.values)

    def of_size(self) -> Iterator[str]:
        stored = np.abs(self.setting.stored.intervals()[2])
        if stored.any() and self.sizes.any():
            ratio = self.sizes.mean() / stored.mean()
            if max(ratio, 1 / ratio) > _TIMES_THE_STORED:
                than = f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"
                yield f"The values are about {than} those that the series has. Check the unit."
        if not self.sizes.any():
            yield "Every value is zero."

    def of_price(self) -> Iterator[str]:
        currency, usual = self.setting.community.currency, np.median(self.sizes)
        if currency in _DEAR_CURRENCIES and usual > _MOST_USUAL_PRICE:
            yield f"The usual price is {usual:,.2f} {currency} per kWh. Check the unit."
        named = re.match(r"[A-Z]{3}", self.column.unit.upper().replace("€", "EUR").replace("£", "GBP"))
        if named and named[0] != currency and is_currency(named[0]):
            yield f"The prices are in {named[0]}, and aren't converted to {currency}."

    def of_power(self) -> Iterator[str]:
        use, direction = self.setting.use, self.column.direction
        if use in (Use.LOAD, Use.PV, Use.IMPORT, Use.EXPORT):
            yield from self._counted(self.values < -0.05, "below zero")
        if direction and use in ((Use.PV, Use.EXPORT) if direction == "import" else (Use.LOAD, Use.IMPORT)):
            yield f"The file calls this column the meter's {direction}."
        if direction and use == Use.NET:
            yield f"The file calls this column the meter's {direction}, which is only one side of net power."
        yield from self._of_another_meter()
        yield from self._too_high()
        if use == Use.PV:
            hours = (self.starts_ms + offsets_ms(self.starts_ms, self.zone)) % DAY_MS // _HOUR_MS
            at_night = (hours < 3) & (self.ends_ms - self.starts_ms <= _HOUR_MS)
            yield from self._counted(at_night & (self.values > 0.1 * self.sizes.max()), "of PV at night")
        if self.setting.kind == MEASURED and self.setting.quantity == Series.POWER:
            yield from self._counted(self.starts_ms > epoch_ms(timezone.now()), "measured in the future")
            yield from self._stuck()

    def _of_another_meter(self) -> Iterator[str]:
        microgrid, meter = self.setting.microgrid, plain_meter(self.column.meter)
        if microgrid and meter and plain_meter(microgrid.meter_number) not in ("", meter):
            yield f"This is meter {self.column.meter}, but {microgrid} has {microgrid.meter_number}."

    def _too_high(self) -> Iterator[str]:
        limit_kw, what = self._limit()
        if limit_kw is not None:
            yield from self._counted(self.values > 1.1 * limit_kw + 0.05, f"above {what} of {limit_kw:g}")
        elif self.sizes.mean() > _MOST_USUAL_KW:
            yield f"The mean power is {self.sizes.mean():,.0f} kW, far more than a home's. Check the unit."
        elif self.sizes.max() > 30:
            usual_peak = np.quantile(self.sizes[self.sizes > 0], 0.95, method="lower")
            yield from self._counted(self.sizes > max(30, 20 * usual_peak), "far above all the others")

    def _limit(self) -> tuple[float | None, str]:
        microgrid, use = self.setting.microgrid, self.setting.use
        if microgrid is None:
            return None, ""
        if use == Use.PV:
            return microgrid.pv_system_kwp, "the PV size (kWp)"
        if use == Use.EXPORT:
            return microgrid.export_limit_kw, "the export limit (kW)"
        # An island's load is no import.
        return microgrid.import_limit_kw or None, "the import limit (kW)"

    def _stuck(self) -> Iterator[str]:
        cuts = np.flatnonzero(np.diff(self.values, prepend=np.nan, append=np.nan))
        firsts, lasts = cuts[:-1], cuts[1:] - 1
        lengths_ms = self.ends_ms[lasts] - self.starts_ms[firsts]
        for run in np.flatnonzero(
            (lengths_ms >= DAY_MS) & (lasts - firsts > 20) & (self.values[firsts] != 0)
        )[:1]:
            since = moment_words(self.starts_ms[firsts[run]], self.zone)
            length = length_words(lengths_ms[run])
            yield f"The value stays at {self.values[firsts[run]]:g} kW for {length} from {since}."

    def _counted(self, rows: Mask, what: str) -> Iterator[str]:
        if count := int(rows.sum()):
            first = f"{self.values[rows][0]:,.4g} kW on {moment_words(self.starts_ms[rows][0], self.zone)}"
            yield f"{count:,} values {what}, the first {first}." if count > 1 else f"A value {what}: {first}."
