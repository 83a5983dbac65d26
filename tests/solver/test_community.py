"""What holds for every method, on random communities."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.methods.accounts import net_powers
from solver.methods.planner import solve
from solver.options import SolveOptions
from solver.trading.flows import split_flows
from tests.solver.making import OPTIONS, random_community

seeds = st.integers(0, 10**6)


def assert_balanced(community, outcome):
    market, trades, costs = community.market, outcome.trades, outcome.costs
    net_kw = net_powers(outcome.plans)
    flows = split_flows(net_kw, trades, market.slot_hours)
    supplied = (
        flows.grid_import_kw + flows.community_import_kw - flows.grid_export_kw - flows.community_export_kw
    )
    assert supplied == pytest.approx(net_kw, abs=1e-5)
    from_grid_kwh = (flows.grid_import_kw - flows.grid_export_kw).sum() * market.slot_hours
    assert from_grid_kwh == pytest.approx(net_kw.sum() * market.slot_hours + trades.loss_kwh, abs=1e-4)
    assert costs.community.sum() == pytest.approx(0, abs=1e-9)
    assert costs.compensation.sum() == pytest.approx(0, abs=1e-9)
    assert costs.total.sum() == pytest.approx(costs.grid.sum() + costs.wear.sum())
    assert (costs.total <= costs.alone + 1e-9).all()


def missed_kwh(outcome):
    return [sum(warning.shortfall_kwh or 0 for warning in plan.warnings) for plan in outcome.plans]


@settings(max_examples=25)
@given(seeds, st.integers(3, 7))
def test_pairing_balances_energy_and_money_and_nobody_pays_more_than_alone(seed, members):
    community = random_community(seed, members)
    assert_balanced(community, solve(community, "pairing", OPTIONS))


@settings(max_examples=15)
@given(seeds)
def test_coordination_balances_and_nobody_pays_more_than_under_pairing_or_misses_more(seed):
    community = random_community(seed)
    pairing, coordinated = (solve(community, method, OPTIONS) for method in ("pairing", "coordinated"))
    assert_balanced(community, coordinated)
    assert (coordinated.costs.total <= pairing.costs.total + 1e-9).all()
    assert coordinated.costs.alone.tolist() == pairing.costs.alone.tolist()
    assert missed_kwh(coordinated) == pytest.approx(missed_kwh(pairing), abs=1e-4)


@settings(max_examples=6)
@given(seeds)
def test_no_method_beats_central_and_central_does_not_beat_its_bound(seed):
    community = random_community(seed, 3)
    coordinated = solve(community, "coordinated", OPTIONS)
    central = solve(community, "central", SolveOptions(gap=0.01))
    assert_balanced(community, central)
    assert central.lower_bound <= central.costs.total.sum() + 1e-9 <= coordinated.costs.total.sum() + 2e-9
    assert missed_kwh(central) == pytest.approx(missed_kwh(coordinated), abs=1e-4)


@settings(max_examples=10)
@given(seeds, st.permutations(range(5)))
def test_the_members_order_does_not_matter(seed, order):
    community = random_community(seed, 5, awkward=False)
    shuffled = replace(
        community,
        microgrids=tuple(community.microgrids[member] for member in order),
        network=replace(community.network, locations=community.network.locations[order]),
    )
    totals = solve(community, "pairing", OPTIONS).costs.total
    assert solve(shuffled, "pairing", OPTIONS).costs.total == pytest.approx(totals[order], abs=1e-9)


@pytest.mark.parametrize("method", ["pairing", "coordinated"])
def test_the_number_of_workers_does_not_matter(method):
    community = random_community(5, 9)
    one, two = (net_powers(solve(community, method, OPTIONS, workers).plans) for workers in (1, 2))
    assert np.array_equal(one, two)
