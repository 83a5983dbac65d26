"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata

from microgrids.readers.options import AmbiguousFileError, DecimalMark
from solver.messages import Message

MARKS: dict[DecimalMark, str] = {"point": ".", "comma": ","}

_CURRENCIES = ("$", "€", "£", "¥", "EUR", "GBP", "USD", "CHF", "PLN", "RON", "BGN", "SEK", "NOK", "DKK")
_LIKE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_SIGNED = re.compile(
    r"(?P<before>[-+]?) ?[$€£¥]? ?(?P<inside>-?)(?P<digits>[.,]?\d(?:[\d.,'’]| (?=\d))*)"
    r"(?P<exponent>[eE][-+]?\d+)?(?P<after>-?) ?(?P<suffix>[^\d\s.,:-][^\d]*)?"
)
_BLANK = re.compile(
    r"[-–—?.]*|n/?[ae]|n\.[av]\.|[-+]?(nan|inf|infinity)|null|none|unknown|unavailable|#.*", re.I
)


def is_blank(cell: str) -> bool:
    """Whether the cell says that there is no value."""
    return bool(_BLANK.fullmatch(cell))


def parse_number(cell: str, decimal: DecimalMark | None = None) -> float | None:
    """The cell's finite number, or None. `decimal` matters only for the likes of 1,234, which need it."""
    digits, suffix = split_number(cell)
    if not digits or suffix:
        return None
    if decimal is None and has_ambiguous_mark(digits):
        question = Message(
            "read.which_mark", 'Is the mark in "{cell}" a decimal mark or a thousands mark?', cell=cell
        )
        raise AmbiguousFileError(question, "decimal")
    number = to_float(digits, decimal)
    return number if math.isfinite(number) else None


def split_number(cell: str) -> tuple[str, str]:
    """The signed digits, and what follows them unless it's a currency sign. Two empty texts for no number."""
    text = unicodedata.normalize("NFKC", cell[:100]).strip().replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    match = _SIGNED.fullmatch(text) if len(cell) < 100 else None
    if not match or len(sign := match["before"] + match["inside"] + match["after"]) > 1:
        return "", ""
    suffix = match["suffix"] or ""
    digits = sign.strip("+") + match["digits"] + (match["exponent"] or "")
    return digits, "" if suffix in _CURRENCIES else suffix


def has_ambiguous_mark(digits: str) -> bool:
    """Whether the number's mark could be a decimal or a thousands mark, as in 1,234."""
    return bool(_LIKE_THOUSANDS.fullmatch(digits.lstrip("-")))


def with_clear_point(number: str) -> str:
    """A number that is known to be one, spelled so that its point can't be taken for a thousands mark."""
    return f"{number}0" if number[-4:-3] == "." and has_ambiguous_mark(number) else number


def ungrouped(digits: str) -> str:
    """The digits without their thousands marks. An ambiguous mark counts as one."""
    grouped = _GROUPED.fullmatch(digits.lstrip("-"))
    return digits.replace(grouped[1], "") if grouped else digits


def to_float(digits: str, decimal: DecimalMark | None) -> float:
    """Convert digits to a number, or NaN. With no `decimal`, an ambiguous mark counts as a decimal one."""
    if not (has_ambiguous_mark(digits) and (decimal is None or MARKS[decimal] in digits)):
        digits = ungrouped(digits)
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        return math.nan
