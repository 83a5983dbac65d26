"""The treasurer's forms."""

import copy
import datetime as dt
from decimal import Decimal
from typing import Any

from django import forms

from community.payments.accounts import Currency
from community.payments.bank_details import FIELDS, apply_details, save_account
from community.payments.identifiers import checked_creditor_id, spaced_iban
from community.payments.models import NAME_LENGTH, Account, Payment
from community.site.forms import DayField, FilesField, OnceField
from microgrids import limits
from microgrids.languages import language_choices
from microgrids.versioned_form import VersionedForm
from solver.errors import InputError

_MEMBER_FIELDS = ("email", "language")


class DetailsForm(VersionedForm):
    """How a member is paid, collected from and written to."""

    iban = forms.CharField(label="IBAN", required=False, max_length=60, help_text="With or without spaces.")
    bic = forms.CharField(label="BIC", required=False, max_length=20, help_text="Only outside the EEA.")
    holder = forms.CharField(
        label="Account holder",
        required=False,
        max_length=NAME_LENGTH,
        help_text="If it isn't the member's name.",
    )
    mandate = forms.CharField(
        label="Mandate reference",
        required=False,
        help_text="From the signed direct debit mandate. Empty ends it.",
    )
    mandate_signed_on = DayField(label="Mandate signed on", required=False)
    email = forms.EmailField(label="Email address", required=False, max_length=limits.NAME_LENGTH)
    language = forms.ChoiceField(
        required=False, choices=lambda: [("", "The community's"), *language_choices()]
    )
    by_post = forms.BooleanField(label="Send documents on paper", required=False)

    def __init__(self, data: Any, account: Account) -> None:
        stored = {name: getattr(account, name) for name in (*FIELDS, "by_post")}
        stored |= {name: getattr(account.member, name, "") for name in _MEMBER_FIELDS}
        super().__init__(data, initial=stored | {"iban": spaced_iban(account.iban)})
        self.remember(stored)
        self.account = copy.copy(account)

    def clean(self) -> None:
        if not self.errors:
            typed = {name: self.cleaned_data[name] for name in FIELDS}
            for name, problem in apply_details(self.account, typed).items():
                self.add_error(name, str(problem))

    def save(self) -> Account:
        self.account.by_post = self.cleaned_data["by_post"]
        save_account(self.account)
        if (member := self.account.member) and set(_MEMBER_FIELDS) & set(self.changed_data):
            member.email, member.language = (self.cleaned_data[name] for name in _MEMBER_FIELDS)
            member.save(update_fields=_MEMBER_FIELDS)
        return self.account


class PaymentForm(forms.Form):
    """A payment that no bank statement will show. `units` is its signed amount."""

    what = forms.ChoiceField(
        label="What happened",
        choices=[
            ("received", "The member paid"),
            ("paid", "We paid the member"),
            ("forgiven", "We write off their debt"),
            ("waived", "They waive their credit"),
        ],
    )
    amount = forms.DecimalField(max_value=10**9)
    date = DayField()
    note = forms.CharField(required=False, max_length=200)
    once = OnceField()

    def __init__(self, data: Any, currency: Currency, today: dt.date) -> None:
        super().__init__(data, initial={"date": today})
        self.currency, self.today = currency, today
        self.fields["amount"].label = f"Amount ({currency.code})"

    def suggest(self, balance: int) -> None:
        """Offer the payment that would settle the account."""
        if balance:
            what = "received" if balance > 0 else "paid"
            self.initial = {**self.initial, "what": what, "amount": self.currency.amount(abs(balance))}

    def clean_amount(self) -> int:
        amount: Decimal = self.cleaned_data["amount"]
        if amount <= 0:
            raise forms.ValidationError("The amount must be more than zero.")
        try:
            return self.currency.units(amount)
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def clean_date(self) -> dt.date:
        if self.cleaned_data["date"] > self.today:
            raise forms.ValidationError("A payment can't be booked before its day.")
        return self.cleaned_data["date"]

    @property
    def kind(self) -> str:
        return (
            Payment.Kind.CASH if self.cleaned_data["what"] in ("received", "paid") else Payment.Kind.WRITE_OFF
        )

    @property
    def units(self) -> int:
        return self.cleaned_data["amount"] * (
            1 if self.cleaned_data["what"] in ("received", "forgiven") else -1
        )


class CreditorForm(VersionedForm):
    identifier = forms.CharField(
        label="Creditor identifier",
        max_length=60,
        help_text="Your bank or central bank gives it out. It looks like DE98ZZZ09999999999.",
    )

    def __init__(self, data: Any, stored: str) -> None:
        super().__init__(data, initial={"identifier": stored})
        self.remember(stored)

    def clean_identifier(self) -> str:
        try:
            return checked_creditor_id(self.cleaned_data["identifier"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


class DetailsFileForm(forms.Form):
    file = forms.FileField(
        label="The filled-in list", help_text="CSV or .xlsx. It is saved whole or not at all."
    )


class SepaForm(forms.Form):
    date = DayField(label="Day of execution")


class StatementsForm(forms.Form):
    statements = FilesField(
        label="Bank statements",
        help_text="CAMT.053, a zip file of those, CSV or .xlsx. Lines that were uploaded before are skipped.",
    )
    date_order = forms.ChoiceField(
        label="Dates in this file",
        required=False,
        choices=[("", "Choose…"), ("dmy", "Day first: 31/01/2026"), ("mdy", "Month first: 01/31/2026")],
    )


class PeriodForm(forms.Form):
    first_day = DayField()
    last_day = DayField()

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["first_day"] > self.cleaned_data["last_day"]:
            self.add_error("last_day", "The last day comes before the first.")
