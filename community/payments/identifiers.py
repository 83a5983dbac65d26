"""Checks bank identifiers as they are typed. Each function gives the form in which one is stored."""

import re

from stdnum import bic, iban
from stdnum.eu import at_02
from stdnum.exceptions import InvalidChecksum, ValidationError

from solver.errors import InputError
from solver.messages import Message

_EEA = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK"
_OTHER_SEPA = "AD AL CH GB GI MC MD ME MK RS SM VA"


def checked_iban(text: str) -> str:
    try:
        number = iban.validate(re.sub(r"(?i)^\s*IBAN:?", "", text))
    except InvalidChecksum:
        raise InputError(
            Message(
                "iban.checksum", "The IBAN's check digits don't fit. Look for a slip or two swapped digits."
            )
        ) from None
    except ValidationError:
        raise InputError(
            Message(
                "iban.form", "This isn't an IBAN: its country, its length or one of its characters is wrong."
            )
        ) from None
    return number


def is_in_sepa(number: str) -> bool:
    return number[:2] in f"{_EEA} {_OTHER_SEPA}".split()


def is_in_eea(number: str) -> bool:
    return number[:2] in _EEA.split()


def checked_bic(text: str) -> str:
    try:
        return bic.validate(text)
    except ValidationError:
        raise InputError(Message("bic.form", "A BIC has 8 or 11 characters, such as BKAUATWW.")) from None


def checked_creditor_id(text: str) -> str:
    try:
        if re.fullmatch(r"[A-Z]{2}\d\d[A-Z0-9]{4,31}", number := at_02.validate(text)):
            return number
    except ValidationError:
        pass
    raise InputError(
        Message("creditor.form", "This isn't a creditor identifier, or its check digits don't fit.")
    )


def checked_mandate(text: str) -> str:
    """Banks take capitals and small letters for the same, so a reference is kept in capitals."""
    if not re.fullmatch(r"(?!/)(?!.*//)[A-Za-z0-9+?/:().,' -]{1,35}(?<!/)", text):
        raise InputError(
            Message(
                "mandate.form",
                "A mandate's reference has up to 35 plain letters, digits and + ? / - : ( ) . , ' "
                "with no slash at an end or beside another.",
            )
        )
    return text.upper()


def spaced_iban(number: str) -> str:
    return iban.format(number)
