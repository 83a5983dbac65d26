"""What the site now holds that a settlement is made from, and digests that tell when it has changed."""

import datetime as dt
import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from community.billing.period.meters import Meters, meter_series, read_meters, span_of
from community.billing.period.plausibility import without_held
from community.billing.period.terms import (
    METER_KEYS,
    SHARED_KEYS,
    Account,
    Period,
    accounts_of,
    among,
    terms_of,
    terms_on,
)
from community.runs.models import Run
from microgrids.models import Community, Member
from microgrids.scenario.billing import BillingSpec
from microgrids.scenario.schema import Scenario
from microgrids.scenario.uses import price_uses
from microgrids.series.curve import Curve
from microgrids.series.gaps import REACH_DAYS
from microgrids.series.kinds import ESTIMATED, MEASURED, Layers, best_known
from microgrids.series_store.layers import read_layers
from solver.day import epoch_ms

_KEYS = (*METER_KEYS, *SHARED_KEYS)


def current_terms(
    community: Community, scenario: Scenario, period: Period, is_invoiced: bool | None = None
) -> tuple[Scenario, list[Account]]:
    """Give the terms of the community's scenario, and its accounts with their rows' ids.

    A correction says whether it `is_invoiced`, since it must be if and only if its original was.
    """
    terms = terms_of(scenario, period)
    if is_invoiced not in (None, bool(terms.billing)):
        billing = (BillingSpec.model_construct(),) if is_invoiced else ()
        terms = terms_of(scenario.model_copy(update={"billing": billing}), period)
    microgrid_ids = dict(community.microgrids.values_list("name", "pk"))
    members = Member.objects.filter(microgrid__community=community).exclude(last_day__lt=period.first)
    member_ids: dict[tuple[int | None, dt.date], int] = {
        (microgrid_id, max(first_day or period.first, period.first)): pk
        for pk, microgrid_id, first_day in members.values_list("pk", "microgrid", "first_day")
    }
    return terms, [
        replace(account, microgrid_id=pk, member_id=member_ids.get((pk, account.period.first)))
        for account in accounts_of(terms, period)
        for pk in [microgrid_ids.get(account.microgrid)]
    ]


def with_surviving_meters(community: Community, terms: Scenario, accounts: Iterable[Account]) -> Scenario:
    """Give earlier terms with the meters that can be read again.

    A meter is the series that was billed, though the microgrid may have a new one since. Where that has been
    renamed or deleted, it is the microgrid's meter of today, and with neither, the microgrid is left out.
    """
    ids = {account.microgrid: account.microgrid_id for account in accounts}
    existing = set(community.series.values_list("name", flat=True))
    rows = community.microgrids.values_list("pk", *(f"{key}__name" for key in _KEYS))
    today = {pk: dict(zip(_KEYS, series, strict=True)) for pk, *series in rows if any(series)}
    kept = []
    for microgrid in terms.microgrids:
        if existing.issuperset(meter_series([microgrid])):
            kept.append(microgrid)
        elif meter := today.get(ids[microgrid.name]):
            kept.append(microgrid.model_copy(update=meter))
    return among(terms, kept)


def renamed_meters(community: Community, terms: Scenario, accounts: Iterable[Account]) -> dict[str, str]:
    """Give, for a series of earlier terms, the one that a correction would read in its place."""
    surviving = {one.name: one for one in with_surviving_meters(community, terms, accounts).microgrids}
    return {
        before: now
        for microgrid in terms.microgrids
        for key in _KEYS
        for before, now in [(getattr(microgrid, key), getattr(surviving.get(microgrid.name), key, None))]
        if before and now and before != now
    }


def meter_layers(community: Community, terms: Scenario, period: Period, *, around: bool = False) -> Layers:
    """Read the meters' series. Estimates and the judge need the weeks `around` the period too."""
    start, end = span_of(period, terms.time_zone)
    reach = dt.timedelta(days=REACH_DAYS + 1 if around else 0)
    return read_layers(community, meter_series(terms.microgrids), (start - reach, end + reach))


def price_layers(community: Community, terms: Scenario, period: Period) -> Layers:
    return read_layers(community, price_uses(terms), span_of(period, terms.time_zone))


@dataclass(frozen=True, kw_only=True)
class Sources:
    """What some days are settled from. `runs` has a date's published run, and last its final re-plan."""

    terms: Scenario
    period: Period
    estimate: bool
    readings: Layers
    prices: dict[str, Curve]
    runs: Mapping[dt.date, list[Run]]

    @classmethod
    def read(
        cls, community: Community, terms: Scenario, period: Period, *, estimate: bool = False
    ) -> "Sources":
        runs: dict[dt.date, list[Run]] = {}
        in_force = community.runs.filter(date__range=(period.first, period.last), time_zone=terms.time_zone)
        for run in in_force.filter(currency=terms.currency).in_force().order_by("-published", "pk"):
            runs[run.date] = [*runs.get(run.date, [])[:1], run]
        return cls(
            terms=terms,
            period=period,
            estimate=estimate,
            readings=meter_layers(community, terms, period, around=estimate),
            prices=best_known(price_layers(community, terms, period)),
            runs=runs,
        )

    def following(self, community: Community, renamed: Mapping[str, str]) -> "Sources":
        """Add the readings of `renamed_meters`, under the names that the terms know."""
        layers = read_layers(community, set(renamed.values()), span_of(self.period, self.terms.time_zone))
        found = {before: layers.get(now, {}) for before, now in renamed.items()}
        return replace(self, readings={**self.readings, **found})

    def meters(self, held: Mapping[str, Curve]) -> Meters:
        """Gather the registers, with gaps in place of the `held` values."""
        return read_meters(self.terms, without_held(self.readings, held), self.period, estimate=self.estimate)

    def readings_digest(self, date: dt.date) -> str:
        return self._digest(date, self._layer(date, MEASURED))

    def others_digest(self, date: dt.date) -> str:
        """Digest the prices, the plans, and the stored estimates if they may be billed."""
        curves = [*sorted(self.prices.items()), *(self._layer(date, ESTIMATED) if self.estimate else ())]
        return self._digest(date, curves, str([run.pk for run in self.runs.get(date, [])]))

    def _layer(self, date: dt.date, kind: str) -> list[tuple[str, Curve]]:
        meters = meter_series(terms_on(self.terms, date).microgrids)
        return [(name, self.readings[name][kind]) for name in meters if kind in self.readings.get(name, {})]

    def _digest(self, date: dt.date, curves: Iterable[tuple[str, Curve]], more: str = "") -> str:
        start_ms, end_ms = map(epoch_ms, span_of(Period(date, date), self.terms.time_zone))
        digest = hashlib.sha256(more.encode())
        for name, curve in curves:
            starts_ms, ends_ms, values = curve.between(start_ms, end_ms).intervals()
            if len(values):
                digest.update(name.encode() + np.concatenate([starts_ms, ends_ms, values]).tobytes())
        return digest.hexdigest()
