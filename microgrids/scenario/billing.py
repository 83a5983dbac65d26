"""The keys under `billing`: the community's terms, each valid from a date, for everyone or for one group."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from microgrids import limits
from microgrids.languages import known_code, language_codes
from microgrids.values import fields
from microgrids.values.over_time import PriceValue
from solver.errors import InputError
from solver.messages import Message, few_of

PRICE_KEYS = ("consumer_price", "producer_price")
MOST_FEES = 20
_OneOrMore = BeforeValidator(fields.as_list)


def _language(code: str) -> str:
    if code and not known_code(code):
        raise InputError(
            Message(
                "language.code", "must be one of {codes}, not '{code}'", codes=language_codes(), code=code
            )
        )
    return known_code(code) or ""


Language = Annotated[fields.Label, AfterValidator(_language)]


class FeeSpec(fields.Spec):
    """An amount that each member pays, net of VAT."""

    name: fields.Name
    amount: fields.Number
    per: Literal["month", "year", "once"]


class ShareSpec(fields.Spec):
    """A microgrid's weight under the rule `keys`, in place of its own `share`."""

    microgrid: fields.Name
    share: fields.NotNegative


class BillingSpec(fields.Spec):
    """Terms that hold until later ones of the same group. A group's fall back on those for everyone."""

    valid_from: fields.Date | None = None
    group: fields.Label = ""
    rule: Literal["pairing", "pro-rata", "keys", "allocated"] | None = None
    consumer_price: PriceValue | None = None
    producer_price: PriceValue | None = None
    vat: fields.Share | None = None
    fees: Annotated[tuple[FeeSpec, ...], _OneOrMore] = Field((), max_length=MOST_FEES)
    shares: tuple[ShareSpec, ...] = Field((), max_length=limits.MICROGRIDS)

    @field_validator("shares", mode="before")
    @classmethod
    def _from_shares_by_name(cls, given: Any) -> Any:
        if isinstance(given, dict) and set(given) != set(ShareSpec.model_fields):
            return [{"microgrid": name, "share": share} for name, share in given.items()]
        return fields.as_list(given)

    @field_validator("fees")
    @classmethod
    def _one_fee_per_name(cls, fees: tuple[FeeSpec, ...]) -> tuple[FeeSpec, ...]:
        if name := _repeated([fee.name for fee in fees]):
            raise InputError(Message("billing.fee_twice", "two fees are named '{name}'", name=name))
        return fees

    @field_validator("shares")
    @classmethod
    def _one_share_each(cls, shares: tuple[ShareSpec, ...]) -> tuple[ShareSpec, ...]:
        if name := _repeated([one.microgrid for one in shares]):
            raise InputError(Message("billing.share_twice", "'{name}' has two shares", name=name))
        return shares


def _repeated(items: Sequence[Any]) -> Any:
    seen = set()
    for item in items:
        if item in seen:
            return item
        seen.add(item)
    return None


def terms_taken() -> Message:
    return Message("billing.terms_twice", "two sets of terms have the same group and the same valid_from")


def _one_per_group_and_start(terms: tuple[BillingSpec, ...]) -> tuple[BillingSpec, ...]:
    if _repeated([(one.group, one.valid_from) for one in terms]):
        raise InputError(terms_taken())
    return terms


Billing = Annotated[
    tuple[BillingSpec, ...],
    Field(max_length=limits.DATED_ENTRIES),
    _OneOrMore,
    AfterValidator(_one_per_group_and_start),
]


def check_shares(terms: Sequence[BillingSpec], microgrids: Collection[str]) -> None:
    """Refuse a share that names no microgrid."""
    named = dict.fromkeys(share.microgrid for one in terms for share in one.shares)
    if unknown := [repr(name) for name in named if name not in microgrids]:
        raise InputError(
            Message("billing.share_of_nobody", "shares: no microgrid is named {names}", names=few_of(unknown))
        )


def billing_on(terms: Sequence[BillingSpec], group: str, date: dt.date) -> BillingSpec | None:
    """Of the terms for exactly this group, give those that began last by the date."""
    begun = [one for one in terms if one.group == group and (one.valid_from or date) <= date]
    return max(begun, key=lambda one: one.valid_from or dt.date.min, default=None)


def billing_prices(terms: Sequence[BillingSpec]) -> list[tuple[str, PriceValue | None]]:
    """List the terms' prices, each with what it is used as."""
    return [(f"the {key.replace('_', ' ')}", getattr(one, key)) for one in terms for key in PRICE_KEYS]
