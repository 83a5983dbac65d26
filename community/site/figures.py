"""Figures as pages show them: fixed decimals, a real minus sign, and never a negative zero."""

from decimal import ROUND_HALF_UP, Decimal

from babel.numbers import get_currency_precision


def figure(value: float | Decimal, decimals: int = 1) -> str:
    rounded = Decimal(str(value)).quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
    return f"{rounded:z,f}".replace("-", "−")


def amount(value: float | Decimal, currency: str) -> str:
    """Money without its currency, for a column whose head names it."""
    return figure(value, get_currency_precision(currency))


def money(value: float | Decimal, currency: str) -> str:
    return f"{amount(value, currency)}\N{NO-BREAK SPACE}{currency}"


def percent(share: float, decimals: int = 1) -> str:
    return f"{figure(share * 100, decimals)}%"
