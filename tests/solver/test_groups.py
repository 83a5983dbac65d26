"""A large community's rounds, played here by small groups of a small one."""

from dataclasses import replace

import numpy as np
import pytest

from solver.errors import StopEarly
from solver.methods import groups
from solver.methods.accounts import net_powers
from solver.methods.coordinated import Coordination
from solver.methods.planner import Checkpoint, advance, solve
from tests.solver.making import OPTIONS, battery, community_of, home, hourly, planned, random_community
from tests.solver.test_shared_connection import behind


@pytest.fixture(autouse=True)
def small_groups(monkeypatch):
    monkeypatch.setattr(groups, "GROUP_SIZE", 8)
    monkeypatch.setattr(groups, "FEWEST_GROUPED", 9)
    monkeypatch.setattr(groups, "_LARGE_SHARE", 0.5)


def saving(outcome):
    return outcome.costs.saving.sum()


def street(houses=16, *others):
    """Every other house has the sun, and the rest an evening load and a battery."""
    homes = [
        home(battery(soc_initial=0), name=f"H{at:02}", load=hourly(h18_22=2))
        if at % 2
        else home(name=f"H{at:02}", pv=hourly(h10_14=2))
        for at in range(houses)
    ]
    return community_of(*homes, *others, locations=[(0, 0)] * (houses + len(others)))


def test_groups_save_nearly_as_much_as_members_in_turn(monkeypatch):
    community = random_community(0, 24, awkward=False)
    assert len(groups.grouping_of(community).groups) == 4
    grouped = solve(community, "coordinated", OPTIONS)
    monkeypatch.setattr(groups, "FEWEST_GROUPED", 100)
    assert saving(grouped) > 0.96 * saving(solve(community, "coordinated", OPTIONS))


def test_the_plans_do_not_depend_on_who_plays_the_groups_or_in_which_order():
    community = random_community(4, 12)
    plans, state, answers = [planned(microgrid) for microgrid in community.microgrids], None, None
    while isinstance(
        result := advance(community, plans, "coordinated", OPTIONS, state, answers=answers), Checkpoint
    ):
        state, numbers = result.state, reversed(range(result.groups))
        answers = {at: Coordination(community, plans, OPTIONS, state).group_answers(at) for at in numbers}
    assert answers
    for workers in (1, 2):
        outcome = solve(community, "coordinated", OPTIONS, workers)
        assert np.array_equal(net_powers(outcome.plans), net_powers(result.plans))


def test_one_large_battery_serves_every_group():
    store = battery(capacity_kwh=200, charge_kw=50, discharge_kw=50, efficiency=1, soc_initial=0)
    homes = [replace(one, devices=()) for one in street().microgrids]
    community = community_of(*homes, home(store, name="Store"), locations=[(0, 0)] * 17)
    assert groups.grouping_of(community).large == (16,)
    assert saving(solve(community, "coordinated", OPTIONS)) == pytest.approx(64 * 0.2, rel=0.05)


def test_every_member_of_every_pool_is_in_a_group():
    far = [(0, 0)] * 10 + [(50, 0)] * 3 + [(100, 0)] * 3
    community = community_of(*street().microgrids, locations=far)
    members = [group.members.tolist() for group in groups.grouping_of(community).groups]
    assert sorted(map(len, members)) == [5, 5, 6]
    assert sorted(np.concatenate(members)) == list(range(16))
    assert saving(solve(community, "coordinated", OPTIONS)) > 6.5


def test_groups_keep_a_shared_limit():
    cheap_night = hourly(0.3, h2_4=0.1)
    homes = [
        home(battery(soc_initial=0), name=f"H{at:02}", load=1, buy=cheap_night, sell=0) for at in range(16)
    ]
    community = behind(community_of(*homes, locations=[(0, 0)] * 16), most=30)
    assert solve(community, "pairing", OPTIONS).warnings
    outcome = solve(community, "coordinated", OPTIONS)
    assert not outcome.warnings
    assert net_powers(outcome.plans).sum(axis=0)[2:4] == pytest.approx(30, abs=1)


@pytest.mark.parametrize("limited", [False, True])
def test_stopping_keeps_what_the_first_group_found(limited):
    def stop(stage, done, rounds):
        if stage == "rounds" and done:
            raise StopEarly

    community = behind(street(), most=100) if limited else street()
    outcome = solve(community, "coordinated", OPTIONS, progress=stop)
    assert saving(outcome) > saving(solve(community, "pairing", OPTIONS)) + 1
    assert str(outcome.warnings[-1].message).startswith("Stopped after")
