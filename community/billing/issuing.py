"""Choosing a draft's rule, and turning the draft into numbered statements, once."""

import hashlib
import logging
from collections.abc import Iterator, Sequence

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, Min

from community.billing import stored
from community.billing.bills import bills_of
from community.billing.changes import changed_inputs, changed_terms, inputs_version
from community.billing.documents import issue_documents
from community.billing.files.bill import Bill
from community.billing.models import BilledDay, PlanBilled, Settlement, Statement
from community.billing.period.terms import Period
from community.billing.signals import documents_issued
from community.jobs.models import Job
from community.site.logs import about
from microgrids.access import lock_community
from microgrids.models import Community
from solver.errors import InputError
from solver.messages import Message

logger = logging.getLogger(__name__)


def refuse_billed_days(community: Community, period: Period) -> None:
    billed = community.billed_days.filter(date__range=(period.first, period.last))
    ends = billed.aggregate(first=Min("date"), last=Max("date"))
    if not ends["first"]:
        return
    days = Period(ends["first"], ends["last"])
    if billed.count() == len(days):
        problem = Message(
            "settlement.billed",
            "{days} is billed already; choose other days, or correct the issued settlement",
            days=days.words,
        )
    else:
        problem = Message(
            "settlement.partly_billed",
            "some days from {days} are billed already; choose other days, or correct the issued settlement",
            days=days.words,
        )
    raise InputError(problem)


def refuse_overtaken(draft: Settlement) -> None:
    """Refuse a draft if another settlement of its days has been issued since it was made."""
    if not draft.original_id:
        refuse_billed_days(draft.community, draft.period)
    elif draft.latest_revision().revision >= draft.revision:
        raise InputError(
            Message(
                "settlement.overtaken",
                "another correction of these days has been issued since this one was made",
            )
        )


@transaction.atomic
def choose_rule(draft: Settlement, rule: str) -> None:
    if locked(draft).is_issued or draft.original_id:
        raise InputError(
            Message("settlement.rule_fixed", "the rule can't be changed once its days are billed")
        )
    if rule not in stored.data_of(draft, "results"):
        raise InputError(
            Message("settlement.rule_unfit", "these days can't be settled by the rule '{rule}'", rule=rule)
        )
    Settlement.objects.filter(pk=draft.pk).update(rule=rule)
    draft.rule = rule


@transaction.atomic
def discard(draft: Settlement) -> None:
    if locked(draft).is_issued:
        raise InputError(
            Message("settlement.is_issued", "an issued settlement can't be deleted; correct it instead")
        )
    draft.job.delete()


def issue(draft: Settlement, user: User | None = None, *, manual_lines: str | None = None) -> bool:
    """Issue a draft by the rule that it has, or give False if somebody else just did.

    `manual_lines` is the `manual_lines_version` that the user saw. Raises `InputError` if the draft is out of
    date, or its days are billed.
    """
    if not Job.objects.filter(pk=draft.job_id, state=Job.State.DONE).exists():
        raise InputError(Message("settlement.unfinished", "this settlement hasn't been worked out"))
    # Reading every series is slow, so it comes before the lock, and again only if any was written meanwhile.
    version = inputs_version(draft)
    changes = [] if draft.is_issued else changed_inputs(draft)
    with transaction.atomic():
        settlement = locked(draft)
        is_mine = not settlement.is_issued
        if is_mine:
            refuse_overtaken(settlement)
            if inputs_version(settlement) != version:
                changes = changed_inputs(settlement)
            changes = [
                *changed_terms(settlement),
                *changes,
                *_changed_choices(settlement, draft.rule, manual_lines),
            ]
            if changes:
                raise InputError(*changes)
            _write(settlement, user)
    draft.refresh_from_db()
    return is_mine


def manual_lines_version(draft: Settlement) -> str:
    keys = draft.manual_lines.values_list("once", flat=True)
    return hashlib.sha256(b"".join(key.bytes for key in keys)).hexdigest()


def _changed_choices(draft: Settlement, rule: str, manual_lines: str | None) -> Iterator[Message]:
    if draft.rule != rule:
        yield Message("settlement.rule_changed", "Its rule has been changed to {rule}.", rule=draft.rule)
    if manual_lines not in (None, manual_lines_version(draft)):
        yield Message("settlement.lines_changed", "Its manual lines have been changed.")


def locked(settlement: Settlement) -> Settlement:
    """Lock the settlement's community until the transaction ends, and give the settlement as it is now."""
    lock_community(settlement.community)
    fresh = Settlement.objects.filter(pk=settlement.pk).first()
    if fresh is None:
        raise InputError(Message("settlement.discarded", "this draft has been discarded"))
    return fresh


def _write(settlement: Settlement, user: User | None) -> None:
    community, bills = settlement.community, bills_of(settlement)
    if not bills:
        raise InputError(
            Message(
                "settlement.no_difference",
                "nothing differs from what has been billed, so there is nothing to issue",
            )
        )
    statements, today = (
        Statement.objects.bulk_create(_statements(settlement, bills), batch_size=200),
        community.today(),
    )
    if settlement.is_invoiced:
        issue_documents(settlement, statements, bills, today, user)
    if not settlement.original_id:
        days = (
            BilledDay(community=community, date=date, settlement=settlement)
            for date in settlement.period.dates
        )
        BilledDay.objects.bulk_create(days)
    runs = community.runs.filter(pk__in=settlement.days.values("published_run_id"))
    PlanBilled.objects.bulk_create(PlanBilled(settlement=settlement, run=run) for run in runs)
    Settlement.objects.filter(pk=settlement.pk).update(issued_on=today, issued_by=user)
    if settlement.is_invoiced:
        settlement.refresh_from_db()
        documents_issued.send(Settlement, settlement=settlement)
    with about(f"settlement {settlement.pk}"):
        logger.info("issued statements %s to %s", statements[0].number, statements[-1].number)


def _statements(settlement: Settlement, bills: Sequence[Bill]) -> list[Statement]:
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
            member_number=account.number,
            vat_id=account.vat_id,
            language=bill.language,
            first_day=account.period.first,
            last_day=account.period.last,
            standing_texts=bill.standing.as_texts(),
            before_texts=bill.before.as_texts(),
            standing_lines=[line.to_json() for line in bill.lines],
        )
        for number, bill in enumerate(bills, last_number + 1)
        for account in [bill.account]
    ]
