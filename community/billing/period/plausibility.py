"""Asks the judge about the readings and prices that are to be billed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np

from community.billing.period.meters import series_by_key, span_of
from community.billing.period.terms import SHARED_KEYS, Period, accounts_at
from microgrids.plausibility.expectations import Expectation, judge, of_meter
from microgrids.plausibility.findings import Verdict
from microgrids.plausibility.prices import PriceExpectation
from microgrids.scenario.billing import PRICE_KEYS
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.series.curve import Curve
from microgrids.series.kinds import MEASURED, Layers
from microgrids.values.sampling import Curves
from solver.day import epoch_ms
from solver.messages import Message

# Takes a series' name and its verdict, and lets the values pass that somebody has vouched for.
Acceptance = Callable[[str, Verdict], Verdict]


@dataclass
class Screening:
    """What the judge found. `held` has, by series, the values behind the `objections`.

    `accepted` says the same of values that are billed all the same.
    """

    objections: list[Message] = field(default_factory=list)
    accepted: list[Message] = field(default_factory=list)
    held: dict[str, Verdict] = field(default_factory=dict)

    def add(self, series: str, place: str, verdict: Verdict, accept: Acceptance) -> None:
        if not verdict.objections:
            return
        left = accept(series, verdict)
        self.objections += [problem.at(place) for problem in left.objections]
        self.accepted += [
            problem.at(place) for problem in verdict.objections if problem not in left.objections
        ]
        if left.objections:
            self.held[series] = left

    def notes(self, *, estimate: bool) -> list[Message]:
        billed = [
            Message(
                "settlement.accepted", "Billed as it stands, though it looks wrong. {finding}", finding=one
            )
            for one in self.accepted
        ]
        replaced = [
            Message("settlement.replaced", "Estimated, since it can't be right. {finding}", finding=one)
            for one in (self.objections if estimate else ())
        ]
        return billed + replaced


def accepting_none(series: str, verdict: Verdict) -> Verdict:
    return verdict


def accepting_all(series: str, verdict: Verdict) -> Verdict:
    return verdict.accepting(verdict.curve)


def screen_readings(
    screening: Screening,
    microgrids: Sequence[MicrogridSpec],
    layers: Layers,
    period: Period,
    time_zone: str,
    accept: Acceptance,
    *,
    allocated: bool,
) -> None:
    """Judge each meter on the days that somebody holds it. The microgrids must have their limits."""
    for microgrid in microgrids:
        spans = [_span_ms(account.period, time_zone) for account in accounts_at(microgrid, period)]
        for key, series in series_by_key(microgrid).items():
            if allocated or key not in SHARED_KEYS:
                measured = layers.get(series, {}).get(MEASURED, Curve.empty())
                verdict = _judged(measured, spans, of_meter(microgrid, key), time_zone)
                screening.add(series, microgrid.name, verdict, accept)


def screen_prices(terms: Scenario, curves: Curves, period: Period, accept: Acceptance) -> Screening:
    screening, spans = Screening(), [_span_ms(period, terms.time_zone)]
    for series, scale in dict(_scaled_prices(terms)).items():
        expected = PriceExpectation(terms.currency, scale)
        verdict = _judged(curves.get(series, Curve.empty()), spans, expected, terms.time_zone)
        screening.add(series, f"'{series}'", verdict, accept)
    return screening


def _scaled_prices(terms: Scenario) -> Iterator[tuple[str, float]]:
    tariffs = [*terms.tariff, *(tariff for microgrid in terms.microgrids for tariff in microgrid.tariff)]
    prices = [terms.sharing_fee, terms.community_price]
    prices += [getattr(one, key) for one in terms.billing for key in PRICE_KEYS]
    prices += [price for tariff in tariffs for price in (tariff.sell, tariff.buy)]
    return ((price.series, price.scale) for price in prices if price and price.series and price.scale)


def _span_ms(period: Period, time_zone: str) -> tuple[int, int]:
    start, end = span_of(period, time_zone)
    return epoch_ms(start), epoch_ms(end)


def _judged(curve: Curve, spans: Sequence[tuple[int, int]], expected: Expectation, time_zone: str) -> Verdict:
    """Judge the values that reach into the spans, with all the others as their history."""
    inside = np.zeros(len(curve.values), dtype=bool)
    for start_ms, end_ms in spans:
        inside |= (curve.edges_ms[1:] > start_ms) & (curve.edges_ms[:-1] < end_ms)
    billed, history = (
        Curve(curve.edges_ms, np.where(rows, curve.values, np.nan)) for rows in (inside, ~inside)
    )
    return judge(billed.trimmed(), expected, ZoneInfo(time_zone), history.trimmed())


def without_held(layers: Layers, held: Mapping[str, Curve]) -> Layers:
    """Make a gap of each measured value that is held back. One that has been mended since stays."""

    def passed(measured: Curve, values: Curve) -> Curve:
        is_held = measured.values == values.at(measured.edges_ms[:-1])
        return Curve(measured.edges_ms, np.where(is_held, np.nan, measured.values))

    return {
        name: {**by_kind, MEASURED: passed(by_kind[MEASURED], held[name])}
        if name in held and MEASURED in by_kind
        else by_kind
        for name, by_kind in layers.items()
    }
