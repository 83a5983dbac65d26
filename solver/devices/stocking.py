"""How much a battery should hold when the cheap hours end, if the day's sun and load are uncertain.

A plan on the mean forecast buys all that the mean day lacks. On a sunnier day that is wasted, and on a duller
one it is too little. So each level is played through several whole days, up to the next cheap hours, and the
one that costs least on average wins. In each such day, the sun and the load are off by the same number of
standard deviations throughout.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from solver.arrays import Floats, Mask
from solver.devices.context import TOLERANCE, Situation
from solver.windows import stretches

# An import is a bargain if a later price is above it by this share of what a kWh that is left over loses.
_BARGAIN = 0.75
_LEVELS = 33


def _quantiles(count: int) -> Floats:
    return np.array([NormalDist().inv_cdf((at + 0.5) / count) for at in range(count)])


_PV_ERRORS, _LOAD_ERRORS = (errors.reshape(-1, 1) for errors in np.meshgrid(_quantiles(7), _quantiles(3)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Stock:
    """A battery's cells. `start_kwh` is where planning starts, and `power_kw` is its plan."""

    start_kwh: float
    floor_kwh: float
    ceiling_kwh: float
    least_kw: float
    most_kw: float
    efficiency: float
    wear_per_kwh: float
    power_kw: Floats

    def balance(self, energy_kwh: Floats, rest_kw: Floats, hours: float) -> tuple[Floats, Floats]:
        """Balance a home for one slot. Give the energy after it, and the power."""
        wanted_kw = np.clip(-rest_kw, self.least_kw, self.most_kw)
        change_kwh = hours * np.where(wanted_kw > 0, wanted_kw * self.efficiency, wanted_kw / self.efficiency)
        after_kwh = np.clip(energy_kwh + change_kwh, self.floor_kwh, self.ceiling_kwh)
        cell_kw = (after_kwh - energy_kwh) / hours
        return after_kwh, np.where(cell_kw > 0, cell_kw / self.efficiency, cell_kw * self.efficiency)


def bargains(situation: Situation) -> Mask:
    """Tell the slots in which buying is so much cheaper than later that a forecast's error can't undo it."""
    dearest_later = np.maximum.accumulate(situation.buy[::-1])[::-1]
    gain = dearest_later - situation.buy
    return (gain > 0) & (gain >= _BARGAIN * (situation.buy - situation.sell))


def best_stock(stock: Stock, situation: Situation) -> tuple[int, float] | None:
    """Give the last slot of the day's next cheap hours, and the energy to hold then.

    There is none if no cheap hours follow those, or if the battery is to sell in between.
    """
    horizon, buy, sell = situation.horizon, situation.buy, situation.sell
    cheap = stretches(bargains(situation) & (np.arange(horizon.slots) >= situation.first))
    if len(cheap) < 2 or cheap[0][1] > horizon.day.slots:
        return None
    (first, end), (again, until), hours = cheap[0], cheap[1], horizon.slot_hours
    if (np.maximum(stock.power_kw, situation.net_kw)[end:again] < -TOLERANCE).any():
        return None
    rest_kw = situation.net_kw - situation.curtailed_kw - stock.power_kw
    unbought_kwh = np.array(stock.start_kwh)
    for slot in range(situation.first, end):
        unbought_kwh = stock.balance(unbought_kwh, rest_kw[slot], hours)[0]
    energy_kwh = levels_kwh = np.linspace(unbought_kwh, stock.ceiling_kwh, _LEVELS)
    cost = levels_kwh * (buy[first:end].min() / stock.efficiency + stock.wear_per_kwh)
    more_pv_kw = np.maximum(_PV_ERRORS * situation.pv_uncertainty_kw, -np.maximum(situation.pv_kw, 0))
    days_kw = rest_kw - more_pv_kw + _LOAD_ERRORS * situation.load_uncertainty_kw
    for slot in range(end, again):
        energy_kwh, power_kw = stock.balance(energy_kwh, days_kw[:, [slot]], hours)
        net_kw = days_kw[:, [slot]] + power_kw
        price = np.where(net_kw > 0, buy[slot], max(sell[slot], 0))
        cost = cost + hours * (price * net_kw + stock.wear_per_kwh * np.abs(power_kw))
    left_worth = buy[again:until].min() * stock.efficiency - stock.wear_per_kwh
    return end - 1, float(levels_kwh[(cost - left_worth * energy_kwh).mean(axis=0).round(9).argmin()])
