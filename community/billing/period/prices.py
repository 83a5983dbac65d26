"""The prices that apply on one day of a settlement."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from community.billing.period.terms import Period, terms_on
from microgrids.scenario.freeze import day_of, network_of
from microgrids.scenario.schema import Scenario
from microgrids.values.over_time import PriceValue, TariffSpec, tariff_on
from microgrids.values.sampling import Curves, Sampler
from solver.arrays import Floats, Mask
from solver.billing.rules import PAIRING
from solver.day import Day
from solver.errors import InputError
from solver.messages import few_of
from solver.trading.market import Market
from solver.windows import stretches


def market_on(terms: Scenario, curves: Curves, day: Day) -> Market:
    """`terms` are those of the one day."""
    tariffs = _tariffs(terms, day.date)
    prices = [("the sharing fee", terms.sharing_fee)]
    for microgrid, tariff in zip(terms.microgrids, tariffs, strict=True):
        prices += _named_prices(tariff, microgrid.name if microgrid.tariff else "the community")
    sampler = _sampler(day, curves, prices)
    return Market(
        names=tuple(microgrid.name for microgrid in terms.microgrids),
        network=network_of(terms, terms.microgrids),
        buy=np.array([sampler.price(tariff.buy) for tariff in tariffs]),
        sell=np.array([sampler.price(tariff.sell) for tariff in tariffs]),
        sharing_fee=sampler.price(terms.sharing_fee),
        slot_hours=day.slot_hours,
    )


def community_price_on(terms: Scenario, curves: Curves, day: Day, market: Market) -> Floats:
    """By default midway in the community's tariff, or where it has none, in the mean of its members'."""
    if price := terms.community_price:
        return _sampler(day, curves, [("the community price", price)]).price(price)
    if tariff := tariff_on(terms.tariff, day.date):
        sampler = _sampler(day, curves, _named_prices(tariff, "the community"))
        buy, sell = sampler.price(tariff.buy), sampler.price(tariff.sell)
    else:
        buy, sell = market.buy.mean(axis=0), market.sell.mean(axis=0)
    return (buy - market.sharing_fee + sell) / 2


def price_problems(terms: Scenario, curves: Curves, period: Period, rule: str) -> list[str]:
    """A problem that days in a row share is given once."""
    found: dict[tuple[str, str], Mask] = defaultdict(lambda: np.zeros(len(period), dtype=bool))
    dates, problems = period.dates, []
    for at, date in enumerate(dates):
        for problem in _problems_on(terms_on(terms, date), curves, date, rule):
            before, dated, after = problem.rpartition(f" on {date} ")
            if dated:
                found[before, after][at] = True
            else:
                problems.append(problem)
    return problems + [
        f"{before} on {'the days ' if end - start > 1 else ''}{Period(dates[start], dates[end - 1])} {after}"
        for (before, after), days in found.items()
        for start, end in stretches(days)
    ]


def _problems_on(terms: Scenario, curves: Curves, date: dt.date, rule: str) -> Sequence[str]:
    if not terms.microgrids:
        return ()
    try:
        day = day_of(terms, date)
        market = market_on(terms, curves, day)
        if rule != PAIRING:
            community_price_on(terms, curves, day, market)
    except InputError as error:
        return error.sentences
    return ()


def _tariffs(terms: Scenario, date: dt.date) -> list[TariffSpec]:
    shared = tariff_on(terms.tariff, date)
    tariffs = {one.name: tariff_on(one.tariff, date) or shared for one in terms.microgrids}
    if without := [repr(name) for name, tariff in tariffs.items() if tariff is None]:
        raise InputError(f"tariff: none is valid on {date} for {few_of(without)}")
    return [tariff for tariff in tariffs.values() if tariff]


def _named_prices(tariff: TariffSpec, owner: str) -> list[tuple[str, PriceValue]]:
    return [(f"the buy price of {owner}", tariff.buy), (f"the sell price of {owner}", tariff.sell)]


def _sampler(day: Day, curves: Curves, prices: Sequence[tuple[str, PriceValue]]) -> Sampler:
    uses: dict[str, dict[str, None]] = defaultdict(dict)
    for use, price in prices:
        if price.series:
            uses[price.series][use] = None
    return Sampler(day, curves, {series: list(named) for series, named in uses.items()})
