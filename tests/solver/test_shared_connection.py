"""Limits, peak charges and outages at the shared connection, and a battery's reserve."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solver.backtest.simulation import play
from solver.methods.accounts import net_powers
from solver.methods.alone import plan_alone
from solver.methods.planner import Checkpoint, advance, solve
from solver.methods.replan import day_from
from solver.tariff import PeakCharge
from solver.trading.connection import SharedConnection
from solver.trading.flows import split_flows
from solver.trading.network import Link
from tests.solver.making import (
    DAY,
    HORIZON,
    OPTIONS,
    appliance,
    battery,
    community_of,
    during,
    home,
    hourly,
    planned,
    random_community,
)

CHEAP_NIGHT = hourly(0.3, h2_4=0.1)


def behind(community, most=math.inf, least=math.inf, outage=(), **peak):
    slots = community.horizon.slots
    return community.behind(
        SharedConnection(
            import_limit_kw=np.resize(hourly(most), slots),
            export_limit_kw=np.resize(hourly(least), slots),
            outage=np.append(during(*outage), np.zeros(slots - DAY.slots, dtype=bool)),
            peak=PeakCharge(**peak),
        )
    )


def together(*homes, **keys):
    return community_of(*homes, locations=[(0, 0)] * len(homes), **keys)


def chargers(buy=CHEAP_NIGHT):
    return together(*(home(appliance(4, 2), name=name, buy=buy, sell=0) for name in "AB"))


def through_kw(outcome):
    return split_flows(net_powers(outcome.plans), outcome.trades, DAY.slot_hours).through_kw


def codes(outcome):
    return [warning.message.code for warning in outcome.warnings]


def missed_kwh(outcome):
    return sum(one.shortfall_kwh or 0 for one in outcome.warnings if one.message.code != "connection.spilt")


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6])
def test_a_limit_that_central_keeps_is_kept_by_coordinated_or_warned_of(seed):
    free = random_community(seed, awkward=seed % 2)
    paired_kw = through_kw(solve(free, "pairing", OPTIONS))
    most_kw, least_kw = 0.55 * paired_kw.max(), -0.5 * paired_kw.min(initial=0)
    limited = behind(free, most_kw, least_kw)
    over_kwh = {}
    for method in "pairing", "coordinated", "central":
        outcome = solve(limited, method, replace(OPTIONS, gap=0.02))
        power_kw = through_kw(outcome)
        over_kwh[method] = np.abs(power_kw - power_kw.clip(-least_kw, most_kw)).sum()
        assert (over_kwh[method] > 1e-4) == any(code.startswith("connection.over") for code in codes(outcome))
    assert over_kwh["central"] - 1e-3 <= over_kwh["coordinated"] <= over_kwh["pairing"] + 1e-3


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6])
def test_in_an_outage_nothing_passes_and_nobody_misses_more_than_alone(seed):
    community = behind(random_community(seed, awkward=seed % 2), outage=[(12, 13), (18, 21)])
    alone, coordinated = (solve(community, method, OPTIONS) for method in ("pairing", "coordinated"))
    for outcome in alone, coordinated:
        assert through_kw(outcome)[community.connection.outage] == pytest.approx(0, abs=1e-4)
    assert missed_kwh(coordinated) <= missed_kwh(alone) + 1e-4


def test_a_battery_that_heeds_the_grid_still_works_where_one_way_is_closed():
    sunny = {"pv": hourly(h10_14=4), "load": 1}
    charges = planned(home(battery(charge_from_grid=False, soc_initial=0), export_limit_kw=0, **sunny))
    assert charges.devices[0].power_kw[10:14].sum() == pytest.approx(10 / 0.9)

    off_grid = home(battery(export_to_grid=False), import_limit_kw=0, **sunny)
    outcome = solve(behind(together(off_grid), outage=[(18, 20)]), "central", OPTIONS)
    assert -outcome.plans[0].devices[0].power_kw.clip(max=0).sum() == pytest.approx(0.9 * (5 + 10))


def test_a_broken_limit_is_told_with_its_times_and_size():
    [warning] = solve(behind(chargers(), 5), "pairing", OPTIONS).warnings
    assert "from 02:00 to 04:00: by up to 3 kW, and 6 kWh in all" in str(warning.message)


@pytest.mark.parametrize("method", ["coordinated", "central"])
def test_an_export_limit_by_time_curtails_only_then(method):
    community = behind(together(home(pv=hourly(h10_14=6))), least=hourly(9, h12_14=2))
    assert through_kw(solve(community, method, OPTIONS))[10:14] == pytest.approx([-6, -6, -2, -2], abs=0.02)


def test_those_who_overload_pay_for_keeping_the_limit():
    bystander = home(name="C", load=hourly(h12_13=1), buy=CHEAP_NIGHT, sell=0)
    outcome = solve(behind(together(*chargers().microgrids, bystander), 5), "coordinated", OPTIONS)
    assert outcome.costs.total == pytest.approx([1.6, 1.6, 0.3])


def test_the_peak_charge_falls_on_those_who_drew_and_its_saving_returns_to_them():
    community = behind(chargers(), price=9, so_far_kw=4)
    assert solve(community, "pairing", OPTIONS).costs.peak == pytest.approx([18, 18])
    assert solve(community, "coordinated", OPTIONS).costs.total == pytest.approx([1.6, 1.6])


@pytest.mark.parametrize("method", ["coordinated", "central"])
def test_a_peak_that_cant_be_avoided_is_shaved_level(method):
    homes = home(load=hourly(2, h18_20=10)), home(battery(efficiency=1), name="B")
    outcome = solve(behind(together(*homes), price=9, so_far_kw=1), method, OPTIONS)
    assert outcome.costs.peak.sum() == pytest.approx(9 * (5 - 1), rel=0.01)


def test_an_own_peak_is_a_mean_over_the_tariffs_interval():
    one = home(load=hourly(1, h18_19=7))
    one = replace(one, tariff=replace(one.tariff, peak=PeakCharge(price=4, so_far_kw=3, interval_slots=2)))
    costs = solve(together(one), "pairing", OPTIONS).costs
    assert (costs.grid[0], costs.alone[0]) == pytest.approx((30 * 0.3 + 4 * (4 - 3),) * 2)


def test_no_new_peak_is_made_for_a_trivial_gain():
    seller = home(battery(efficiency=1, capacity_kwh=40, charge_kw=20, soc_initial=0), buy=0.299, sell=0)
    buyer = home(name="B", load=2, buy=0.3, sell=0)
    assert through_kw(solve(together(seller, buyer), "coordinated", OPTIONS)).max() <= 2.1


@pytest.mark.parametrize("method", ["coordinated", "central"])
def test_neighbours_carry_what_they_can_and_the_rest_is_named(method):
    homes = home(load=8), home(battery(efficiency=1, soc_initial=0.2), name="B"), home(name="C", load=1)
    links = [Link((0, 2), connected=False), Link((1, 2), connected=False)]
    outcome = solve(behind(together(*homes, links=links), outage=[(18, 20)]), method, OPTIONS)
    short = {warning.microgrid: warning.shortfall_kwh for warning in outcome.warnings}
    assert short == pytest.approx({"A": 6, "C": 2}, abs=1e-3)
    assert outcome.costs.total == pytest.approx([0.3 * (8 * 24 - 6), 0, 0.3 * 22], abs=1e-3)


def test_for_a_limit_a_store_borrows_from_tomorrow():
    def two_days(one):
        tariff = replace(one.tariff, buy=np.tile(one.tariff.buy, 2), sell=np.tile(one.tariff.sell, 2))
        return replace(one, tariff=tariff, load_kw=np.append(one.load_kw, hourly()), pv_kw=np.zeros(48))

    homes = map(two_days, (home(load=hourly(5, h22_24=7)), home(battery(soc_initial=0.8), name="B")))
    community = replace(together(*homes), horizon=DAY.with_look_ahead(24), sharing_fee=np.zeros(48))
    outcome = solve(behind(community, 5), "coordinated", OPTIONS)
    assert not outcome.warnings
    assert through_kw(outcome).max() <= 5 + 1e-5


def test_a_replan_asks_nothing_of_the_past_and_survives_checkpoints():
    community = behind(chargers(hourly(0.3, h2_3=0.05, h10_11=0.1)), 5)
    happened = {plan.name: plan for plan in solve(community, "pairing", OPTIONS).plans}
    later = day_from(community, 4, happened)
    alone, state = [plan_alone(one, HORIZON, OPTIONS) for one in later.microgrids], None
    while isinstance(outcome := advance(later, alone, "coordinated", OPTIONS, state), Checkpoint):
        state = outcome.state
    assert (through_kw(outcome)[2], through_kw(outcome)[4:].max(), codes(outcome)) == (8, 4, [])


def test_only_an_outage_uses_the_reserve_which_is_then_put_back():
    one = home(battery(soc_reserve=0.4, soc_final=0, efficiency=1), load=2, buy=hourly(0.1, h6_24=0.4))
    assert planned(one).devices[0].states["soc"].min() == pytest.approx(0.4)
    assert play(one, HORIZON, None).plan.devices[0].states["soc"].min() == pytest.approx(0.4)

    plan = planned(one.in_outage(during((10, 15))))
    assert not plan.warnings
    assert plan.devices[0].states["soc"][14] == pytest.approx(0)
    assert plan.devices[0].states["soc"][16:].min() >= 0.4 - 1e-6


def test_an_exempt_asset_pays_no_fee_on_what_it_takes():
    homes = home(pv=2), home(name="B", load=1), home(name="C", load=1, fee_exempt=True)
    assert solve(together(*homes, fee=0.05), "pairing", OPTIONS).costs.grid == pytest.approx([0, 1.2, 0])
