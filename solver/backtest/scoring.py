"""What a played day cost the community, with nothing passing as a saving that isn't one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.community_day import CommunityDay
from solver.day import Day
from solver.devices.battery import Battery
from solver.devices.context import TOLERANCE
from solver.methods.accounts import net_powers, wear_costs
from solver.microgrid import Device, Microgrid
from solver.plan import DevicePlan, MicrogridPlan
from solver.trading.flows import grid_costs, split_flows
from solver.trading.pairing import pair
from solver.trading.trades import Trades


@dataclass(frozen=True, kw_only=True)
class Score:
    """Money for the whole community, in which the payments between members cancel out.

    `unmet` prices load that wasn't served, and what cars and appliances lacked, at the day's highest price.
    `charge` prices the stores' distance from their final targets. It counts on the last day alone, since
    until then the next day pays for it.
    """

    grid: float
    wear: float
    unmet: float
    charge: float
    unmet_kwh: float
    shared_kwh: float

    @property
    def total(self) -> float:
        return self.grid + self.wear + self.unmet + self.charge


def score(actual: CommunityDay, played: Sequence[MicrogridPlan], *, trading: bool, last_day: bool) -> Score:
    market, net_kw = actual.market, net_powers(played)
    trades = pair(market, net_kw) if trading else Trades.none()
    pairs = list(zip(actual.microgrids, played, strict=True))
    unmet_kwh = np.array([_unmet_kwh(microgrid, plan, actual.day) for microgrid, plan in pairs])
    return Score(
        grid=float(grid_costs(market, split_flows(net_kw, trades, market.slot_hours)).sum()),
        wear=float(wear_costs(played).sum()),
        unmet=float(unmet_kwh @ np.maximum(market.buy.max(axis=1), 0)),
        charge=float(sum(_charge_owed(*each) for each in pairs)) if last_day else 0.0,
        unmet_kwh=float(unmet_kwh.sum()),
        shared_kwh=float(trades.received_kwh.sum()),
    )


def _unmet_kwh(microgrid: Microgrid, played: MicrogridPlan, day: Day) -> float:
    parts_kwh = [np.maximum(microgrid.load_kw - played.load_kw, 0).sum() * day.slot_hours]
    parts_kwh += [_lacked_kwh(*each, day) for each in zip(microgrid.devices, played.devices, strict=True)]
    return float(sum(kwh for kwh in parts_kwh if kwh > TOLERANCE))


def _lacked_kwh(device: Device, played: DevicePlan, day: Day) -> float:
    """As energy from the socket. A store's target at the day's end is left to `_charge_owed`."""
    if not isinstance(device, Battery):
        return device.count * device.power_kw * device.hours - float(played.power_kw.sum()) * day.slot_hours
    assert played.soc is not None
    duties, energy_kwh = device.duties(day.slots), played.soc * device.capacity_kwh
    taken_kwh = -np.diff(energy_kwh, prepend=device.soc_initial * device.capacity_kwh)
    on_trips_kwh = (duties.trip_kwh - taken_kwh)[duties.trip_kwh > 0].sum()
    return float(on_trips_kwh + np.maximum(duties.target_kwh - energy_kwh, 0)[:-1].sum()) / device.efficiency


def _charge_owed(microgrid: Microgrid, played: MicrogridPlan) -> float:
    """What is lacking must be bought. What is over is worth only what selling it would earn."""
    buy, sell = (max(float(prices.mean()), 0) for prices in (microgrid.tariff.buy, microgrid.tariff.sell))
    owed = 0.0
    for device, plan in zip(microgrid.devices, played.devices, strict=True):
        if isinstance(device, Battery) and plan.soc is not None:
            kwh = (device.soc_final - plan.soc[-1]) * device.capacity_kwh
            owed += kwh * (buy / device.efficiency if kwh > 0 else min(sell, buy) * device.efficiency)
    return owed
