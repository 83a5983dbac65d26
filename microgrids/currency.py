"""A currency's minor unit, as ISO 4217 lists it."""

from functools import cache

_USUAL_DIGITS = 2


@cache
def currency_digits(code: str) -> int:
    """Give the decimals that money is rounded to: 2 for the euro, 0 for the yen, 3 for the Iraqi dinar.

    A code that the standard doesn't list, or lists with no minor unit, has 2.
    """
    # The table takes a moment to read, and many commands never need it.
    from iso4217 import Currency

    try:
        digits = Currency(code).exponent
    except ValueError:
        return _USUAL_DIGITS
    return _USUAL_DIGITS if digits is None else digits
