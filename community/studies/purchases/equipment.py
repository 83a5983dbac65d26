"""What may be bought: how it changes a frozen day, and roughly what it gains on that day."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.devices.battery import Battery
from solver.forecast import first_guess
from solver.microgrid import Microgrid

BATTERY, ROOF = "battery", "roof"
_STARTING_CHARGE = 0.3
_LAYERS = 64


def microgrid_named(day: CommunityDay, name: str) -> Microgrid:
    return next(one for one in day.microgrids if one.name == name)


def _with(day: CommunityDay, changed: Microgrid) -> CommunityDay:
    return replace(
        day, microgrids=tuple(changed if one.name == changed.name else one for one in day.microgrids)
    )


def fixed_net_kw(*microgrids: Microgrid) -> Floats:
    return np.sum([one.load_kw - one.pv_kw for one in microgrids], axis=0)


@dataclass(frozen=True, kw_only=True)
class NewBattery:
    """A battery at the microgrid `site`, which takes `hours` to fill. Its price stands for its wear."""

    unit: ClassVar[str] = "kWh"

    site: str
    hours: float
    efficiency: float

    @property
    def microgrids(self) -> set[str]:
        return {self.site}

    def added_to(self, day: CommunityDay, size: float) -> CommunityDay:
        site = microgrid_named(day, self.site)
        battery = Battery(
            # No name that an operator enters ends with a space.
            name="new battery ",
            capacity_kwh=size,
            charge_kw=size / self.hours,
            discharge_kw=size / self.hours,
            efficiency=self.efficiency,
            soc_initial=_STARTING_CHARGE,
            soc_final=_STARTING_CHARGE,
            soc_min=0,
            soc_max=1,
            outage=site.outage,
        )
        inverter_kw = site.inverter_kw + battery.charge_kw
        return _with(day, replace(site, devices=(*site.devices, battery), inverter_kw=inverter_kw))

    def rough_gain(self, day: CommunityDay, size: float, *, is_coordinated: bool) -> float:
        """Fill it with the day's cheapest energy and empty it into the dearest, after the other stores."""
        site, slots = microgrid_named(day, self.site), day.day.slots
        served = day.microgrids if is_coordinated else (site,)
        before = sum(one.capacity_kwh for home in served for one in home.devices if type(one) is Battery)
        net_kwh = fixed_net_kw(*served)[:slots] * day.day.slot_hours
        buy, sell = site.tariff.buy[:slots], site.tariff.sell[:slots]
        most_kwh = np.full(slots, (before + size) / self.hours * day.day.slot_hours)
        layers_kwh = before + size * (np.arange(_LAYERS) + 0.5) / _LAYERS

        def cheapest(own_kwh: Floats, own_price: Floats, grid_price: Floats) -> Floats:
            own_kwh, prices = own_kwh.clip(0, most_kwh), np.concatenate([own_price, grid_price])
            order = prices.argsort(kind="stable")
            reach_kwh = np.concatenate([own_kwh, most_kwh - own_kwh])[order].cumsum()
            return prices[order][np.searchsorted(reach_kwh, layers_kwh).clip(0, 2 * slots - 1)]

        cost, worth = cheapest(-net_kwh, sell, buy), -cheapest(net_kwh, -buy, -sell)
        return float(np.maximum(worth * self.efficiency - cost / self.efficiency, 0).mean() * size)


@dataclass(frozen=True, kw_only=True)
class NewRoof:
    """PV at the microgrid `site`, which yields as the PV of `like` does for its `like_kwp`.

    With no `like`, it is modelled for `roof`: its latitude, longitude, tilt and azimuth.
    """

    unit: ClassVar[str] = "kWp"

    site: str
    like: str = ""
    like_kwp: float = 1
    roof: tuple[float, float, float, float] = (0, 0, 0, 0)

    @property
    def microgrids(self) -> set[str]:
        return {self.site, self.like or self.site}

    def yield_kw(self, day: CommunityDay) -> Floats:
        """Give the power of one kWp over the horizon."""
        if self.like:
            return np.maximum(microgrid_named(day, self.like).pv_kw, 0) / self.like_kwp
        days = (first_guess.typical_pv(1, first_guess.Roof(*self.roof), one).mean for one in day.horizon.days)
        return np.concatenate([*days])[: day.horizon.slots]

    def added_to(self, day: CommunityDay, size: float) -> CommunityDay:
        """Add it, with its share of the forecast's error. Roofs under one sky err together."""
        site = microgrid_named(day, self.site)
        error_kw = (
            microgrid_named(day, self.like).pv_uncertainty_kw * size / self.like_kwp if self.like else 0
        )
        changed = replace(
            site,
            pv_kw=site.pv_kw + size * self.yield_kw(day),
            inverter_kw=site.inverter_kw + size,
            pv_uncertainty_kw=site.pv_uncertainty_kw + error_kw,
        )
        return replace(_with(day, changed), uncertainty_kw=day.uncertainty_kw + error_kw)

    def rough_gain(self, day: CommunityDay, size: float, *, is_coordinated: bool) -> float:
        """Count its energy at the buy price while the community lacks power, and else at the sell price."""
        tariff, pv_kw = microgrid_named(day, self.site).tariff, size * self.yield_kw(day)
        used_kw = fixed_net_kw(*day.microgrids).clip(0, pv_kw)
        gains = used_kw * tariff.buy + (pv_kw - used_kw) * np.maximum(tariff.sell, 0)
        return float(gains[: day.day.slots].sum() * day.day.slot_hours)


Equipment = NewBattery | NewRoof
KINDS: dict[str, type[Equipment]] = {BATTERY: NewBattery, ROOF: NewRoof}
