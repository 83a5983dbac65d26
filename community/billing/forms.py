"""The forms that start a settlement, add a line to it, and describe the issuer."""

import hashlib
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.html import format_html
from stdnum import bic, iban, vatin
from stdnum.eu.vat import MEMBER_STATES

from community.billing.logo import logo_from
from community.billing.models import Issuer
from community.billing.period.invoicing import as_typed
from community.billing.period.terms import Account
from community.site.forms import DayField, OnceField
from microgrids import limits
from microgrids.form_fields import NumberField, PercentField
from microgrids.values.fields import parse_text
from microgrids.versioned_form import VersionedForm
from solver.billing.invoices import CREDIT_NOTE, INVOICE
from solver.billing.rules import RULES
from solver.errors import InputError
from solver.messages import Words

_MOST_AMOUNT, _MOST_PAYMENT_DAYS = 10**9, 365


def _choice(value: str, label: Words, summary: Words) -> tuple[str, str]:
    return value, format_html("<span>{}<small>{}</small></span>", label, summary)


class _EstimateForm(forms.Form):
    estimate = forms.BooleanField(
        label="Estimate missing readings",
        required=False,
        help_text="They come from stored estimates, such as a member's own readings, or else from similar "
        "days, and the statement marks them. Otherwise a gap stops it.",
    )
    once = OnceField()


class SettlementForm(_EstimateForm):
    first_day = DayField(help_text="From its midnight, by the community's clock.")
    last_day = DayField(help_text="This day is billed too.")
    rule = forms.ChoiceField(
        widget=forms.RadioSelect,
        help_text="The draft shows what each rule would cost every member, and you can change it there.",
    )

    def __init__(self, data: Any, rules: Sequence[str], **options: Any) -> None:
        super().__init__(data, **options)
        choices = [_choice(name, RULES[name].label, RULES[name].summary) for name in rules]
        self.fields["rule"].choices = choices  # type: ignore[attr-defined]


class CorrectionForm(_EstimateForm):
    READINGS = "readings"

    scope = forms.ChoiceField(
        label="What to take as it is today",
        choices=[
            _choice(
                READINGS,
                "Only the meter readings",
                "Prices, members, shares and plans stay as they were billed.",
            ),
            _choice(
                "all",
                "Everything",
                "For a wrong tariff or moving date. Any setting changed since then counts.",
            ),
        ],
        initial=READINGS,
        widget=forms.RadioSelect,
    )


def _one_line(text: str) -> str:
    try:
        return parse_text(text)
    except InputError as error:
        raise forms.ValidationError(f"This {error}.") from None


class ManualLineForm(forms.Form):
    EVERYONE = "all"

    account = forms.ChoiceField(label="For")
    kind = forms.ChoiceField(
        label="On the", choices=[(INVOICE, "Invoice: the member pays"), (CREDIT_NOTE, "Credit note: we pay")]
    )
    text = forms.CharField(max_length=limits.NAME_LENGTH, help_text="Printed as you write it.")
    net = NumberField(label="Amount, net of VAT", help_text="A negative amount takes something off.")
    vat_rate = PercentField(label="VAT (%)", required=False, help_text="Empty means as on their energy.")
    once = OnceField()

    def __init__(self, data: Any, accounts: Sequence[Account], digits: int) -> None:
        super().__init__(data)
        self._accounts, self._digits = accounts, digits
        own = [(account.key, str(account)) for account in accounts]
        self.fields["account"].choices = [("", "Choose a member"), (self.EVERYONE, "Every member"), *own]  # type: ignore[attr-defined]

    def clean_account(self) -> list[Account]:
        return [one for one in self._accounts if self.cleaned_data["account"] in (one.key, self.EVERYONE)]

    def clean_text(self) -> str:
        return _one_line(self.cleaned_data["text"])

    def clean_net(self) -> Decimal:
        net = as_typed(self.cleaned_data["net"])
        if not 0 < abs(net) < _MOST_AMOUNT:
            raise forms.ValidationError(f"The amount must not be 0, and must be less than {_MOST_AMOUNT:,}.")
        if net != round(net, self._digits):
            raise forms.ValidationError(f"This currency has {self._digits} decimals.")
        return net

    def clean_vat_rate(self) -> Decimal | None:
        rate = self.cleaned_data["vat_rate"]
        if rate is not None and not 0 <= rate <= 1:
            raise forms.ValidationError("The rate must be between 0% and 100%.")
        return None if rate is None else as_typed(rate)


class IssuerForm(VersionedForm, forms.ModelForm):
    iban = forms.CharField(
        label="IBAN", required=False, max_length=50, help_text="The account that members pay into."
    )
    new_logo = forms.FileField(
        label="Logo",
        required=False,
        widget=forms.FileInput({"accept": "image/png,image/jpeg"}),
        help_text="A PNG or JPEG, printed up to 55 mm wide and 20 mm high.",
    )
    remove_logo = forms.BooleanField(label="Remove the logo", required=False)

    class Meta:
        model = Issuer
        fields = (
            *(
                "name",
                "address",
                "email",
                "vat_id",
                "registration",
                "iban",
                "bic",
                "payment_days",
                "language",
            ),
            *("invoice_prefix", "credit_note_prefix", "exemption", "seller_exemption"),
        )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.remember([self.initial, hashlib.sha256(self.instance.logo).hexdigest()])
        self.initial["iban"] = iban.format(self.instance.iban)

    def clean_iban(self) -> str:
        text = self.cleaned_data["iban"]
        if text and not iban.is_valid(text, check_country=False):
            raise forms.ValidationError("This is no IBAN: its length or its check digits are wrong.")
        return iban.compact(text)

    def clean_bic(self) -> str:
        text = self.cleaned_data["bic"]
        if text and not bic.is_valid(text):
            raise forms.ValidationError("A BIC has 8 or 11 letters and digits, such as RZBAATWW.")
        return bic.compact(text)

    def clean_vat_id(self) -> str:
        """Check a number of the EU by its own country's rule, and take any other as it is typed."""
        text = self.cleaned_data["vat_id"]
        if text[:2].lower() not in {*MEMBER_STATES, "el"}:
            return text
        if not vatin.is_valid(text):
            raise forms.ValidationError("This VAT number's length or its check digit is wrong.")
        return vatin.compact(text)

    def clean_payment_days(self) -> int:
        if self.cleaned_data["payment_days"] > _MOST_PAYMENT_DAYS:
            raise forms.ValidationError(f"It may be at most {_MOST_PAYMENT_DAYS} days.")
        return self.cleaned_data["payment_days"]

    def clean_new_logo(self) -> bytes | None:
        try:
            return self.cleaned_data["new_logo"] and logo_from(self.cleaned_data["new_logo"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        for name in ("name", "address", "vat_id", "registration", "exemption", "seller_exemption"):
            try:
                _one_line(values.get(name, ""))
            except forms.ValidationError as error:
                self.add_error(name, error)
        self._check_prefixes()
        return values

    def _check_prefixes(self) -> None:
        prefixes = {name: self.cleaned_data.get(name) for name in ("invoice_prefix", "credit_note_prefix")}
        for name, prefix in prefixes.items():
            if prefix and not re.fullmatch("[A-Za-z0-9]+", prefix):
                self.add_error(name, "Use only the letters A to Z and digits, which every bank passes on.")
            elif prefix and self._is_other_kinds(name, prefix, prefixes):
                self.add_error(name, "The other kind of document has this prefix, so numbers would repeat.")

    def _is_other_kinds(self, name: str, prefix: str, prefixes: dict[str, Any]) -> bool:
        issued = self.instance.community.documents.exclude(kind=name.removesuffix("_prefix"))
        others = {str(other).lower() for key, other in prefixes.items() if key != name}
        return prefix.lower() in others or issued.filter(number__istartswith=f"{prefix}-").exists()

    def save(self, commit: bool = True) -> Issuer:
        if self.cleaned_data["new_logo"] or self.cleaned_data["remove_logo"]:
            self.instance.logo = self.cleaned_data["new_logo"] or b""
        return super().save(commit)
