"""A re-plan that goes on from the last plan's prices."""

from dataclasses import replace

import numpy as np
import pytest

from solver.methods import groups
from solver.methods.accounts import net_powers
from solver.methods.planner import solve
from solver.methods.replan import day_from
from tests.solver.making import OPTIONS, random_community


@pytest.fixture(scope="module")
def morning():
    community = random_community(0, 12, awkward=False)
    first = solve(community, "coordinated", OPTIONS)
    later = day_from(community, 6, {plan.name: plan for plan in first.plans})
    return replace(later, last_round=first.last_round)


def replanned(community):
    """Give the outcome, and the most rounds that were announced."""
    totals = [0]
    outcome = solve(community, "coordinated", OPTIONS, progress=lambda *told: totals.append(told[2]))
    return outcome, max(totals[1 + len(community.microgrids) :])


def changed(community, change):
    return replace(community, microgrids=tuple(map(change, community.microgrids)))


@pytest.mark.parametrize("grouped", [False, True])
def test_with_little_changed_two_rounds_do_as_well_as_all(morning, grouped, monkeypatch):
    later = changed(morning, lambda one: replace(one, load_kw=one.load_kw * 1.03))
    afresh = solve(replace(later, last_round=None), "coordinated", OPTIONS)
    if grouped:
        monkeypatch.setattr(groups, "GROUP_SIZE", 8)
        monkeypatch.setattr(groups, "FEWEST_GROUPED", 9)
    outcome, rounds = replanned(later)
    assert rounds == 2
    assert outcome.costs.saving.sum() > 0.98 * afresh.costs.saving.sum()
    assert outcome.last_round.drift > 0


@pytest.mark.parametrize(
    "change",
    [
        lambda one: replace(one, pv_kw=one.pv_kw / 4),
        lambda one: replace(one, tariff=replace(one.tariff, buy=one.tariff.buy + 0.01)),
    ],
)
def test_other_weather_or_prices_get_all_the_rounds(morning, change):
    later = changed(morning, change)
    afresh = solve(replace(later, last_round=None), "coordinated", OPTIONS)
    assert np.array_equal(net_powers(replanned(later)[0].plans), net_powers(afresh.plans))


def test_small_changes_add_up_to_a_fresh_start(morning):
    outcome, rounds = replanned(replace(morning, last_round=replace(morning.last_round, drift=1)))
    assert (rounds, outcome.last_round.drift) == (15, 0)


def test_a_last_round_that_does_not_fit_does_no_harm(morning):
    last = morning.last_round
    misfits = [
        {"integers": {name: own + 7 for name, own in last.integers.items()}},
        {"integers": dict.fromkeys(last.integers, np.zeros(3))},
        {"net_kw": {}},
        {"pool_price": np.zeros(1)},
    ]
    best = replanned(morning)[0].costs.saving.sum()
    for misfit in misfits:
        outcome, _ = replanned(replace(morning, last_round=replace(last, **misfit)))
        assert outcome.costs.saving.sum() > 0.9 * best
