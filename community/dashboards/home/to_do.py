"""What waits for the person who opens Home. Each role gets the tasks that it can do."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from django.http import HttpRequest
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.formats import date_format

from community.billing.unbilled import next_to_bill
from community.payments.accounts import currency_of
from community.payments.bank.matching import open_lines
from community.payments.ledger import ledgers_of
from community.payments.letters.outbox import unsent_documents
from community.site.figures import money
from community.site.guards import may_bill, may_edit, may_view
from microgrids.models import Community

_MOST_DRAFTS = 3


@dataclass(frozen=True, kw_only=True)
class Task:
    """`button` leads to `url`, or with `posts` does the task. `more` is a second link's words and address."""

    icon: str
    title: str
    detail: str
    button: str
    url: str
    tone: Literal["info", "warning"] = "info"
    posts: bool = False
    more: tuple[str, str] | None = None


def tasks_for(request: HttpRequest, community: Community) -> list[Task]:
    """List the tasks in the order of the work: plans, held values, money that is billed, and new bills."""
    is_operator = may_edit(request, community)
    tasks = [*_plans(community)] if is_operator else []
    if may_view(request, community):
        tasks += _held_values(community)
    if may_bill(request, community):
        tasks += [*_paperwork(community), *_balances(community)]
        tasks += _settlements(community, may_upload=is_operator)
    return tasks


def _plans(community: Community) -> Iterator[Task]:
    for word, date in (("Today", community.today()), ("Tomorrow", community.tomorrow())):
        plan = community.runs.filter(date=date).plan_of_the_day()
        if plan and not plan.original.published:
            warnings = plan.warning_count
            yield Task(
                icon="publish",
                title=f"{word}'s plan is not published",
                detail=f"Members and devices get the plan for {date_format(date, 'D j M')} once it is."
                + (f" It has {warnings} warning{pluralize(warnings)}." if warnings else ""),
                button="Publish",
                url=reverse("publish_run", args=[plan.pk]),
                posts=True,
                more=("Look at it first", reverse("run_overview", args=[plan.pk])),
            )
    if _is_planned_by_hand(community) and not community.runs.filter(date=community.tomorrow()).exists():
        yield Task(
            icon="event_note",
            title="Tomorrow has no plan",
            detail="Today's plan ends at midnight.",
            button="Plan it",
            url=reverse("new_run", args=[community.pk], query={"date": community.tomorrow()}),
            more=("Have it done every day", reverse("automation", args=[community.pk])),
        )


def _is_planned_by_hand(community: Community) -> bool:
    is_automatic = hasattr(community, "routine") and community.routine.plans_daily
    return not is_automatic and community.runs.filter(date=community.today(), published=True).exists()


def _held_values(community: Community) -> Iterator[Task]:
    if count := community.held_values.values("series").distinct().count():
        yield Task(
            icon="back_hand",
            tone="warning",
            title=f"Values of {count} series are held back",
            detail="They can't be right, and wait for an operator to accept, mend or discard them.",
            button="See what is held back",
            url=reverse("held_values", args=[community.pk]),
        )


def _settlements(community: Community, *, may_upload: bool) -> Iterator[Task]:
    drafts = list(community.settlements.filter(issued_on=None).select_related("job"))
    for draft in drafts[:_MOST_DRAFTS]:
        has_failed = not draft.job.is_done and not draft.job.is_active
        yield Task(
            icon="receipt_long",
            tone="warning" if has_failed else "info",
            title=f"The {'correction' if draft.original_id else 'draft'} for {draft.period.title} "
            + ("didn't finish" if has_failed else "is not issued"),
            detail="See why, or discard it." if has_failed else "Members get their bills once you issue it.",
            button="Open the draft",
            url=draft.get_absolute_url(),
        )
    has_prices = community.tariffs.exists() or community.billing_terms.exists()
    unbilled = next_to_bill(community) if has_prices else None
    if not unbilled or any(unbilled.period.within(one.first_day, one.last_day) for one in drafts):
        return
    period = unbilled.period
    if unbilled.is_read:
        days = {"first_day": period.first, "last_day": period.last}
        yield Task(
            icon="receipt_long",
            title=f"{period.title} is ready to bill",
            detail="A settlement turns the meters' readings into each member's bill. It begins as a draft.",
            button="Bill it",
            url=reverse("new_settlement", args=[community.pk], query=days),
        )
    else:
        yield Task(
            icon="electric_meter",
            title=f"{period.title} waits for readings",
            detail="These are the next days to bill, once what the meters measured is uploaded.",
            button="Upload readings" if may_upload else "See what is billed",
            url=reverse("new_upload" if may_upload else "settlements", args=[community.pk]),
        )


def _paperwork(community: Community) -> Iterator[Task]:
    if count := unsent_documents(community).count():
        yield Task(
            icon="outgoing_mail",
            title=f"{count} document{pluralize(count, ' has,s have')} not been sent",
            detail="Invoices and credit notes go by email, or into one PDF to print.",
            button="Send or print",
            url=reverse("letters", args=[community.pk]),
        )
    if count := open_lines(community).count():
        yield Task(
            icon="account_balance",
            title=f"{count} line{pluralize(count)} from the bank {pluralize(count, 'is,are')} not booked",
            detail="Say whose payment each one is.",
            button="Match them",
            url=reverse("bank_statements", args=[community.pk]),
        )


def _balances(community: Community) -> Iterator[Task]:
    ledgers, today = [one for one in ledgers_of(community).values() if one.balance], community.today()
    currency = currency_of(community)

    def total(amounts: list[int]) -> str:
        return money(currency.amount(sum(amounts)), currency.code)

    if late := [units for one in ledgers if (units := sum(one.overdue(today).values()))]:
        yield Task(
            icon="payments",
            tone="warning",
            title=f"{total(late)} is overdue",
            detail=f"{len(late)} member{pluralize(len(late), ' has,s have')} not paid by the due date.",
            button="See who",
            url=reverse("open_items", args=[community.pk]),
            more=("Send reminders", reverse("reminders", args=[community.pk])),
        )
    if owed := [-one.balance for one in ledgers if one.balance < 0 and not one.pending_orders]:
        yield Task(
            icon="payments",
            title=f"{total(owed)} is to be paid out",
            detail=f"The community owes it to {len(owed)} member{pluralize(len(owed))}.",
            button="See to whom",
            url=reverse("open_items", args=[community.pk]),
        )
