import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.billing.figures import round_figures
from solver.billing.ledger import day_sums, ledger_of
from solver.billing.metered_day import PublishedPlan
from tests.solver.billing.metering import by_slot, column, metered_day, settled

# The first two were each to move 4 kWh into the first hour, for 1.00 and 0.50. The last two pay for that.
ALONE = [[1, 5], [0, 4], [-8, 0], [-1, 1]]
PLANNED = [[5, 1], [4, 0], [-8, 0], [-1, 1]]
COMPENSATION = [-1, -0.5, 1.2, 0.3]


def plan(planned=PLANNED, alone=ALONE, in_force=None, compensation=COMPENSATION, listed=None):
    return PublishedPlan(
        listed=np.array(listed or [True] * len(planned)),
        net_kw=by_slot(planned),
        alone_net_kw=by_slot(alone),
        in_force_kw=by_slot(in_force or planned),
        compensation=np.array(compensation, dtype=float),
        step_minutes=60,
    )


def with_first(meter_kw, rule="pairing", published=None, **more):
    """The others keep to the plan."""
    return settled(metered_day([meter_kw, *PLANNED[1:]], plan=published or plan(), **more), rule)


@pytest.mark.parametrize(
    ("meter_kw", "earned"),
    [
        pytest.param([5, 1], [-1, -0.5, 1.2, 0.3], id="follows"),
        pytest.param([1, 5], [0, -0.5, 0.4, 0.1], id="ignores"),
        pytest.param([3, 3], [-0.5, -0.5, 0.8, 0.2], id="goes halfway"),
        pytest.param([0, 6], [0, -0.5, 0.4, 0.1], id="does the opposite"),
        pytest.param([9, 0], [-1, -0.5, 1.2, 0.3], id="overshoots"),
        pytest.param([7, 3, 2], [-1, -0.5, 1.2, 0.3], id="follows, with more load than forecast"),
        pytest.param([4, 8, 3], [0, -0.5, 0.4, 0.1], id="ignores, with more load than forecast"),
    ],
)
def test_compensation_is_earned_as_far_as_the_shift_is_delivered(meter_kw, earned):
    assert column(with_first(meter_kw), "compensation") == earned


@pytest.mark.parametrize(
    ("days_kw", "earned"),
    [
        pytest.param([[6, 1], [4, 1]], -2, id="follows, with errors either way"),
        pytest.param([[2, 5], [0, 5]], 0, id="ignores, with errors either way"),
        pytest.param([[5, 1], [1, 5]], -1, id="follows on one day of two"),
        pytest.param([[90, 1], [1, 5], [1, 5]], -2, id="has one very odd day"),
    ],
)
def test_errors_of_the_forecast_cancel_over_the_days(days_kw, earned):
    days = [metered_day([meter_kw, *PLANNED[1:]], plan=plan()) for meter_kw in days_kw]
    figures = round_figures(sum(day_sums(ledger_of(day, "pairing")) for day in days), 2)
    assert (figures[0].compensation, sum(one.compensation for one in figures)) == (earned, 0)


def test_a_payer_who_ignores_the_plan_still_pays():
    figures = with_first([1, 5], published=plan(compensation=[0.5, -0.5, 0, 0]))
    assert column(figures, "compensation") == [0.5, -0.5, 0, 0]


def test_who_had_nothing_to_shift_receives_as_far_as_the_community_delivered():
    figures = with_first([1, 5], published=plan(compensation=[0, 0, 1, -1]))
    assert column(figures, "compensation") == [0, 0, 0.5, -0.5]


@pytest.mark.parametrize(("meter_kw", "earned"), [([2, 1, 3], -1), ([5, 1], -1), ([1, 5], 0)])
def test_following_a_replan_loses_nothing_and_ignoring_it_gains_nothing(meter_kw, earned):
    replanned = plan(in_force=[[2, 1, 3], *PLANNED[1:]])
    assert column(with_first(meter_kw, published=replanned), "compensation")[0] == earned


@pytest.mark.parametrize(
    ("left_kw", "earned"),
    [
        pytest.param([1, 5], [0, -0.5, 0.4, 0.1], id="called off"),
        pytest.param([2, 4], [-0.5, -0.5, 0.8, 0.2], id="cut to a quarter"),
        pytest.param([1, 1, 4], COMPENSATION, id="moved to another hour"),
    ],
)
def test_neighbours_do_not_pay_for_a_shift_that_a_replan_called_off(left_kw, earned):
    replanned = plan(in_force=[left_kw, *PLANNED[1:]])
    assert column(with_first(left_kw, published=replanned), "compensation") == earned


def test_an_estimate_delivers_nothing():
    estimated = by_slot([[1, 0], 0, 0, 0]).astype(bool)
    first = with_first([5, 1], estimated=estimated)[0]
    assert (float(first.compensation), first.kept_to_plan) == (-0.5, 1)


def test_nobody_pays_more_because_another_payer_has_left():
    figures = with_first(
        [5, 1], published=plan(compensation=[-1, -0.5, 0, 0.3], listed=[True, True, False, True])
    )
    assert column(figures, "compensation") == [-0.2, -0.1, 0, 0.3]
    assert figures[2].kept_to_plan is None


def test_a_meter_is_not_held_to_what_it_cannot_resolve():
    first = with_first([3, 3], step_minutes=np.array([120, 60, 60, 60]))[0]
    assert (first.kept_to_plan, first.compensation) == (1, -1)


@pytest.mark.parametrize("rule", ["pro-rata", "keys"])
def test_other_rules_show_how_the_plan_was_kept_but_pay_no_compensation(rule):
    figures = with_first([3, 3], rule)
    assert column(figures, "compensation") == [0] * 4
    assert column(figures, "kept_to_plan") == pytest.approx([1 - 4 / 12, 1, 1, 1])


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(2, 9), st.sampled_from([0, 2, 3]))
def test_compensation_sums_to_zero_and_never_passes_what_was_planned(seed, members, digits):
    draw = np.random.default_rng(seed)
    alone, shift, error = draw.normal(0, 2, (3, members, 24))
    shift *= draw.random((members, 1)) < 0.7
    planned = draw.normal(0, 30, members)
    planned -= planned.mean()
    meter_kw = alone + shift * draw.uniform(-0.5, 1.5, (members, 1)) + error
    figures = settled(
        metered_day(meter_kw, plan=plan(alone + shift, alone, compensation=planned)), digits=digits
    )
    assert sum(one.compensation for one in figures) == sum(one.due for one in figures) == 0
    earned = np.array(column(figures, "compensation"))
    assert (earned * planned >= 0).all()
    assert (np.abs(earned) < np.abs(planned) + 10**-digits).all()
