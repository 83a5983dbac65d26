"""Freezes each day of a period, and adds the days up to each account's figures."""

import datetime as dt
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from community.billing.period.meters import Meters, readings_on, register_notes, slots_of
from community.billing.period.prices import community_price_on, market_on
from community.billing.period.terms import Account, Period, rows_on, terms_on, vacancy_notes
from microgrids.scenario.freeze import network_of
from microgrids.scenario.schema import Scenario
from microgrids.values.sampling import Curves
from solver.arrays import Floats
from solver.billing.figures import SUMMED, Figures, round_figures
from solver.billing.metered_day import MeteredDay
from solver.billing.rules import PAIRING
from solver.errors import InputError
from solver.messages import few_of


def freeze_metered_day(terms: Scenario, curves: Curves, meters: Meters, date: dt.date) -> MeteredDay | None:
    """None if nobody takes part on that date. The meters must have passed `check_meters`."""
    terms = terms_on(terms, date)
    if not terms.microgrids:
        return None
    day = slots_of(terms, meters, date)
    market, community_price = market_on(terms, curves, day), None
    # Pairing does without it. `price_problems` reports its gaps to the other rules.
    with suppress(InputError):
        community_price = community_price_on(terms, curves, day, market)
    return MeteredDay(
        day=day,
        market=market,
        readings=readings_on(day, [meters[name] for name in market.names]),
        shares=np.array([microgrid.share for microgrid in terms.microgrids], dtype=float),
        community_price=community_price,
    )


def add_up(accounts: Sequence[Account], days: Iterable[tuple[dt.date, Floats]], digits: int) -> list[Figures]:
    """`days` has each date's `day_sums`."""
    sums = np.zeros((len(accounts), len(SUMMED)))
    for date, of_the_day in days:
        sums[rows_on(accounts, date)] += of_the_day
    return round_figures(sums, digits)


def notes_on_terms(terms: Scenario, period: Period) -> list[str]:
    notes = vacancy_notes(terms, period) + register_notes(terms)
    if far := network_of(terms, terms.microgrids).too_far_apart:
        one, other = (terms.microgrids[at].name for at in far)
        notes.append(
            f"Pairing can't trade between some microgrids, such as {one} and {other}, because all power "
            "would be lost on the way. The coordinates or the loss factor may be in the wrong unit."
        )
    return notes


def notes_on_figures(
    accounts: Sequence[Account], figures: Sequence[Figures], rule: str, currency: str
) -> list[str]:
    bills = list(zip(accounts, figures, strict=True))
    notes = []
    estimated = [
        f"{account} ({float(one.estimated_hours):g} h)" for account, one in bills if one.estimated_hours
    ]
    if estimated:
        notes.append(f"Missing readings are estimated, and marked so: {few_of(estimated, 10)}.")
    bills.sort(key=lambda bill: (min(bill[1].saving, 0), -bill[1].lost_by_sharing))
    losers = [
        f"{account} by {one.lost_by_sharing} {currency}{' (dearer than alone)' if one.saving < 0 else ''}"
        for account, one in bills
        if one.lost_by_sharing
    ]
    if losers and rule != PAIRING:
        notes.append(
            "Members lose by this rule in the slots where their own tariff beats the community price: "
            f"{few_of(losers, 10)}."
        )
    return notes
