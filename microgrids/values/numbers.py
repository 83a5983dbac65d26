"""Numbers as people type them: `0,3`, `95%`, `7 kW`, `1:30`."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal

from microgrids import limits
from solver.errors import InputError
from solver.messages import Message

_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?)\s*([a-z%°]*(?:/kwh)?)", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_DURATION = re.compile(r"(\d{1,2})[:h]\s*([0-5]\d)(?:\s*(?:h|min))?", re.ASCII)
_LONGEST = 60

# How many of each unit make one of the key's own.
Units = Mapping[str, float]
SHARE: Units = {"%": 100}
POWER: Units = {"kw": 1, "w": 1000, "kwp": 1}
ENERGY: Units = {"kwh": 1, "wh": 1000}
HOURS: Units = {"h": 1, "hour": 1, "hours": 1, "min": 60, "minutes": 60}
MINUTES: Units = {"min": 1, "minutes": 1}
PRICE: Units = {"/kwh": 1} | {
    f"{cent}{per}": 100 for cent in ("ct", "c", "cent", "cents", "p") for per in ("", "/kwh")
}
CELSIUS: Units = {"°c": 1, "°": 1, "c": 1}
PLAIN: Units = {}


def _match(text: str, units: Units) -> re.Match[str] | None:
    match = _NUMBER.fullmatch(text.strip().lower().replace("−", "-")) if len(text) <= _LONGEST else None
    return match if match and (not match[2] or match[2] in units) else None


def looks_like_number(text: str, units: Units) -> bool:
    return _match(text, units) is not None


def number_text(number: float, times: int = 1) -> str:
    """Write a number so that it reads back unchanged."""
    exact = (Decimal(repr(number)) * times).normalize()
    return format(exact, "f" if exact.adjusted() > -12 else "g")


def parse_number(value: object, units: Units = PLAIN) -> float:
    if isinstance(value, str):
        number = _from_text(value, units)
    elif isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        number = float(value) if -(2**63) < value < 2**63 else math.inf
    else:
        raise InputError(Message("number.none", "must be a number"))
    if not math.isfinite(number) or abs(number) > limits.MAGNITUDE:
        raise InputError(
            Message("number.too_large", "must be a number no larger than {most:,.0f}", most=limits.MAGNITUDE)
        )
    return number


def _from_text(text: str, units: Units) -> float:
    if units is HOURS and (duration := _DURATION.fullmatch(text.strip())):
        return int(duration[1]) + int(duration[2]) / 60
    match = _match(text, units)
    if not match:
        raise InputError(
            Message("number.not_a_number", "must be a number, not '{text}'", text=text[:_LONGEST])
        )
    digits, unit = match.groups()
    if _THOUSANDS.fullmatch(digits):
        raise InputError(
            Message(
                "number.ambiguous",
                "'{digits}' is ambiguous; write {whole} or {decimal}",
                digits=digits,
                whole=digits.replace(",", ""),
                decimal=digits.replace(",", "."),
            )
        )
    digits = digits.replace(",", ".")
    # In decimal, so that 20.9% is the same number as 0.209.
    return float(Decimal(digits) / Decimal(units[unit])) if unit else float(digits)
