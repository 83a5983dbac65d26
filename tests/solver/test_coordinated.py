from dataclasses import replace

import numpy as np
import pytest

from solver.coordination.compensation import compensation
from solver.coordination.margins import margins
from solver.coordination.probing import hourly_costs
from solver.devices.wear import WearBlock
from solver.errors import InputError, StopEarly
from solver.local.objectives import ShortfallBounds
from solver.methods import planner
from solver.methods.accounts import net_powers
from solver.methods.central import floor_of
from solver.methods.comparison import attained_share
from solver.methods.planner import Checkpoint, advance, solve
from solver.methods.replan import day_from
from solver.options import SolveOptions
from solver.tariff import Tariff
from solver.trading.flows import grid_costs, split_flows
from solver.trading.network import Link
from solver.trading.pairing import pair
from tests.outside import program
from tests.solver.making import (
    OPTIONS,
    appliance,
    battery,
    car,
    community_of,
    home,
    hourly,
    planned,
    random_community,
)


@pytest.fixture(params=["highs", "glpk"])
def options(request):
    if request.param == "glpk":
        program("glpsol")
    return SolveOptions(solver=request.param)


def sun_and_evening(**keys):
    """A's noon surplus can reach C's evening only through B's battery, which has no use of its own."""
    return community_of(
        home(name="A", pv=hourly(h10_14=2)),
        home(battery(efficiency=1, soc_initial=0), name="B"),
        home(name="C", load=hourly(h18_22=2)),
        locations=[(0, 0)] * 3,
        **keys,
    )


def total(outcome):
    return outcome.costs.total.sum()


@pytest.mark.parametrize("method", ["coordinated", "central"])
def test_a_battery_moves_for_its_neighbours(method, options):
    assert total(solve(sun_and_evening(), "pairing", options)) == pytest.approx(8 * 0.3 - 8 * 0.1)
    outcome = solve(sun_and_evening(), method, options)
    assert total(outcome) == pytest.approx(0, abs=0.03)
    assert outcome.costs.saving == pytest.approx([0.2, 1.2, 0.2], abs=0.01)


@pytest.mark.parametrize("method", ["coordinated", "central"])
def test_an_appliance_moves_into_a_neighbours_sunshine(method, options):
    washer = appliance(2, 2, interruptible=False)
    community = community_of(home(name="A", pv=hourly(h13_15=2)), home(washer, name="B"))
    assert solve(community, method, options).plans[1].net_kw.tolist() == hourly(h13_15=2).tolist()


@pytest.mark.parametrize("method", ["coordinated", "central"])
def test_a_links_limit_bounds_what_is_worth_storing(method):
    outcome = solve(sun_and_evening(links=[Link((1, 2), limit_kw=0.5)]), method, OPTIONS)
    assert total(outcome) == pytest.approx(1.6 - 2 * 0.2, abs=0.04)


def test_a_fee_that_eats_the_gain_leaves_every_plan_as_it_was():
    outcome = solve(sun_and_evening(fee=0.11), "coordinated", OPTIONS)
    assert not outcome.plans[1].net_kw.any()
    assert not outcome.costs.compensation.any()


def test_groups_that_cannot_reach_each_other_are_each_coordinated():
    near = sun_and_evening().microgrids
    far = [replace(near[0], name="D", pv_kw=hourly(h6_10=1)), replace(near[1], name="E")]
    far.append(replace(near[2], name="F", load_kw=hourly(h10_14=3)))
    outcome = solve(community_of(*near, *far, locations=[(0, 0)] * 3 + [(50, 0)] * 3), "coordinated", OPTIONS)
    assert total(outcome) == pytest.approx((12 - 4) * 0.3, abs=0.05)


@pytest.mark.parametrize("method", ["coordinated", "central"])
def test_a_car_that_cannot_charge_in_time_gives_nothing_away(method, options):
    late = car((0, 2), soc_initial=0.1, charge_kw=1, efficiency=1, soc_departure=0.9)
    community = community_of(home(late, name="A"), home(name="B", load=2, buy=5))
    assert [warning.shortfall_kwh for warning in solve(community, method, options).warnings] == [
        pytest.approx(6)
    ]


def test_central_lets_nobody_pass_a_cheap_tariff_on():
    community = community_of(
        home(battery(discharge_kw=0.1), name="A", buy=0.11), home(name="B", load=1, buy=1)
    )
    outcome = solve(community, "central", OPTIONS)
    assert outcome.trades.sent_kwh.sum() <= 24 * 0.1
    assert outcome.lower_bound == pytest.approx(total(outcome), rel=0.0011)


@pytest.mark.parametrize("seed", range(4))
def test_nearly_all_of_the_attainable_saving_is_reached(seed):
    community = random_community(seed, 16, awkward=False)
    outcome = solve(community, "coordinated", OPTIONS)
    floor = floor_of(community, [ShortfallBounds()] * 16)
    assert 0.97 <= attained_share(total(outcome), outcome.costs.alone.sum(), floor) <= 1


@pytest.mark.parametrize("level", [0.001, 10_000])
def test_the_price_level_does_not_matter(level):
    community = sun_and_evening()
    homes = [
        replace(one, tariff=Tariff(one.tariff.buy * level, one.tariff.sell * level))
        for one in community.microgrids
    ]
    outcome = solve(replace(community, microgrids=tuple(homes)), "coordinated", OPTIONS)
    assert total(outcome) / level == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize("method", ["coordinated", "central"])
@pytest.mark.parametrize("after", [0, 3, 11])
def test_stopping_early_gives_the_best_plan_so_far(method, after):
    def stop(stage, done, rounds):
        if (stage, done) == ("rounds", after):
            raise StopEarly

    community = random_community(1, 6, awkward=False)
    pairing, outcome = solve(community, "pairing", OPTIONS), solve(community, method, OPTIONS, progress=stop)
    assert (outcome.costs.total <= pairing.costs.total + 1e-9).all()
    assert (total(outcome) < total(pairing) - 0.1) == (after > 0)
    assert f"Stopped after {after} of" in str(outcome.warnings[-1].message)


def test_a_piece_of_work_that_is_done_twice_gives_the_same_plans(monkeypatch):
    monkeypatch.setattr(planner, "_ANSWERS_PER_PIECE", 1)
    community = random_community(2, 5)
    plans, state, rounds = [planned(microgrid) for microgrid in community.microgrids], None, []
    while isinstance(result := advance(community, plans, "coordinated", OPTIONS, state), Checkpoint):
        state = advance(community, plans, "coordinated", OPTIONS, state).state
        rounds.append(result.round)
    assert rounds[:2] == [5, 10]
    assert np.array_equal(
        net_powers(result.plans), net_powers(solve(community, "coordinated", OPTIONS).plans)
    )


@pytest.mark.parametrize("method", ["coordinated", "central"])
def test_a_replan_keeps_the_past_and_still_uses_the_stored_energy(method):
    community = sun_and_evening()
    first = solve(community, "coordinated", OPTIONS)
    again = solve(day_from(community, 16, {plan.name: plan for plan in first.plans}), method, OPTIONS)
    assert net_powers(again.plans)[:, :16] == pytest.approx(net_powers(first.plans)[:, :16])
    assert total(again) == pytest.approx(0, abs=0.03)


def test_central_at_its_time_limit_gives_a_plan_a_bound_and_its_gap(options):
    community = random_community(3, 8, awkward=False)
    outcome = solve(community, "central", replace(options, gap=0, time_limit_s=0.001))
    assert outcome.lower_bound < total(outcome) < total(solve(community, "pairing", OPTIONS))
    assert "gap of at most" in str(outcome.warnings[-1].message)


def test_central_refuses_a_large_community_before_any_work():
    community = community_of(*(home(name=f"{number:03}") for number in range(300)))
    with pytest.raises(InputError, match="central takes at most 208 microgrids"):
        solve(community, "central", OPTIONS, progress=lambda *_: pytest.fail("it began"))


@pytest.mark.parametrize("seed", range(5))
def test_margins_are_what_a_little_more_power_costs_under_the_pairing(seed):
    market = random_community(seed, 6).market
    net_kw = np.random.default_rng(seed).normal(0, 2, (6, 24))

    def pairing(net_kw):
        trades = pair(market, net_kw)
        return trades, split_flows(net_kw, trades, 1)

    found, cost = margins(market, net_kw, *pairing(net_kw)), grid_costs(market, pairing(net_kw)[1]).sum()
    for member in range(6):
        nudged = net_kw.copy()
        nudged[member] += 1e-6
        prices = np.where(net_kw[member] > 0, found.price[1, member], found.price[0, member])
        assert (grid_costs(market, pairing(nudged)[1]).sum() - cost) / 1e-6 == pytest.approx(
            prices.sum(), abs=1e-4
        )


def test_the_extra_saving_goes_half_by_energy_moved_and_half_by_energy_traded():
    pairing, own = np.array([10.0, 5, 1]), np.array([5.0, 6, 1])
    paid = compensation(pairing, own, moved_kwh=np.array([0, 3.0, 0]), traded_kwh=np.array([2, 2.0, 0]))
    assert (pairing - own - paid).tolist() == [1, 3, 0]


def test_an_uncertain_surplus_is_not_planned_to_the_last_kwh():
    homes = list(sun_and_evening().microgrids)
    homes[1] = home(battery(efficiency=1, soc_initial=0, wear=(WearBlock(5, 0.05),)), name="B")
    sure = community_of(*homes, locations=[(0, 0)] * 3)
    stored_kwh = [
        solve(replace(sure, uncertainty_kw=hourly(0, h10_14=kw, h18_22=kw)), "coordinated", OPTIONS)
        .plans[1]
        .net_kw[10:14]
        .sum()
        for kw in (0, 1)
    ]
    # Wear costs 0.1 there and back, and the expected prices are that far apart halfway along each ramp.
    assert stored_kwh == pytest.approx([8, 4 * (2 - 3**0.5 / 2)], abs=0.3)


def test_a_checkpoint_of_another_release_starts_the_rounds_again(tmp_path):
    community = sun_and_evening()
    plans = [planned(microgrid) for microgrid in community.microgrids]
    pickled_call = f"cos\nmkdir\n(V{tmp_path / 'called'}\ntR.".encode()
    for checkpoint in (pickled_call, b"PK\x03\x04 cut short"):
        outcome = advance(community, plans, "coordinated", OPTIONS, checkpoint)
        assert total(outcome) == pytest.approx(0, abs=0.03)
    assert not (tmp_path / "called").exists()


@pytest.mark.parametrize("seed", range(8))
def test_probing_pairs_as_the_pairing_does(seed):
    market = random_community(seed, 6).market
    net_kw = np.random.default_rng(seed).normal(0, 2, (6, 3, 24))
    flows = [split_flows(net_kw[:, at], pair(market, net_kw[:, at]), 1) for at in range(3)]
    assert hourly_costs(market, net_kw).sum(axis=1) == pytest.approx(
        [grid_costs(market, one).sum() for one in flows]
    )


def test_batteries_on_a_cheap_tariff_deliver_together_to_a_dear_neighbour():
    store = battery(capacity_kwh=2, charge_kw=1, discharge_kw=2, efficiency=1, soc_initial=0)
    cheap = [home(store, name=name, load=1, buy=0.12, sell=0.05) for name in "AB"]
    community = community_of(*cheap, home(name="C", load=4, buy=0.4), locations=[(0, 0), (0, 0), (0.1, 0)])
    # Every third hour, each has a kWh to spare.
    assert solve(community, "coordinated", OPTIONS).costs.saving.sum() > 6 * 2 * 0.27
