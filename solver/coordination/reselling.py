"""Slots in which members on a cheap tariff might all deliver, to neighbours on a dear one.

Such a member's battery can buy in one slot and sell in the next. Prices never lead there in small steps: the
first kWh goes to the nearest importer, who buys as cheaply, unless all of them deliver at once. So the
coordinator tries a few rhythms of such slots.
"""

import numpy as np

from solver.arrays import Floats, Mask
from solver.trading.market import Market

_LEAST_MARGIN = 0.25
"""As a share of the usual price."""
_PERIODS = (3, 4)
"""In beats, of which one delivers. A beat is half an hour, or a slot if that is longer."""


def dear_bids(market: Market, net_kw: Floats) -> Floats:
    """Give for each slot what the members in the upper half of the range of bids pay, on average."""
    bids = market.buy - market.fees
    weights = (np.maximum(net_kw, 0) + 1e-9) * (bids >= (bids.max(axis=0) + bids.min(axis=0)) / 2)
    return (bids * weights).sum(axis=0) / weights.sum(axis=0)


def rhythms(market: Market, net_kw: Floats) -> list[Mask]:
    """List who would deliver when, by member and slot. Each has two cheap beats after it to fill again."""
    cheap = dear_bids(market, net_kw) - market.buy > _LEAST_MARGIN * market.price_level
    slots, beat = np.arange(net_kw.shape[1]), max(round(0.5 / market.slot_hours), 1)
    may = cheap & np.roll(cheap, -beat, axis=1) & np.roll(cheap, -2 * beat, axis=1)
    may &= (slots >= beat) & (slots < len(slots) - 2 * beat)
    found = (may & (slots // beat % period == phase) for period in _PERIODS for phase in range(period))
    return list({one.tobytes(): one for one in found if one.any()}.values())
