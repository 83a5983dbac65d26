"""From floats to whole minor units, such as cents. `digits` is 2 for the euro, and 0 for the yen."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

# Amounts are first taken to a millionth of a minor unit. That is far above the noise of adding floats, so a
# half on paper is a half here, and remainders that are equal on paper are a tie.
_GRAINS = 10**6


def rounded(amount: float, digits: int) -> int:
    """Round to whole minor units, with halves away from zero."""
    grains = _grains(amount, digits)
    units = (abs(grains) + _GRAINS // 2) // _GRAINS
    return -units if grains < 0 else units


def apportioned(amounts: Iterable[float], total: int, digits: int) -> list[int]:
    """Round each amount down, then those with the largest remainders up, until they sum to `total`.

    Of equal remainders, the earlier is rounded up first.
    """
    parts = [divmod(_grains(amount, digits), _GRAINS) for amount in amounts]
    each, extra = divmod(total - sum(units for units, _ in parts), len(parts))
    raised = set(sorted(range(len(parts)), key=lambda at: -parts[at][1])[:extra])
    return [units + each + (at in raised) for at, (units, _) in enumerate(parts)]


def rounded_amount(amount: float, digits: int) -> Decimal:
    return as_decimal(rounded(amount, digits), digits)


def as_decimal(units: int, digits: int) -> Decimal:
    return Decimal(f"{units}e-{digits}")


def _grains(amount: float, digits: int) -> int:
    # In a very large amount the noise is above a grain, but still below the fourteenth digit.
    return round(Fraction(f"{amount:.14g}") * 10**digits * _GRAINS)
