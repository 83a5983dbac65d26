"""The prices that apply on one day of a settlement."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from community.billing.period.billing_terms import rules_used, terms_by_group
from community.billing.period.terms import Period, terms_on
from microgrids.scenario.billing import billing_prices
from microgrids.scenario.freeze import network_of
from microgrids.scenario.one_day import day_of
from microgrids.scenario.schema import Scenario
from microgrids.series.kinds import MEASURED, Layers, kinds_in_use
from microgrids.values.over_time import PriceValue, TariffSpec, tariff_on
from microgrids.values.sampling import Curves, Sampler
from solver.arrays import Floats, Mask
from solver.billing.rules import PAIRING
from solver.day import Day
from solver.errors import InputError
from solver.messages import Message, few_of
from solver.trading.market import Market
from solver.windows import stretches


def price_notes(layers: Layers, used: Collection[str]) -> list[Message]:
    names = [repr(name) for name in used if set(kinds_in_use(layers.get(name, {}))) - {MEASURED}]
    if not names:
        return []
    return [
        Message(
            "prices.not_measured",
            "Some prices are forecast or estimated values, in the series {names}.",
            names=few_of(names),
        )
    ]


def market_on(terms: Scenario, curves: Curves, day: Day) -> Market:
    """Give each member's prices and place. `terms` are those of the one day."""
    tariffs = _tariffs(terms, day.date)
    prices = [("the grid fee on shared energy", terms.sharing_fee)]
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
        fee_exempt=fee_exempt_in(terms),
    )


def fee_exempt_in(terms: Scenario) -> Mask | None:
    exempt = np.array([microgrid.sharing_fee_exempt for microgrid in terms.microgrids])
    return exempt if exempt.any() else None


def community_price_on(terms: Scenario, curves: Curves, day: Day, market: Market) -> Floats:
    """Give the community price: by default midway in its tariff, or in the mean of its members'."""
    if price := terms.community_price:
        return _sampler(day, curves, [("the community price", price)]).price(price)
    if tariff := tariff_on(terms.tariff, day.date):
        sampler = _sampler(day, curves, _named_prices(tariff, "the community"))
        buy, sell = sampler.price(tariff.buy), sampler.price(tariff.sell)
    else:
        buy, sell = market.buy.mean(axis=0), market.sell.mean(axis=0)
    return (buy - market.sharing_fee + sell) / 2


def pool_prices_on(terms: Scenario, curves: Curves, day: Day, market: Market) -> tuple[Floats, Floats]:
    """Give the consumer and the producer price by microgrid. Each defaults to the community price."""
    by_group = terms_by_group(terms, day.date)
    given = billing_prices(list(by_group.values()))
    sampler = _sampler(day, curves, [(use, price) for use, price in given if price])
    default = None if all(price for _, price in given) else community_price_on(terms, curves, day, market)

    def rows(key: str) -> Floats:
        prices = {group: getattr(own, key) for group, own in by_group.items()}
        sampled = {group: sampler.price(price) if price else default for group, price in prices.items()}
        return np.array([sampled[microgrid.group] for microgrid in terms.microgrids])

    return rows("consumer_price"), rows("producer_price")


def price_problems(terms: Scenario, curves: Curves, period: Period, rule: str) -> list[Message]:
    """List the prices that are missing. A problem that days in a row share is given once."""
    found: dict[Message, Mask] = defaultdict(lambda: np.zeros(len(period), dtype=bool))
    dates, needs_pool = period.dates, rules_used(terms, period, rule) != {PAIRING}
    for at, date in enumerate(dates):
        for problem in _problems_on(terms_on(terms, date), curves, date, needs_pool):
            found[_dated(problem, period.first)][at] = True
    spans = [
        (problem, Period(dates[start], dates[end - 1]))
        for problem, days in found.items()
        for start, end in stretches(days)
    ]
    return list(dict.fromkeys(_dated(problem, _day_words(span)) for problem, span in spans))


def _day_words(days: Period) -> dt.date | Message:
    return days.first if len(days) == 1 else Message("period.the_days", "the days {days}", days=days.words)


def _dated(problem: Message, date: dt.date | Message) -> Message:
    """Give a problem another `date`, wherever it or a message within it has that parameter."""
    parameters = {
        name: date if name == "date" else _dated(value, date) if isinstance(value, Message) else value
        for name, value in problem.parameters.items()
    }
    return problem.replacing(**parameters)


def _problems_on(terms: Scenario, curves: Curves, date: dt.date, needs_pool: bool) -> Sequence[Message]:
    if not terms.microgrids:
        return ()
    try:
        day = day_of(terms, date)
        market = market_on(terms, curves, day)
        if needs_pool:
            pool_prices_on(terms, curves, day, market)
    except InputError as error:
        return error.problems
    return ()


def _tariffs(terms: Scenario, date: dt.date) -> list[TariffSpec]:
    shared = tariff_on(terms.tariff, date)
    tariffs = {one.name: tariff_on(one.tariff, date) or shared for one in terms.microgrids}
    if without := [repr(name) for name, tariff in tariffs.items() if tariff is None]:
        problem = Message(
            "tariff.none", "none is valid on {date} for {names}", date=date, names=few_of(without)
        )
        raise InputError(problem.at("tariff"))
    return [tariff for tariff in tariffs.values() if tariff]


def _named_prices(tariff: TariffSpec, owner: str) -> list[tuple[str, PriceValue]]:
    return [(f"the buy price of {owner}", tariff.buy), (f"the sell price of {owner}", tariff.sell)]


def _sampler(day: Day, curves: Curves, prices: Sequence[tuple[str, PriceValue]]) -> Sampler:
    uses: dict[str, dict[str, None]] = defaultdict(dict)
    for use, price in prices:
        if price.series:
            uses[price.series][use] = None
    return Sampler(day, curves, {series: list(named) for series, named in uses.items()})
