import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from microgrids.scenario.freeze import freeze_day
from solver.backtest.simulation import play
from solver.methods.planner import solve
from solver.methods.replan import day_from
from solver.options import SolveOptions
from tests.building import DATE, daily_curve
from tests.microgrids.scenario.writing import home, read, refusal

AHEAD = "look_ahead_hours: 24\n"
FLAT = "tariff: {buy: 0.3, sell: 0.1}\n"
CHEAP_AT_MIDNIGHT = "tariff: {buy: {price: 0.4, periods: {price: 0.1, windows: 23-2}}, sell: 0}\n"
BATTERY = (
    "batteries: {name: b, capacity_kwh: 10, charge_kw: 5, discharge_kw: 5, efficiency: 1, soc_initial: 0.5}"
)
WASHER = "appliances: {name: w, power_kw: 1, hours: 3, windows: 22-2, interruptible: %s, overnight: true%s}"


def frozen(folder, *homes, top, date=DATE):
    return freeze_day(*read(folder, *homes, top=top), date)


def outcome(community, method="pairing"):
    return solve(community, method, SolveOptions())


def hours_on(plan):
    return np.flatnonzero(plan.devices[0].power_kw).tolist()


def test_tomorrow_has_its_own_tariff_and_a_day_with_none_keeps_the_one_before(tmp_path):
    tariffs = (
        "tariff: [{buy: 0.3, sell: 0, valid_until: 2025-06-10},"
        " {buy: 0.5, sell: 0, valid_from: 2025-06-11, valid_until: 2025-06-11}]"
    )
    community = frozen(tmp_path, home(), top=f"look_ahead_hours: 30\n{tariffs}")
    assert community.microgrids[0].tariff.buy.tolist() == [0.3] * 24 + [0.5] * 30
    assert not community.notices


def test_a_series_that_ends_repeats_by_the_wall_clock_across_a_clock_change(tmp_path):
    scenario, _ = read(tmp_path, home(), top=AHEAD + FLAT)
    load = scenario.microgrids[0].load.model_copy(update={"series": "use"})
    scenario = scenario.model_copy(
        update={"microgrids": (scenario.microgrids[0].model_copy(update={"load": load}),)}
    )
    saturday = dt.date(2025, 10, 25)
    community = freeze_day(scenario, {"use": daily_curve(range(24), saturday)}, saturday)
    assert community.microgrids[0].load_kw[24:].tolist() == [0, 1, 2, *range(2, 23)]
    assert [notice.code for notice in outcome(community).notices] == ["look_ahead.repeats"]


def test_results_cover_the_day_alone_and_the_final_charge_holds_at_the_horizons_end(tmp_path):
    found = outcome(
        frozen(
            tmp_path,
            home(f"load: 1\n{BATTERY}"),
            top=AHEAD + "tariff: {buy: {price: 0.4, periods: {price: 0.1, windows: 0-6}}, sell: 0}",
        )
    )
    soc = found.plans[0].devices[0].states["soc"]
    assert (len(soc), soc[-1]) == (24, pytest.approx(0))
    assert found.costs.alone == pytest.approx([0.1 * 11 + 0.4 * 8])


@pytest.mark.parametrize("method", ["coordinated", "central"])
def test_no_saving_is_borrowed_from_tomorrow(tmp_path, method):
    # Today is dearer, so the battery would gladly empty itself into its neighbour and refill tomorrow.
    tariff = "tariff: {buy: {price: 0.2, periods: {price: 0.3, days: tue}}, sell: 0}"
    community = frozen(tmp_path, home(BATTERY, "A"), home("load: 1", "B"), top=AHEAD + tariff)
    found = outcome(community, method)
    assert found.plans[0].devices[0].states["soc"][-1] >= 0.5 - 1e-6
    assert found.costs.saving.sum() == pytest.approx(0, abs=1e-4)


def test_a_day_keeps_its_own_saving_where_storing_for_tomorrow_would_make_it_dearer(tmp_path):
    # B's dear hour today is worth serving. Its dear morning tomorrow would be too, at today's expense.
    periods = "[{price: 0.3, days: tue, windows: 18-19}, {price: 0.6, days: wed}]"
    top = f"look_ahead_hours: 6\ntariff: {{buy: {{price: 0.2, periods: {periods}}}, sell: 0}}"
    found = outcome(frozen(tmp_path, home(BATTERY, "A"), home("load: 1", "B"), top=top), "coordinated")
    assert found.costs.saving.sum() == pytest.approx(0.1, abs=0.01)


def test_a_car_that_skips_tomorrow_is_ready_at_midnight_and_takes_no_trip(tmp_path):
    car = (
        "vehicles: {name: c, capacity_kwh: 10, charge_kw: 5, soc_initial: 0.5, trip_kwh: 2, parked: 18-7,"
        " exceptions: {days: wed, skip: true}}"
    )
    found = outcome(frozen(tmp_path, home(car), top=AHEAD + FLAT))
    assert (found.plans[0].devices[0].states["soc"][-1], found.warnings) == (pytest.approx(0.5), ())


@pytest.mark.parametrize("look_ahead", [0, 1, 24])
@pytest.mark.parametrize("interruptible", ["true", "false"])
def test_a_nights_run_crosses_midnight_and_carries_into_the_next_day(tmp_path, interruptible, look_ahead):
    top, washer = f"look_ahead_hours: {look_ahead}\n{CHEAP_AT_MIDNIGHT}", home(WASHER % (interruptible, ""))
    today = frozen(tmp_path, washer, top=top)
    (plan,) = outcome(today).plans
    played = play(today.microgrids[0], today.horizon, plan)
    left = played.plan.devices[0].states_at(-1)
    assert left == plan.devices[0].states_at(-1)
    assert (played.lacked_kwh, plan.warnings) == (0, ())
    if look_ahead != 1:
        assert (hours_on(plan), left) == ([23], {"hours_left": 2, "units_left": 1})

    tomorrow = frozen(tmp_path, washer, top=top, date=DATE + dt.timedelta(1))
    tomorrow = replace(tomorrow, microgrids=(tomorrow.microgrids[0].started({"w": left}),))
    (next_plan,) = outcome(tomorrow).plans
    assert len(hours_on(plan)) + sum(hour < 2 for hour in hours_on(next_plan)) == 3
    (again,) = outcome(day_from(tomorrow, 1, {"Home": next_plan})).plans
    assert (hours_on(again), again.warnings) == (hours_on(next_plan), ())


def test_last_nights_run_is_finished_on_a_day_that_is_skipped(tmp_path):
    washer = WASHER % ("false", ", hours_left: 2, exceptions: {days: tue, skip: true}")
    (plan,) = outcome(frozen(tmp_path, home(washer), top=AHEAD + FLAT)).plans
    assert hours_on(plan) == [0, 1]


def test_without_overnight_a_window_through_midnight_is_two(tmp_path):
    washer = (WASHER % ("false", "")).replace("overnight: true", "overnight: false")
    assert "give 2 h in a row" in refusal(tmp_path, home(washer))
    assert "must be between 0 and 48" in refusal(tmp_path, home(), top=f"look_ahead_hours: 49\n{FLAT}")
