"""Which billing terms apply to whom on which day."""

import datetime as dt
from collections.abc import Sequence

from community.billing.period.terms import Period, terms_on
from microgrids.scenario.billing import PRICE_KEYS, BillingSpec, billing_on
from microgrids.scenario.schema import Scenario
from solver.billing.rules import BY_TERMS, PAIRING


def group_terms(billing: Sequence[BillingSpec], group: str, date: dt.date) -> BillingSpec:
    """Give a group's terms on a date, with what they leave out taken from those for everyone."""
    general = billing_on(billing, "", date) or BillingSpec.model_construct()
    own = billing_on(billing, group, date) if group else None
    if own is None:
        return general
    given = {key: value for key in ("rule", "vat", *PRICE_KEYS) if (value := getattr(own, key)) is not None}
    fees = {fee.name: fee for fee in (*general.fees, *own.fees)}
    return general.model_copy(
        update=given | {"fees": (*fees.values(),), "shares": general.shares + own.shares}
    )


def terms_by_group(terms: Scenario, date: dt.date) -> dict[str, BillingSpec]:
    groups = dict.fromkeys(microgrid.group for microgrid in terms.microgrids)
    return {group: group_terms(terms.billing, group, date) for group in groups}


def shares_on(terms: Scenario, date: dt.date) -> list[float]:
    """Give each microgrid's weight under `keys`."""
    listed = {
        group: {one.microgrid: one.share for one in own.shares}
        for group, own in terms_by_group(terms, date).items()
    }
    return [listed[one.group].get(one.name, one.share) for one in terms.microgrids]


def rules_named(terms: Scenario, period: Period) -> set[str]:
    """Give the rules that the terms name for anybody on any of the days."""
    if not terms.billing:
        return {PAIRING}
    days = (terms_by_group(terms_on(terms, date), date) for date in period.dates)
    return {own.rule or PAIRING for by_group in days for own in by_group.values()}


def resolved_rule(terms: Scenario, period: Period, chosen: str) -> str:
    """Replace `BY_TERMS` with the rule that the terms name, where that is one rule throughout."""
    if chosen != BY_TERMS:
        return chosen
    named = rules_named(terms, period)
    return named.pop() if len(named) == 1 else BY_TERMS


def rules_used(terms: Scenario, period: Period, rule: str) -> set[str]:
    return rules_named(terms, period) if rule == BY_TERMS else {rule}
