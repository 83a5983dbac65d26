"""What a currency is roughly worth, so that a price can be told from one in another unit.

The figures are orders of magnitude for the judge. No price is ever converted with them.
"""

import re

from babel.numbers import is_currency

_PER_EURO = {
    1: "EUR USD GBP CHF",
    1.7: "AUD BAM BGN CAD NZD SGD",
    5: "AED BRL ILS MYR PEN PLN RON SAR",
    8: "CNY DKK HKD",
    12: "MAD NOK SEK",
    25: "CZK MDL MXN ZAR",
    50: "MKD PHP THB TRY TWD UAH UYU",
    150: "ALL INR ISK JPY KES RSD",
    400: "HUF PKR",
    1500: "CLP KRW NGN",
    5000: "COP UGX",
    25_000: "IDR VND",
}
_UNITS_PER_EURO = {code: units for units, codes in _PER_EURO.items() for code in codes.split()}
# The dollar's sign and `kr` stand for many currencies.
_SIGNS = {"€": "EUR", "£": "GBP"}


def units_per_euro(currency: str) -> float | None:
    return _UNITS_PER_EURO.get(currency)


def currency_in(unit: str) -> str | None:
    """Find the currency that a unit such as `SEK/MWh` or `€/kWh` names."""
    money = unit.upper().split("/")[0]
    for sign, code in _SIGNS.items():
        money = money.replace(sign, f" {code} ")
    return next(filter(is_currency, re.findall(r"(?<![A-Z])[A-Z]{3}(?![A-Z])", money)), None)
