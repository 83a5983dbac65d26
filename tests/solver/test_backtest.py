from dataclasses import dataclass, replace

import numpy as np
import pytest

from solver.backtest.scoring import score
from solver.backtest.simulation import play, with_setpoints
from solver.backtest.tracks import Case, Position, Settings, simulate_until_replan
from solver.community_day import CommunityDay
from solver.local.model import missed_targets
from solver.local.replay import replay_plan
from solver.methods.planner import solve
from solver.options import SolveOptions
from tests.solver.making import (
    HORIZON,
    appliance,
    battery,
    car,
    community_of,
    home,
    hourly,
    planned,
    random_community,
    shortfalls,
)

CHEAP_NIGHT = hourly(0.4, h0_2=0.1)


@dataclass
class Known:
    """A day whose forecast is mended from the slot `until` on."""

    actual: CommunityDay
    forecast: CommunityDay
    until: int = 99

    def expected(self, slot):
        return self.actual if slot >= self.until else self.forecast


def through_the_day(track, known, position=None, last_day=True, **settings):
    position, scored = position or Position(), None
    while not scored:
        position, scored = simulate_until_replan(
            Case(*track), position, known, Settings(**settings), last_day=last_day
        )
    return position, scored.score


def with_errors(community, seed):
    draw = np.random.default_rng(seed)
    microgrids = (
        replace(one, load_kw=one.load_kw * draw.uniform(0, 4, 24), pv_kw=one.pv_kw * draw.uniform(0, 2, 24))
        for one in community.microgrids
    )
    return replace(community, microgrids=tuple(microgrids))


def scored(microgrid, played, last_day=True):
    return score(community_of(microgrid), [played], trading=False, last_day=last_day).score


@pytest.mark.parametrize("seed", range(13))
def test_with_no_forecast_error_a_played_day_costs_what_its_plan_did(seed):
    # A plan may choose when to shed load or spill PV, while a played store helps for as long as it can.
    homes = random_community(seed).microgrids
    community = community_of(*(one for one in homes if None not in shortfalls(planned(one))))
    outcome = solve(community, "pairing", SolveOptions())
    played = [play(one, HORIZON, plan) for one, plan in zip(community.microgrids, outcome.plans, strict=True)]
    found = score(community, played, trading=True, last_day=False).score
    assert found.grid + found.wear == pytest.approx(outcome.costs.total.sum(), abs=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_whatever_happens_a_played_day_keeps_every_limit(seed):
    expected = random_community(seed)
    for forecast, actual in zip(expected.microgrids, with_errors(expected, seed).microgrids, strict=True):
        (plan,) = solve(community_of(forecast), "direct", SolveOptions()).plans
        for played in (play(actual, HORIZON, told).plan for told in (plan, with_setpoints(plan), None)):
            assert (played.net_kw <= actual.import_limit_kw + 1e-6).all()
            assert (-played.net_kw <= actual.export_limit_kw + 1e-6).all()
            # An appliance that the connection can't carry stops, which no plan would do.
            if (played.net_kw < actual.import_limit_kw - 1e-6).all():
                replay_plan(
                    actual, replace(played, warnings=missed_targets(actual, played, HORIZON)), HORIZON
                )


@pytest.mark.parametrize("seed", range(4))
def test_replanning_copes_with_whatever_happened(seed):
    expected = random_community(seed)
    known = Known(with_errors(expected, seed), expected)
    paired, alone = (
        through_the_day((method, "replanned"), known, replan_minutes=300)[1]
        for method in ("pairing", "alone")
    )
    assert paired.total <= alone.total + 1e-9


def test_with_setpoints_the_grid_takes_the_forecasts_error():
    forecast = home(battery(), load=1, buy=CHEAP_NIGHT)
    plan = planned(forecast)
    assert play(replace(forecast, load_kw=hourly(3)), HORIZON, plan).plan.net_kw == pytest.approx(
        plan.net_kw + 2
    )


def test_charging_gives_way_to_the_load_and_the_car_leaves_short_at_a_price():
    forecast = home(car((0, 2), soc_initial=0, soc_departure=0.9, soc_final=0), import_limit_kw=5)
    actual = replace(forecast, load_kw=hourly(0, h0_2=2))
    played = play(actual, HORIZON, planned(forecast))
    assert played.plan.devices[0].power_kw[:2] == pytest.approx([3, 3])
    found = scored(actual, played, last_day=False)
    assert (found.grid, found.unmet_kwh, found.unmet) == pytest.approx((3, 4, 1.2))


def test_load_that_goes_unserved_saves_nothing():
    actual = home(load=3, import_limit_kw=2)
    assert scored(actual, play(actual, HORIZON, None)).total == pytest.approx(24 * (2 + 5 * 1) * 0.3)


def test_a_trip_that_a_car_lacks_energy_for_saves_nothing():
    actual = home(car((0, 1), soc_initial=0, charge_kw=1, efficiency=1, trip_kwh=6))
    assert scored(actual, play(actual, HORIZON, None)).total == pytest.approx(6 * 0.3)


def test_emptying_a_battery_on_the_last_day_saves_nothing():
    actual = home(battery(efficiency=1), load=1)
    played = play(actual, HORIZON, None)
    assert scored(actual, played, last_day=False).total == pytest.approx(19 * 0.3)
    assert scored(actual, played).total == pytest.approx(24 * 0.3)


def test_charge_that_is_left_over_is_worth_the_selling_price():
    actual = home(battery(efficiency=1), pv=hourly(0, h12_13=5))
    assert scored(actual, play(actual, HORIZON, None)).total == pytest.approx(-5 * 0.1)


def test_with_no_scheduling_all_runs_at_once_and_a_battery_follows_its_home():
    devices = (
        appliance(2, 2, (3, 4), (6, 12), interruptible=False),
        car((18, 24), soc_initial=0.2, soc_final=0.8, efficiency=1),
        battery(soc_initial=0, efficiency=1),
    )
    played = play(home(*devices, pv=hourly(0, h12_13=3)), HORIZON, None).plan
    washer, vehicle, store = (device.power_kw for device in played.devices)
    assert washer == pytest.approx(hourly(0, h6_8=2))
    assert vehicle == pytest.approx(hourly(0, h18_19=5, h19_20=1))
    assert store == pytest.approx(hourly(0, h12_13=3, h18_19=-3))


def test_charge_carries_over_to_the_next_day():
    sunny, dull = (community_of(home(battery(efficiency=1), load=0, pv=pv)) for pv in (1, 0))
    position, _ = through_the_day(("unscheduled", "none"), Known(sunny, sunny), last_day=False)
    assert position.states == {"A": {"battery": {"soc": pytest.approx(1)}}}
    _, found = through_the_day(("alone", "day_ahead"), Known(dull, dull), position)
    assert found.total == pytest.approx(-5 * 0.1)


def test_only_perfect_foresight_and_replanning_profit_from_what_the_forecast_missed():
    def day(pv):
        return community_of(home(appliance(2, 1, (10, 20)), pv=pv, sell=0))

    known = Known(day(hourly(0, h15_16=2)), day(hourly(0, h13_14=2)), until=12)
    totals = {
        kind: through_the_day(("alone", kind), known, replan_minutes=360)[1].total
        for kind in ("day_ahead", "replanned", "perfect")
    }
    assert totals == pytest.approx({"day_ahead": 0.6, "replanned": 0, "perfect": 0})


def test_hedging_keeps_a_neighbours_boiler_away_from_sun_that_may_not_come():
    # Alone, the boiler runs at night. On the forecast, the afternoon's sun is a little the cheapest.
    sell = hourly(0.1, h14_15=0.08)

    def day(uncertain_kw, **more):
        buyer = home(appliance(2, 1, (2, 3), (10, 11), (14, 15)), buy=hourly(0.3, h2_3=0.29), sell=sell)
        seller = home(name="B", pv=hourly(0, h10_11=2.1, h14_15=uncertain_kw), sell=sell)
        return replace(community_of(buyer, seller), **more)

    known = Known(day(0), day(2.1, uncertainty_kw=hourly(0, h14_15=2)))
    hedged, sure = (
        through_the_day(("coordinated", "day_ahead"), known, hedge=hedge)[1].total for hedge in (True, False)
    )
    assert hedged == pytest.approx(0, abs=0.02)
    assert sure == pytest.approx(2 * 0.3 - 2.1 * 0.1)
