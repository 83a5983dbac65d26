"""Choosing a draft's rule, and turning the draft into numbered statements, once."""

import logging

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, Min

from community.billing import stored
from community.billing.changes import changes_since
from community.billing.models import BilledDay, PlanBilled, Settlement, Statement
from community.billing.period.terms import Period
from community.jobs.models import Job
from community.site.logs import about
from microgrids.models import Community
from solver.errors import InputError

logger = logging.getLogger(__name__)


def refuse_billed_days(community: Community, period: Period) -> None:
    billed = community.billed_days.filter(date__range=(period.first, period.last))
    ends = billed.aggregate(first=Min("date"), last=Max("date"))
    if ends["first"]:
        days = Period(ends["first"], ends["last"])
        which = f"{days} is" if billed.count() == len(days) else f"some days from {days} are"
        raise InputError(f"{which} billed already; choose other days, or correct the issued settlement")


def refuse_overtaken(draft: Settlement) -> None:
    """Another settlement of its days may have been issued since it was made."""
    if not draft.original_id:
        refuse_billed_days(draft.community, draft.period)
    elif draft.latest_revision().revision >= draft.revision:
        raise InputError("another correction of these days has been issued since this one was made")


@transaction.atomic
def choose_rule(draft: Settlement, rule: str) -> None:
    if _locked(draft).is_issued or draft.original_id:
        raise InputError("the rule can't be changed once its days are billed")
    if rule not in stored.data_of(draft, "results"):
        raise InputError(f"these days can't be settled by the rule '{rule}'")
    Settlement.objects.filter(pk=draft.pk).update(rule=rule)
    draft.rule = rule


@transaction.atomic
def discard(draft: Settlement) -> None:
    if _locked(draft).is_issued:
        raise InputError("an issued settlement can't be deleted; correct it instead")
    draft.job.delete()


def issue(draft: Settlement, user: User | None = None) -> bool:
    """Issue it by the rule that `draft` has. False if somebody else just did.

    Raises `InputError` if it is out of date, or its days are billed.
    """
    if not Job.objects.filter(pk=draft.job_id, state=Job.State.DONE).exists():
        raise InputError("this settlement hasn't been worked out")
    # This reads every series, so it comes before the lock.
    changes = [] if draft.is_issued else changes_since(draft)
    with transaction.atomic():
        settlement = _locked(draft)
        is_mine = not settlement.is_issued
        if is_mine:
            refuse_overtaken(settlement)
            if settlement.rule != draft.rule:
                changes.append(f"its rule has been changed to {settlement.rule}")
            if changes:
                raise InputError(*changes)
            _write(settlement, user)
    draft.refresh_from_db()
    return is_mine


def _locked(settlement: Settlement) -> Settlement:
    """The row as it is now. Locking the community makes all who bill in it take turns."""
    Community.objects.select_for_update(no_key=True).filter(pk=settlement.community_id).first()
    fresh = Settlement.objects.filter(pk=settlement.pk).first()
    if fresh is None:
        raise InputError("this draft has been discarded")
    return fresh


def _write(settlement: Settlement, user: User | None) -> None:
    community = settlement.community
    statements = Statement.objects.bulk_create(_statements(settlement), batch_size=200)
    if not statements:
        raise InputError("nothing differs from what has been billed, so there is nothing to issue")
    if not settlement.original_id:
        days = (
            BilledDay(community=community, date=date, settlement=settlement)
            for date in settlement.period.dates
        )
        BilledDay.objects.bulk_create(days)
    runs = community.runs.filter(pk__in=settlement.days.values("published_run_id"))
    PlanBilled.objects.bulk_create(PlanBilled(settlement=settlement, run=run) for run in runs)
    Settlement.objects.filter(pk=settlement.pk).update(issued_on=community.today(), issued_by=user)
    with about(f"settlement {settlement.pk}"):
        logger.info("issued statements %s to %s", statements[0].number, statements[-1].number)


def _statements(settlement: Settlement) -> list[Statement]:
    community = settlement.community
    last_number = community.statements.aggregate(last=Max("number", default=0))["last"]
    earlier = Statement.objects.filter(settlement__in=settlement.earlier_revisions())
    by_number = dict(earlier.values_list("number", "pk"))
    return [
        Statement(
            community=community,
            settlement=settlement,
            number=number,
            corrects_id=by_number[bill.corrects] if bill.corrects else None,
            account=account.key,
            microgrid_id=account.microgrid_id,
            member_id=account.member_id,
            microgrid_name=account.microgrid,
            member_name=account.member,
            address=account.address,
            first_day=account.period.first,
            last_day=account.period.last,
            standing_texts=bill.standing.as_texts(),
            before_texts=bill.before.as_texts(),
        )
        for number, bill in enumerate(stored.bills_of(settlement), last_number + 1)
        for account in [bill.account]
    ]
