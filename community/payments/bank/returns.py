"""Why a bank returned a debit or a transfer, from the ISO 20022 code in the line's text."""

from community.payments.models import BankLine
from solver.messages import Message

_REASONS = {
    "AC01": Message("return.iban", "The IBAN is wrong"),
    "AC04": Message("return.closed", "The account is closed"),
    "AC06": Message("return.blocked", "The account is blocked"),
    "AG01": Message("return.forbidden", "The account takes no such payments"),
    "AM04": Message("return.funds", "Not enough money in the account"),
    "AM05": Message("return.duplicate", "It was handed in twice"),
    "MD01": Message("return.mandate", "There is no valid mandate"),
    "MD06": Message("return.refund", "The member asked for their money back"),
    "MD07": Message("return.deceased", "The account holder has died"),
    "MS02": Message("return.refused", "The member refused it"),
    "MS03": Message("return.unspecified", "The bank gives no reason"),
    "SL01": Message("return.restricted", "The member has restricted direct debits"),
}


def return_reason(line: BankLine) -> Message | None:
    return next((reason for code, reason in _REASONS.items() if line.is_return and code in line.text), None)
