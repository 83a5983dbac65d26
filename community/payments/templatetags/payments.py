"""`{{ units|cash:currency }}` writes minor units as an amount, and `{{ iban|spaced }}` an IBAN in fours."""

from django import template

from community.payments.accounts import Currency
from community.payments.bank.returns import return_reason
from community.payments.identifiers import spaced_iban
from community.site.languages import active_language

register = template.Library()
register.filter("spaced", spaced_iban)
register.filter("return_reason", return_reason)
register.filter("unsigned", lambda units: abs(units))


@register.filter
def cash(units: int, currency: Currency) -> str:
    return active_language().number(currency.amount(units), currency.digits)
