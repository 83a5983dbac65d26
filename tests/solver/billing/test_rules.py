from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.billing.figures import LINES, SUMMED
from solver.billing.ledger import day_sums, ledger_of
from solver.billing.rules import COMPUTED_RULES, pair_readings
from solver.trading.network import Link, Network
from tests.solver.billing.metering import column, metered_day, settled


def test_pro_rata_shares_a_scarce_surplus_by_deficit_and_a_plentiful_one_by_surplus():
    figures = settled(metered_day([[6, 1], [2, 1], [-3, -6], [-1, -2]]), "pro-rata")
    assert column(figures, "community_import_kwh") == [3 + 1, 1 + 1, 0, 0]
    assert column(figures, "community_export_kwh") == [0, 0, 3 + 1.5, 1 + 0.5]
    assert column(figures, "community") == [0.8, 0.4, -0.9, -0.3]


def test_keys_count_the_sellers_shares_and_offer_nothing_twice():
    figures = settled(metered_day([9, 1, -8], shares=[1, 2, 1]), "keys")
    assert column(figures, "community_import_kwh") == [2, 1, 0]
    assert column(figures, "grid_export_kwh") == [0, 0, 5]


def test_keys_that_are_all_zero_share_nothing():
    assert column(settled(metered_day([1, -1], shares=[0, 0]), "keys"), "community") == [0, 0]


@pytest.mark.parametrize("rule", COMPUTED_RULES)
def test_the_fee_is_a_line_of_the_buyers_supplier_under_every_rule(rule):
    buyer, seller = settled(metered_day([2, -4], fee=0.05), rule)
    assert (float(buyer.sharing_fee), float(buyer.grid), seller.sharing_fee) == (0.1, 0.1, 0)


@pytest.mark.parametrize("rule", COMPUTED_RULES)
def test_nobody_is_supplied_by_its_own_export(rule):
    alone, _ = settled(metered_day([1, 0], both_kw=[2, 0]), rule)
    assert (alone.grid_import_kwh, alone.grid_export_kwh, alone.total) == (3, 2, alone.alone)


@pytest.mark.parametrize("rule", COMPUTED_RULES)
def test_a_member_can_buy_and_sell_in_one_slot(rule):
    figures = settled(metered_day([0, 4, -4], both_kw=[2, 0, 0], shares=[1, 2, 0]), rule)
    assert figures[0].community_import_kwh > 0
    assert figures[0].community_export_kwh > 0


def test_links_hold_for_both_sides_of_a_member_who_buys_and_sells():
    links = (Link((0, 1), loss=0.2, limit_kw=1), Link((0, 2), connected=False))
    network = Network(locations=np.zeros((3, 2)), loss_factor=0, links=links)
    trades = pair_readings(metered_day([[0, 0], [5, -5], [-1, 1]], both_kw=[[3, 3], 0, 0], network=network))
    found = zip(trades.slot, trades.seller, trades.buyer, trades.received_kwh, strict=True)
    assert list(found) == [(0, 2, 1, 1), (0, 0, 1, 0.8), (1, 1, 2, 1), (1, 1, 0, 0.8)]


def test_a_tariff_that_beats_the_community_price_shows_as_a_loss():
    figures = settled(metered_day([1, -1], buy=np.array([[0.15], [0.3]])), "pro-rata")
    assert column(figures, "lost_by_sharing") == [0.05, 0]
    assert column(figures, "saving") == [-0.05, 0.1]


def test_the_suppliers_lines_add_up_to_its_bill_rounded_as_a_whole():
    buyer, _ = settled(metered_day([2, -1], buy=0.404, fee=0.004))
    assert [str(amount) for amount in (buyer.grid_purchases, buyer.sharing_fee, buyer.grid)] == [
        "0.41",
        "0.00",
        "0.41",
    ]


def random_day(seed, members):
    draw = np.random.default_rng(seed)
    shape, level = (members, 24), draw.choice([1, 150])
    return metered_day(
        draw.normal(0, 3, shape).round(draw.integers(4)) * (draw.random(shape) < 0.8),
        both_kw=draw.random(shape).round(2) * (draw.random((members, 1)) < 0.3),
        buy=level * draw.uniform(-0.05, 0.4, shape).round(3),
        sell=level * draw.uniform(-0.1, 0.2, shape).round(3),
        fee=level * draw.choice([0, 0.035]),
        price=level * 0.155,
        shares=draw.integers(0, 4, members).tolist(),
        network=Network(locations=draw.random((members, 2)), loss_factor=draw.choice([0.05, 0.9])),
    )


ENERGY_LINES = [line for line in LINES if line in SUMMED]
ANY_DAY = {"seed": st.integers(0, 10**6), "members": st.integers(1, 9)}


@pytest.mark.parametrize("rule", COMPUTED_RULES)
@settings(max_examples=60)
@given(**ANY_DAY, digits=st.sampled_from([0, 2, 3]))
def test_money_and_energy_add_up(rule, seed, members, digits):
    metered = random_day(seed, members)
    ledger, figures = ledger_of(metered, rule), settled(metered, rule, digits)
    assert sum(one.community for one in figures) == 0
    for one, exact in zip(figures, day_sums(ledger), strict=True):
        assert sum(getattr(one, line) for line in LINES) == one.total
        for line in ENERGY_LINES:
            assert getattr(one, line).as_tuple().exponent == -digits
            assert abs(float(getattr(one, line)) - exact[SUMMED.index(line)]) < 10**-digits
    assert ledger["grid_import_kwh"] + ledger["community_import_kwh"] == pytest.approx(
        metered.readings.import_kw
    )
    assert ledger["grid_export_kwh"] + ledger["community_export_kwh"] == pytest.approx(
        metered.readings.export_kw
    )
    lost_kwh = (ledger["community_export_kwh"] - ledger["community_import_kwh"]).sum(axis=0)
    if rule == "pairing":
        assert (lost_kwh > -1e-9).all()
        assert (sum(ledger[line] for line in ENERGY_LINES) <= ledger["alone"] + 1e-9).all()
    else:
        assert lost_kwh == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("rule", COMPUTED_RULES)
@settings(max_examples=25)
@given(**ANY_DAY)
def test_a_members_place_in_the_list_changes_none_of_its_amounts(rule, seed, members):
    metered = random_day(seed, members)
    order, market = np.random.default_rng(seed).permutation(members), metered.market
    network = replace(market.network, locations=market.network.locations[order])
    shuffled = replace(
        metered,
        market=replace(market, buy=market.buy[order], sell=market.sell[order], network=network),
        readings=replace(
            metered.readings, **{name: rows[order] for name, rows in vars(metered.readings).items()}
        ),
        shares=metered.shares[order],
    )
    assert day_sums(ledger_of(shuffled, rule)) == pytest.approx(
        day_sums(ledger_of(metered, rule))[order], abs=1e-8
    )
