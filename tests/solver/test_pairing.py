"""The pairing, against the rule as it is written: every pair, sorted, in every slot."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.trading import network as networks
from solver.trading.market import Market
from solver.trading.network import Link, Network
from solver.trading.pairing import pair


def by_the_book(market, net_kw):
    network, deals = market.network, {}
    links = {ends: link for link in network.links for ends in (link.between, link.between[::-1])}

    def loss_of(seller, buyer):
        link = links.get((seller, buyer), Link((seller, buyer)))
        distance = np.hypot(*(network.locations[seller] - network.locations[buyer]))
        return 1 if not link.connected else network.loss_factor * distance if link.loss is None else link.loss

    for slot, powers_kw in enumerate(net_kw.T):
        left_kw = np.abs(powers_kw)
        pairs = [(s, b) for s in np.flatnonzero(powers_kw < 0) for b in np.flatnonzero(powers_kw > 0)]
        for seller, buyer in sorted(pairs, key=lambda ends: (round(loss_of(*ends), 12), ends)):
            kept, bid = 1 - loss_of(seller, buyer), market.buy[buyer, slot] - market.sharing_fee[slot]
            if kept <= 0 or bid * kept <= market.sell[seller, slot]:
                continue
            limit_kw = links.get((seller, buyer), Link((seller, buyer))).limit_kw
            if (sent_kw := min(left_kw[seller], left_kw[buyer] / kept, limit_kw)) > 1e-9:
                left_kw[seller] -= sent_kw
                left_kw[buyer] -= sent_kw * kept
                paid = (bid * kept + market.sell[seller, slot]) * sent_kw / 2
                deals[slot, seller, buyer] = np.array([sent_kw, sent_kw * kept, paid]) * market.slot_hours
    return deals


def random_market(draw, members, on_a_grid):
    links = [
        Link((at, at + 1), draw.choice([None, 0, 0.3]), draw.choice([0, 0.4, np.inf]), draw.random() < 0.8)
        for at in range(0, members - 1, 3)
    ]
    locations = draw.integers(0, 3, (members, 2)).astype(float) if on_a_grid else draw.random((members, 2))
    return Market(
        names=tuple(f"{number:03}" for number in range(members)),
        network=Network(locations=locations, loss_factor=draw.choice([0.05, 0.9]), links=tuple(links)),
        buy=draw.uniform(-0.05, 0.4, (members, 3)),
        sell=draw.uniform(-0.1, 0.15, (members, 3)),
        sharing_fee=draw.uniform(0, 0.05, 3),
        slot_hours=0.5,
    )


def assert_by_the_book(seed, members, on_a_grid):
    draw = np.random.default_rng(seed)
    market, net_kw = random_market(draw, members, on_a_grid), draw.normal(0, 2, (members, 3))
    trades, expected = pair(market, net_kw), by_the_book(market, net_kw)
    assert list(zip(trades.slot, trades.seller, trades.buyer, strict=True)) == list(expected)
    found = np.column_stack([trades.sent_kwh, trades.received_kwh, trades.payment])
    assert found == pytest.approx(np.reshape(list(expected.values()), (-1, 3)))


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(2, 70), st.booleans())
def test_pairs_trade_from_the_lowest_loss_up_with_ties_by_name(seed, members, on_a_grid):
    assert_by_the_book(seed, members, on_a_grid)


@pytest.mark.parametrize("on_a_grid", [False, True])
def test_a_community_too_large_to_keep_all_losses_pairs_the_same(monkeypatch, on_a_grid):
    monkeypatch.setattr(networks, "_MOST_CACHED", 10)
    assert_by_the_book(1, 160, on_a_grid)


def test_only_a_few_dozen_pairs_a_member_are_sorted_in_advance():
    network = Network(locations=np.random.default_rng(0).random((2000, 2)), loss_factor=0.05)
    assert len(network.nearest_pairs.loss) < 100 * 2000


def test_latitude_and_longitude_give_the_loss_per_kilometre():
    paris_and_london = np.array([[48.8566, 2.3522], [51.5074, -0.1278]])
    network = Network(locations=paris_and_london, loss_factor=0.001, geographic=True)
    assert network.pair_losses(np.array([0]), np.array([1])) == pytest.approx([0.3436], abs=0.0005)
