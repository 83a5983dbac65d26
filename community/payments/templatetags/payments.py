"""Amounts, IBANs and balances on pages. `{{ units|cash:currency }}` writes minor units as an amount."""

from django import template

from community.payments.accounts import Currency, currency_of
from community.payments.bank.returns import return_reason
from community.payments.identifiers import spaced_iban
from community.payments.ledger import ledger_of
from community.payments.models import Account
from community.site.languages import active_language, say
from microgrids.models import Member

register = template.Library()
register.filter("spaced", spaced_iban)
register.filter("return_reason", return_reason)
register.filter("unsigned", lambda units: abs(units))


@register.filter
def cash(units: int, currency: Currency) -> str:
    return active_language().number(currency.amount(units), currency.digits)


@register.simple_tag
def own_balance(member: Member) -> str:
    """Tell a member what is open on their account, if anything has been invoiced."""
    account = Account.objects.filter(member=member, postings__isnull=False).first()
    if account is None:
        return ""
    balance, currency = ledger_of(account).balance, currency_of(account.community)
    amount = active_language().money(currency.amount(abs(balance)), currency.code)
    if balance > 0:
        return say("With the payments booked so far, {amount} is still to be paid.", amount=amount)
    if balance < 0:
        return say("With the payments booked so far, the community owes you {amount}.", amount=amount)
    return say("Everything is paid.")
