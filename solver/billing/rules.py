"""Who gets whose surplus in each slot, and at what price."""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats, Ints
from solver.billing.metered_day import MeteredDay
from solver.trading.market import Market
from solver.trading.network import Link
from solver.trading.pairing import DUST_KW, pair
from solver.trading.trades import Trades

PAIRING, PRO_RATA, KEYS = "pairing", "pro-rata", "keys"


@dataclass(frozen=True)
class Rule:
    label: str
    summary: str


RULES = {
    PAIRING: Rule("Pairing", "Nearest neighbours trade first, and each pair shares its gain equally."),
    PRO_RATA: Rule("Pro rata", "The surplus is shared in proportion to use, at the community price."),
    KEYS: Rule("Keys", "Each member is offered a fixed share of the surplus, at the community price."),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Sharing:
    """A row per member and a column per slot. `paid` is for what it received, `earned` for what it sent."""

    received_kwh: Floats
    sent_kwh: Floats
    paid: Floats
    earned: Floats


def share(metered: MeteredDay, rule: str, trades: Trades | None = None) -> Sharing:
    """`trades` spares pairing a day again whose trades are known."""
    if rule == PAIRING:
        return _paired(metered, trades or pair_readings(metered))
    if metered.community_price is None:
        raise ValueError(f"the {rule} rule needs a community price")
    deficit_kwh = metered.readings.import_kw * metered.market.slot_hours
    surplus_kwh = metered.readings.export_kw * metered.market.slot_hours
    if rule == PRO_RATA:
        received_kwh = _parts(deficit_kwh) * np.minimum(surplus_kwh.sum(axis=0), deficit_kwh.sum(axis=0))
    else:
        received_kwh = np.minimum(_parts(metered.shares[:, None]) * surplus_kwh.sum(axis=0), deficit_kwh)
    return _pooled(received_kwh, _parts(surplus_kwh) * received_kwh.sum(axis=0), metered.community_price)


def _parts(weights: Floats) -> Floats:
    """Each row's share of its column."""
    whole = weights.sum(axis=0)
    return np.divide(weights, whole, out=np.zeros(weights.shape), where=whole > 0)


def _pooled(received_kwh: Floats, sent_kwh: Floats, price: Floats) -> Sharing:
    # What a member takes beyond all that the others supply would be its own export, cancelling its import.
    from_others_kwh = sent_kwh.sum(axis=0) - sent_kwh
    own_kwh = (received_kwh - from_others_kwh).clip(0, np.minimum(received_kwh, sent_kwh))
    received_kwh, sent_kwh = received_kwh - own_kwh, sent_kwh - own_kwh
    return Sharing(
        received_kwh=received_kwh, sent_kwh=sent_kwh, paid=received_kwh * price, earned=sent_kwh * price
    )


def _paired(metered: MeteredDay, trades: Trades) -> Sharing:
    members, slots = metered.readings.import_kw.shape

    def by_member(member: Ints, values: Floats) -> Floats:
        cells = np.bincount(member * slots + trades.slot, values, minlength=members * slots)
        return cells.reshape(members, slots).astype(float)

    return Sharing(
        received_kwh=by_member(trades.buyer, trades.received_kwh),
        sent_kwh=by_member(trades.seller, trades.sent_kwh),
        paid=by_member(trades.buyer, trades.payment),
        earned=by_member(trades.seller, trades.payment),
    )


def pair_readings(metered: MeteredDay) -> Trades:
    """A member with both import and export in one slot takes part twice: as a buyer, and as a seller."""
    readings = metered.readings
    does_both = (np.minimum(readings.import_kw, readings.export_kw) > DUST_KW).any(axis=1)
    if not does_both.any():
        return pair(metered.market, readings.net_kw)
    everyone = np.arange(len(metered.market.names))
    member = np.repeat(everyone, 1 + does_both)
    buying = np.searchsorted(member, everyone)
    selling = buying + does_both
    net_kw = np.zeros((len(member), metered.day.slots))
    net_kw[buying] += readings.import_kw
    net_kw[selling] -= readings.export_kw
    trades = pair(_with_two_sides(metered.market, member, buying.tolist(), selling.tolist()), net_kw)
    return replace(trades, seller=member[trades.seller], buyer=member[trades.buyer])


def _with_two_sides(market: Market, member: Ints, buying: list[int], selling: list[int]) -> Market:
    """`member` gives the member of each new row, and `buying` and `selling` each member's rows."""
    links = [
        Link(sides, connected=False) for sides in zip(buying, selling, strict=True) if sides[0] != sides[1]
    ]
    for link in market.network.links:
        one, other = link.between
        sides = {(buying[one], selling[other]), (selling[one], buying[other])}
        links += [replace(link, between=between) for between in sorted(sides)]
    return replace(
        market,
        names=tuple(market.names[row] for row in member),
        network=replace(market.network, locations=market.network.locations[member], links=tuple(links)),
        buy=market.buy[member],
        sell=market.sell[member],
    )
