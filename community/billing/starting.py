"""Freezes a period's terms as a draft, and queues the steps that settle it."""

import datetime as dt
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from community.billing import sources, stored
from community.billing.checking import PeriodCheck
from community.billing.issuing import refuse_billed_days
from community.billing.models import Settlement, SettlementData
from community.billing.period.billing_terms import resolved_rule
from community.billing.period.terms import Period
from community.billing.steps import add_up_days, settle_days
from community.jobs.queue import Call, open_job, queue_steps
from microgrids.currency import currency_digits
from microgrids.models import Community
from microgrids.scenario.schema import document
from microgrids.stored.reading import scenario_of
from solver.billing.rules import BY_TERMS, RULES
from solver.errors import InputError
from solver.messages import Message

# A step is long enough to hide a task's overhead, and short enough to show progress and let other jobs in.
_MICROGRID_DAYS_PER_STEP, _MOST_DAYS_PER_STEP = 2_500, 7
# Notes that a correction of the readings makes anew.
_NOTES_ON_READINGS = ("settlement.accepted", "settlement.replaced", "settlement.stored_estimates")


def start_settlement(
    community: Community,
    first_day: dt.date,
    last_day: dt.date,
    rule: str = BY_TERMS,
    *,
    estimate: bool = False,
    user: User | None = None,
    key: str | None = None,
) -> Settlement:
    """Make a draft, or raise `InputError` with all that is in the way. Two calls with one `key` give one."""
    period = Period(first_day, last_day)
    if rule not in RULES:
        raise InputError(
            Message(
                "settlement.rule",
                "the rule must be one of {rules}, not '{rule}'",
                rules=list(RULES),
                rule=rule,
            )
        )
    if last_day >= community.today():
        raise InputError(
            Message(
                "settlement.not_over",
                "{date} isn't over yet, so its readings can't be complete",
                date=last_day,
            )
        )
    refuse_billed_days(community, period)
    scenario = scenario_of(community)
    terms, accounts = sources.current_terms(community, scenario, period)
    check = PeriodCheck(community, terms, accounts, period, resolved_rule(terms, period, rule), estimate)
    check.everything(scenario)
    title = Message("job.settlement", "Settlement of {period}", period=period.title)
    return _queue(
        check, title, user, key, digits=currency_digits(terms.currency), is_invoiced=bool(terms.billing)
    )


def start_correction(
    issued: Settlement,
    *,
    readings_only: bool = True,
    estimate: bool = False,
    user: User | None = None,
    key: str | None = None,
) -> Settlement:
    """Settle an issued period again, for the difference to all that has been billed for it.

    With `readings_only`, today's fee, shares, locations and the like can't rewrite the past.
    """
    if not issued.is_issued:
        raise InputError(
            Message(
                "correction.of_a_draft",
                "only an issued settlement can be corrected; settle a draft's days again instead",
            )
        )
    latest = issued.latest_revision()
    check = (_check_readings if readings_only else _check_everything)(latest, estimate)
    return _queue(
        check,
        Message("job.correction", "Correction of {period}", period=latest.period.title),
        user,
        key,
        digits=latest.digits,
        is_invoiced=latest.is_invoiced,
        readings_only=readings_only,
        original_id=latest.original_id or latest.pk,
        revision=latest.revision + 1,
    )


def _check_readings(latest: Settlement, estimate: bool) -> PeriodCheck:
    community, accounts = latest.community, stored.frozen_accounts(latest)
    terms = sources.with_surviving_meters(community, stored.frozen_terms(latest.basis()), accounts)
    notes = [note for note in stored.data_of(latest, "notes") if note.code not in _NOTES_ON_READINGS]
    check = PeriodCheck(community, terms, accounts, latest.period, latest.rule, estimate, notes)
    check.readings()
    return check


def _check_everything(latest: Settlement, estimate: bool) -> PeriodCheck:
    community, period = latest.community, latest.period
    scenario = scenario_of(community)
    if (scenario.currency, scenario.time_zone) != (latest.currency, latest.time_zone):
        raise InputError(
            Message(
                "correction.other_currency",
                "these days were billed in {currency} by the clock of {zone}, which the community no longer "
                "uses, so only their readings can be corrected",
                currency=latest.currency,
                zone=latest.time_zone,
            )
        )
    terms, accounts = sources.current_terms(community, scenario, period, latest.is_invoiced)
    check = PeriodCheck(community, terms, accounts, period, latest.rule, estimate)
    check.everything(scenario)
    if scenario.billing and not latest.is_invoiced:
        check.notes.append(
            Message(
                "correction.without_terms",
                "These days were billed without billing terms, so their correction has none either.",
            )
        )
    return check


@transaction.atomic
def _queue(
    check: PeriodCheck, title: Message, user: User | None, key: str | None, **choices: Any
) -> Settlement:
    community, terms, period = check.community, check.terms, check.period
    choices |= {"rule": check.rule, "accepts_estimates": check.estimate}
    job, is_new = open_job(community, title, user=user, key=key and f"{key} {period} {choices}")
    if not is_new:
        return job.settlement
    settlement = Settlement.objects.create(
        community=community,
        job=job,
        first_day=period.first,
        last_day=period.last,
        community_name=community.name,
        time_zone=terms.time_zone,
        currency=terms.currency,
        **choices,
    )
    SettlementData.objects.create(
        settlement=settlement,
        terms=document(terms),
        accounts=[stored.account_keys(account) for account in check.accounts],
        held={series: [part.tolist() for part in curve.intervals()] for series, curve in check.held.items()},
        notes=check.notes,
    )
    days = min(max(_MICROGRID_DAYS_PER_STEP // len(check.accounts), 1), _MOST_DAYS_PER_STEP)
    calls = [
        Call(settle_days, {"first": part.first.isoformat(), "last": part.last.isoformat()}, weight=len(part))
        for part in period.parts(days)
    ]
    queue_steps(
        job,
        calls,
        [Call(add_up_days)],
        subject=f"settlement {settlement.pk}",
        url=settlement.get_absolute_url(),
    )
    return settlement
