"""Figures as the operators' pages show them: fixed decimals, a real minus sign, and never a negative zero."""

from microgrids.currency import currency_digits
from microgrids.languages import DEFAULT, language_named

_ENGLISH = language_named(DEFAULT)
figure, amount, money = _ENGLISH.number, _ENGLISH.amount, _ENGLISH.money


def percent(share: float, decimals: int = 1) -> str:
    return _ENGLISH.percent(share, decimals)


def saving_share(alone: float, saving: float, currency: str) -> float | None:
    """The saving as a share of the cost alone, or of the income where that cost is negative.

    There is none where the base shows as zero, or is smaller than the saving: 900% of a cent says nothing.
    """
    base = abs(alone)
    if base < 10 ** -currency_digits(currency) / 2 or abs(saving) > base * (1 + 1e-9):
        return None
    return saving / base


def saving_words(alone: float, saving: float, currency: str) -> str:
    """Such as "9.5% less cost" or "21.0% more income", and empty where a percentage would mislead."""
    share = saving_share(alone, saving, currency)
    if share is None:
        return ""
    if not round(share, 3):
        return "no change"
    gains = share > 0
    what = (
        ("less cost" if gains else "more cost") if alone > 0 else ("more income" if gains else "less income")
    )
    return f"{percent(abs(share))} {what}"


def price_decimals(currency: str) -> int:
    return currency_digits(currency) + 2
