import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver.billing.rounding import apportioned, as_decimal, rounded


@pytest.mark.parametrize(
    ("amount", "digits", "text"),
    [
        (1.005, 2, "1.01"),
        (-1.005, 2, "-1.01"),
        (0.125, 2, "0.13"),
        (sum([0.001] * 2675), 2, "2.68"),
        (1000.1 - 1000.095, 2, "0.01"),
        (1.0049999, 2, "1.00"),
        (-0.004, 2, "0.00"),
        (2.5, 0, "3"),
        (-0.5, 0, "-1"),
        (1.0005, 3, "1.001"),
        (math.nextafter(1_234_567_890.125, 0), 2, "1234567890.13"),
    ],
)
def test_a_half_on_paper_goes_away_from_zero_whatever_floats_say(amount, digits, text):
    assert str(as_decimal(rounded(amount, digits), digits)) == text


def test_the_largest_remainders_are_rounded_up():
    assert apportioned([0.013, 0.014, 0.013, -0.04], 0, 2) == [1, 2, 1, -4]
    assert apportioned([-0.013, -0.014, -0.013, 0.04], 0, 2) == [-1, -2, -1, 4]


def test_remainders_that_only_noise_tells_apart_are_a_tie_which_the_earlier_wins():
    assert apportioned([0.3 / 9, (0.1 + 0.2) / 9, 0.1 / 3, -0.1], 0, 2) == [4, 3, 3, -10]


@given(st.lists(st.integers(-(10**8), 10**8), min_size=1, max_size=30), st.sampled_from([0, 2, 3]))
def test_apportioned_amounts_sum_to_zero_and_each_is_less_than_a_unit_off(parts, digits):
    exact = [Fraction(part, 10**4) for part in [*parts, -sum(parts)]]
    units = apportioned(map(float, exact), 0, digits)
    assert sum(units) == 0
    assert all(abs(unit - amount * 10**digits) < 1 for unit, amount in zip(units, exact, strict=True))
