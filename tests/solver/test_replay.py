"""Each way of spoiling a sound outcome must be caught."""

from dataclasses import replace

import numpy as np
import pytest

from solver.devices.wear import WearBlock
from solver.errors import PlanError
from solver.methods.planner import solve
from solver.methods.replay import replay_plans, verify_trades
from tests.solver.making import OPTIONS, appliance, battery, car, community_of, home, hourly

COMMUNITY = community_of(
    home(
        battery(wear=(WearBlock(5, 0.01),)),
        car((0, 7), (18, 24), soc_departure=0.8, trip_kwh=2),
        appliance(1, 2, (8, 14), name="washer", interruptible=False),
        load=1,
        buy=hourly(0.3, h0_6=0.2),
        import_limit_kw=12,
    ),
    home(name="B", pv=hourly(h8_16=4)),
)


def replay_outcome(community, outcome):
    replay_plans(community, outcome.plans)
    verify_trades(community, outcome)


@pytest.fixture(scope="module")
def outcome():
    sound = solve(COMMUNITY, "pairing", OPTIONS)
    replay_outcome(COMMUNITY, sound)
    return sound


def with_plan(outcome, **changes):
    return replace(outcome, plans=(replace(outcome.plans[0], **changes), outcome.plans[1]))


def with_device(outcome, at, **changes):
    devices = list(outcome.plans[0].devices)
    devices[at] = replace(devices[at], **changes)
    return with_plan(outcome, devices=tuple(devices))


def with_costs(outcome, name, change):
    costs = replace(outcome.costs, **{name: getattr(outcome.costs, name) + np.array(change)})
    return replace(outcome, costs=costs)


def with_trades(outcome, **factors):
    changes = {name: getattr(outcome.trades, name) * factor for name, factor in factors.items()}
    return replace(outcome, trades=replace(outcome.trades, **changes))


SPOILT = {
    "uses PV that it doesn't have": lambda o: with_plan(o, pv_kw=hourly(1)),
    "lacks a number": lambda o: with_plan(o, load_kw=hourly(1, h3_4=np.nan)),
    "isn't what its warnings say": lambda o: with_plan(o, load_kw=hourly(0.5)),
    "wear cost isn't that of its powers": lambda o: with_plan(o, wear_cost=0),
    "imports above its limit at 03:00": lambda o: with_device(o, 0, power_kw=hourly(h3_4=20)),
    "battery charges above its limit at 03:00": lambda o: with_device(o, 0, power_kw=hourly(h3_4=6)),
    "battery gains charge": lambda o: with_device(
        o, 0, power_kw=hourly(), states={"soc": hourly(0.5, h9_24=0.6)}
    ),
    "battery is above its range": lambda o: with_device(o, 0, states={"soc": hourly(1.1)}),
    "car runs while it is away at 09:00": lambda o: with_device(o, 1, power_kw=hourly(h9_10=1)),
    "washer runs outside its windows": lambda o: with_device(o, 2, power_kw=hourly(h14_16=1)),
    "washer interrupts": lambda o: with_device(o, 2, power_kw=hourly(h8_9=1, h11_12=1)),
    "washer isn't at its power": lambda o: with_device(o, 2, power_kw=hourly(h8_10=0.8)),
    "has the wrong loss": lambda o: with_trades(o, received_kwh=1.001),
    "has the wrong payment": lambda o: with_trades(o, payment=1.01),
    "B sends more than it has": lambda o: with_trades(o, sent_kwh=9, received_kwh=9, payment=9),
    "A has the wrong grid cost": lambda o: with_costs(o, "grid", [-0.01, 0]),
    "B has the wrong community cost": lambda o: with_costs(o, "community", [0, -0.01]),
    "doesn't sum to zero": lambda o: with_costs(o, "compensation", [-0.01, 0]),
    "A pays more than alone": lambda o: with_costs(o, "compensation", [50, -50]),
    "lower bound is above": lambda o: replace(o, lower_bound=100),
}


@pytest.mark.parametrize("words", SPOILT)
def test_a_spoilt_outcome_fails_its_replay(outcome, words):
    with pytest.raises(PlanError, match=words):
        replay_outcome(COMMUNITY, SPOILT[words](outcome))
