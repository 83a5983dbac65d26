"""Who gets whose surplus in each slot, and at what price."""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.billing.metered_day import MeteredDay, Readings
from solver.messages import Message
from solver.trading.market import Market
from solver.trading.network import Link
from solver.trading.pairing import DUST_KW, pair
from solver.trading.trades import Trades

PAIRING, PRO_RATA, KEYS, ALLOCATED = "pairing", "pro-rata", "keys", "allocated"
# Stands for the rule that the billing terms give each member on each day, where that isn't always one.
BY_TERMS = "terms"
COMPUTED_RULES = (PAIRING, PRO_RATA, KEYS)


@dataclass(frozen=True)
class Rule:
    label: Message
    summary: Message


RULES = {
    PAIRING: Rule(
        Message("rule.pairing", "Pairing"),
        Message(
            "rule.pairing.summary", "Nearest neighbours trade first, and each pair shares its gain equally."
        ),
    ),
    PRO_RATA: Rule(
        Message("rule.pro_rata", "Pro rata"),
        Message(
            "rule.pro_rata.summary", "The surplus is shared in proportion to use, at the community price."
        ),
    ),
    KEYS: Rule(
        Message("rule.keys", "Keys"),
        Message(
            "rule.keys.summary",
            "Each member is offered a fixed share of the surplus, at the community price.",
        ),
    ),
    ALLOCATED: Rule(
        Message("rule.allocated", "Allocated"),
        Message(
            "rule.allocated.summary", "The shared energy is what the grid operator reports for each meter."
        ),
    ),
    BY_TERMS: Rule(
        Message("rule.terms", "By the terms"),
        Message("rule.terms.summary", "Each day is shared by the rule that the billing terms name for it."),
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Sharing:
    """Shared energy and its money, by member and slot. `paid` is for the energy received."""

    received_kwh: Floats
    sent_kwh: Floats
    paid: Floats
    earned: Floats


def can_settle(metered: MeteredDay, rule: str) -> bool:
    """Tell whether the day has the prices and the allocation that a rule needs."""
    if rule == BY_TERMS:
        return metered.terms is not None and all(can_settle(metered, own) for own in set(metered.terms.rules))
    if rule == ALLOCATED and metered.allocation is None:
        return False
    return rule == PAIRING or metered.pool_prices is not None


def rows_under(metered: MeteredDay, chosen: str, rule: str) -> Mask:
    """Mark the members who come under `rule` when the day is settled by `chosen`."""
    if chosen == BY_TERMS and metered.terms:
        return np.array(metered.terms.rules) == rule
    return np.full(len(metered.market.names), chosen == rule)


def share(metered: MeteredDay, rule: str, trades: Trades | None = None) -> Sharing:
    """Share a day's surplus by a rule. `trades` spares pairing a day again whose trades are known."""
    if rule == PAIRING:
        return _paired(metered, trades or pair_readings(metered))
    if rule == BY_TERMS and metered.terms:
        return _by_own_rules(metered, sorted(set(metered.terms.rules)))
    if not can_settle(metered, rule) or metered.pool_prices is None:
        raise ValueError(f"{metered.day.date} can't be settled by the rule {rule}")
    if rule == ALLOCATED and metered.allocation:
        received_kwh, sent_kwh = _energies_kwh(metered, metered.allocation)
    else:
        received_kwh, sent_kwh = pooled_kwh(metered, rule)
    consumer_price, producer_price = metered.pool_prices
    return Sharing(
        received_kwh=received_kwh,
        sent_kwh=sent_kwh,
        paid=received_kwh * consumer_price,
        earned=sent_kwh * producer_price,
    )


def _by_own_rules(metered: MeteredDay, rules: list[str]) -> Sharing:
    """Let the members under each rule share among themselves."""
    pools = [vars(share(only(metered, rows_under(metered, BY_TERMS, rule)), rule)) for rule in rules]
    return Sharing(**{name: np.sum([pool[name] for pool in pools], axis=0) for name in pools[0]})


def only(metered: MeteredDay, rows: Mask) -> MeteredDay:
    """Give the day as if only these members took part."""

    def silenced(readings: Readings) -> Readings:
        taking_part = rows[:, None]
        return replace(
            readings, import_kw=readings.import_kw * taking_part, export_kw=readings.export_kw * taking_part
        )

    return replace(
        metered,
        readings=silenced(metered.readings),
        allocation=metered.allocation and silenced(metered.allocation),
        shares=metered.shares * rows,
    )


def _energies_kwh(metered: MeteredDay, readings: Readings) -> tuple[Floats, Floats]:
    return readings.import_kw * metered.market.slot_hours, readings.export_kw * metered.market.slot_hours


def _parts(weights: Floats) -> Floats:
    """Give each row's share of its column."""
    whole = weights.sum(axis=0)
    return np.divide(weights, whole, out=np.zeros(weights.shape), where=whole > 0)


def pooled_kwh(metered: MeteredDay, rule: str) -> tuple[Floats, Floats]:
    """Give what each member receives from the pool, and what it sends there."""
    deficit_kwh, surplus_kwh = _energies_kwh(metered, metered.readings)
    if rule == PRO_RATA:
        received_kwh = _parts(deficit_kwh) * np.minimum(surplus_kwh.sum(axis=0), deficit_kwh.sum(axis=0))
    else:
        received_kwh = np.minimum(_parts(metered.shares[:, None]) * surplus_kwh.sum(axis=0), deficit_kwh)
    sent_kwh = _parts(surplus_kwh) * received_kwh.sum(axis=0)
    # What a member takes beyond all that the others supply would be its own export, cancelling its import.
    from_others_kwh = sent_kwh.sum(axis=0) - sent_kwh
    own_kwh = (received_kwh - from_others_kwh).clip(0, np.minimum(received_kwh, sent_kwh))
    return received_kwh - own_kwh, sent_kwh - own_kwh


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
    """Pair a day's readings. A member with import and export in one slot is both buyer and seller."""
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
    """Split the market's rows. `member` owns each new row, and `buying` and `selling` are each member's."""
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
        fee_exempt=None if market.fee_exempt is None else market.fee_exempt[member],
    )
