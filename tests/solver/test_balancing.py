"""Live balancing, and the peak that a month can expect."""

import datetime as dt

import numpy as np
import pytest

from solver.backtest.tracks import DAY_AHEAD, Case, Position, Settings, simulate_until_replan
from solver.forecast.peak import expected_peak_kw, peak_so_far_kw
from solver.trading.balancing import Correction, shares_kw
from tests.solver.making import battery, home, hourly
from tests.solver.test_shared_connection import behind, together

BAND, ROOM = np.array([0, 100]), (-50, 50)


def corrections(load_kw, delays):
    """Read every 5 seconds, with each home following its part of the correction so many seconds late."""
    correction, told = Correction(), [0.0]
    for step, kw in enumerate(load_kw):
        followed_kw = np.mean([told[max(len(told) - 1 - delay // 5, 0)] for delay in delays])
        correction = correction.after(kw + followed_kw, 1000 + 5 * step, BAND, ROOM)
        told.append(correction.power_kw)
    return np.array(told[1:])


@pytest.mark.parametrize("delays", [[0], [30], [55], [0, 20, 55]])
def test_the_first_reading_is_answered_in_full_and_late_homes_cause_no_swing(delays):
    told = corrections([120] * 60 + [90] * 60, delays)
    assert told[:60] == pytest.approx(-20)
    assert (np.diff(told[60:]) >= -1e-9).all()
    assert told[-1] == pytest.approx(0, abs=1e-9)


def test_minutes_of_delay_die_down():
    told = corrections([120] * 400, [180])
    assert told.min() > -30
    assert told[-100:] == pytest.approx(-20, abs=0.5)


def test_prompt_homes_get_a_second_rise_at_once_and_others_make_up_for_a_deaf_one():
    assert corrections([120] * 3 + [130], [0])[-1] == pytest.approx(-30)
    assert corrections([120] * 600, [0, 0, 10**6])[-1] == pytest.approx(-30, abs=0.5)


def test_charging_stops_before_any_battery_delivers():
    powers_kw = np.array([[4, 0], [-5, -5], [5, 5]], dtype=float)
    assert shares_kw(-3, *powers_kw) == pytest.approx([-3, 0])
    assert shares_kw(-6, *powers_kw) == pytest.approx([-5, -1])
    assert shares_kw(-60, *powers_kw) == pytest.approx([-9, -5])


class Surprise:
    """A day whose evening load is 3 kW above its forecast."""

    def __init__(self, **connection):
        store = home(battery(wear=()), name="B")
        self.actual, self._expected = (
            behind(together(home(load=load_kw), store), **connection) for load_kw in (hourly(4, h18_19=7), 4)
        )

    def expected(self, slot):
        return self._expected


def played(day, position=None, **settings):
    case = Case("coordinated", DAY_AHEAD)
    return simulate_until_replan(case, position or Position(), day, Settings(**settings), last_day=False)


def test_a_backtest_reports_the_real_peak_and_live_balancing_holds_the_limit():
    blind, live = (played(Surprise(most=5), live=live)[1].score for live in (False, True))
    assert (blind.peak_kw, blind.over_limit_kwh) == pytest.approx((7, 2))
    assert (live.peak_kw, live.over_limit_kwh) == pytest.approx((4.9, 0))


def test_a_months_peak_is_paid_once_in_a_backtest():
    day = Surprise(price=10, so_far_kw=5)
    position, first = played(day)
    assert (first.score.peak, played(day, position)[1].score.peak) == pytest.approx((20, 0))


def test_load_that_no_neighbour_serves_in_a_played_outage_is_unmet():
    scored = played(Surprise(outage=[(18, 19)]))[1]
    assert scored.score.unmet_kwh == pytest.approx(3, abs=1e-3)
    assert sum(plan.net_kw[18] for plan in scored.plans) == pytest.approx(0, abs=1e-4)


def test_early_in_a_month_the_expected_peak_counts_and_at_its_end_the_one_so_far():
    daily_kw = np.array([100.0] * 30 + [np.nan, 60])
    assert peak_so_far_kw(daily_kw, dt.date(2025, 6, 1)) == 0
    assert peak_so_far_kw(daily_kw, dt.date(2025, 6, 3)) == 60
    assert expected_peak_kw(daily_kw, dt.date(2025, 6, 3)) == pytest.approx(90)
    assert expected_peak_kw(daily_kw, dt.date(2025, 6, 30)) == 0
