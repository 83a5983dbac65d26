"""Checks that a period can be settled, freezes its terms as a draft, and queues the steps."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from babel.numbers import get_currency_precision
from django.contrib.auth.models import User
from django.db import transaction

from community.billing import sources, stored
from community.billing.issuing import refuse_billed_days
from community.billing.models import Settlement, SettlementData
from community.billing.period.meters import MissingReadingsError, check_meters, meter_series, read_meters
from community.billing.period.prices import price_problems
from community.billing.period.settling import notes_on_terms
from community.billing.period.terms import Account, Period, among
from community.billing.steps import add_up_days, settle_days
from community.jobs.queue import Call, open_job, queue_steps
from microgrids.models import Community
from microgrids.scenario.schema import Scenario, document
from microgrids.series.kinds import MEASURED, best_known, kinds_in_use
from solver.billing.rules import PAIRING, RULES
from solver.errors import InputError
from solver.messages import few_of

# A year of 1,000 microgrids, or a month of 10,000.
MOST_MICROGRID_DAYS = 400_000
# A step is long enough to hide a task's overhead, and short enough to show progress and let other jobs in.
_MICROGRID_DAYS_PER_STEP, _MOST_DAYS_PER_STEP = 2_500, 7
_METERS_AT_ONCE = 100
_DAY = dt.timedelta(days=1)


def start_settlement(
    community: Community,
    first_day: dt.date,
    last_day: dt.date,
    rule: str = PAIRING,
    *,
    estimate: bool = False,
    user: User | None = None,
    key: str | None = None,
) -> Settlement:
    """Raises `InputError` with all that stands in the way. Two calls with one `key` give one draft."""
    period = Period(first_day, last_day)
    if rule not in RULES:
        raise InputError(f"the rule must be one of {', '.join(RULES)}, not '{rule}'")
    if last_day >= community.today():
        raise InputError(f"{last_day} isn't over yet, so its readings can't be complete")
    refuse_billed_days(community, period)
    terms, accounts = sources.current_terms(community, period)
    notes = _check(community, terms, period, rule, estimate)
    return _queue(community, terms, accounts, period, notes, user, key, rule=rule, accepts_estimates=estimate)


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
        raise InputError("only an issued settlement can be corrected; settle a draft's days again instead")
    community, period, latest = issued.community, issued.period, issued.latest_revision()
    if readings_only:
        accounts, notes = stored.frozen_accounts(latest), stored.data_of(latest, "notes")
        basis = issued.revisions().filter(readings_only=False).latest("revision")
        terms = sources.with_surviving_meters(community, stored.frozen_terms(basis), accounts)
        _check_meters(community, terms, period, estimate)
    else:
        terms, accounts = sources.current_terms(community, period)
        if (terms.currency, terms.time_zone) != (latest.currency, latest.time_zone):
            raise InputError(
                f"these days were billed in {latest.currency} by the clock of {latest.time_zone}, which the "
                "community no longer uses, so only their readings can be corrected"
            )
        notes = _check(community, terms, period, latest.rule, estimate)
    choices = {"rule": latest.rule, "accepts_estimates": estimate, "readings_only": readings_only}
    chain = {"original_id": latest.original_id or latest.pk, "revision": latest.revision + 1}
    return _queue(community, terms, accounts, period, notes, user, key, **choices, **chain)


def _check(community: Community, terms: Scenario, period: Period, rule: str, estimate: bool) -> list[str]:
    """The notes that the operator should read."""
    if len(terms.microgrids) * len(period) > MOST_MICROGRID_DAYS:
        most = MOST_MICROGRID_DAYS // len(terms.microgrids)
        raise InputError(
            f"with {len(terms.microgrids):,} microgrids, one settlement takes at most {most} days"
        )
    prices = sources.price_layers(community, terms, period)
    problems = price_problems(terms, best_known(prices), period, rule)
    if unmetered := [one.name for one in terms.microgrids if not meter_series([one])]:
        problems.insert(
            0, f"no meter series is set for {few_of(unmetered, 10)}; choose it on the microgrid's page"
        )
    notes = _check_meters(community, terms, period, estimate, problems)
    notes += notes_on_terms(terms, period) + _clock_notes(community, terms, period)
    if unsure := [repr(name) for name, by_kind in prices.items() if set(kinds_in_use(by_kind)) - {MEASURED}]:
        notes.append(f"Some prices are forecast or estimated values, in the series {few_of(unsure)}.")
    return notes


def _clock_notes(community: Community, terms: Scenario, period: Period) -> list[str]:
    beside = community.billed_days.filter(date__in=[period.first - _DAY, period.last + _DAY])
    zones = set(beside.values_list("settlement__time_zone", flat=True)) - {terms.time_zone}
    return [
        f"The day before or after these was billed by the clock of {zone}, and these follow "
        f"{terms.time_zone}. Any hours between the two midnights are billed twice, or not at all."
        for zone in sorted(zones)
    ]


def _check_meters(
    community: Community, terms: Scenario, period: Period, estimate: bool, problems: Sequence[str] = ()
) -> list[str]:
    """Raises its problems together with those given, and else gives its notes."""
    errors, stored_for = [], []
    for first in range(0, len(terms.microgrids), _METERS_AT_ONCE):
        some = among(terms, terms.microgrids[first : first + _METERS_AT_ONCE])
        layers = sources.meter_layers(community, some, period, estimate=estimate)
        meters = read_meters(some, layers, period, estimate=estimate)
        stored_for += [name for name in meters if any(one.uses_stored_estimates for one in meters[name])]
        try:
            check_meters(some, meters, period, estimate=estimate)
        except InputError as error:
            errors.append(error)
    _raise_together(problems, errors)
    note = "Gaps were filled with stored estimates, which members can send with their own tokens"
    return [f"{note}: {few_of(stored_for, 10)}."] if stored_for else []


def _raise_together(problems: Sequence[str], meter_errors: Sequence[InputError]) -> None:
    only_gaps = not problems and all(isinstance(error, MissingReadingsError) for error in meter_errors)
    if problems := [*problems, *(problem for error in meter_errors for problem in error.sentences)]:
        raise (MissingReadingsError if only_gaps else InputError)(*problems)


@transaction.atomic
def _queue(
    community: Community,
    terms: Scenario,
    accounts: Sequence[Account],
    period: Period,
    notes: list[str],
    user: User | None,
    key: str | None,
    **choices: Any,
) -> Settlement:
    kind = "Correction" if "original_id" in choices else "Settlement"
    job, is_new = open_job(
        community, f"{kind} of {period.title}", user=user, key=key and f"{key} {period} {choices}"
    )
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
        digits=get_currency_precision(terms.currency),
        **choices,
    )
    SettlementData.objects.create(
        settlement=settlement,
        terms=document(terms),
        accounts=[stored.account_keys(account) for account in accounts],
        notes=notes,
    )
    days = min(max(_MICROGRID_DAYS_PER_STEP // len(accounts), 1), _MOST_DAYS_PER_STEP)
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
