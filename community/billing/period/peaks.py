"""The peak charges of a period's days."""

import datetime as dt
from collections.abc import Iterable, Sequence

import numpy as np

from community.billing.period.meters import read_meters, readings_on, slots_of
from community.billing.period.terms import Account, Period, rows_on, terms_on
from microgrids.scenario.schema import Scenario
from microgrids.series.kinds import Layers
from microgrids.values.over_time import tariff_on
from solver.arrays import Floats
from solver.billing.metered_day import MeteredDay
from solver.billing.peaks import MonthlyPeaks
from solver.day import Day
from solver.tariff import PeakCharge


def has_peak_prices(terms: Scenario) -> bool:
    tariffs = [*terms.tariff, *(tariff for microgrid in terms.microgrids for tariff in microgrid.tariff)]
    return bool(terms.connection.peak_price) or any(tariff.peak_price for tariff in tariffs)


def days_before(period: Period) -> Period | None:
    """Give the days of the period's first month that come before it."""
    return Period.month_of(period.first).within(None, period.first - dt.timedelta(days=1))


def peaks_before(terms: Scenario, period: Period, layers: Layers) -> MonthlyPeaks:
    """Find the peaks that the month had when the period began, in whatever readings there are."""
    peaks = MonthlyPeaks((period.first.year, period.first.month))
    if earlier := days_before(period):
        meters = read_meters(terms, layers, earlier, estimate=False)
        for date in earlier.dates:
            day = slots_of(terms, meters, date)
            net_kw = np.nan_to_num(readings_on(day, list(meters.values())).net_kw)
            peaks.charge(date, list(meters), net_kw, *_prices(terms, day, period.first))
    return peaks


def peak_charges(
    terms: Scenario, accounts: Sequence[Account], days: Iterable[MeteredDay], peaks: MonthlyPeaks
) -> Floats:
    """Give each account's own peak charge and its share of the connection's, from the days in order."""
    charges = np.zeros((len(accounts), 2))
    for metered in days:
        day, names = metered.day, metered.market.names
        prices = _prices(terms_on(terms, day.date), day, day.date)
        charges[rows_on(accounts, day.date)] += peaks.charge(
            day.date, names, metered.readings.net_kw, *prices
        )
    return charges


def _prices(terms: Scenario, day: Day, date: dt.date) -> tuple[list[PeakCharge], PeakCharge]:
    """Give each microgrid's peak charge as it is on `date`, and the connection's, in a day's slots."""

    def charge(price: float, minutes: int | None = None) -> PeakCharge:
        return PeakCharge(price, interval_slots=max((minutes or terms.step_minutes) // day.step_minutes, 1))

    shared = tariff_on(terms.tariff, date)
    tariffs = [tariff_on(microgrid.tariff, date) or shared for microgrid in terms.microgrids]
    own = [charge(tariff.peak_price, tariff.peak_minutes) if tariff else charge(0) for tariff in tariffs]
    return own, charge(terms.connection.peak_price)
