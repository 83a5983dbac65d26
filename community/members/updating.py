"""Tells a member when a published plan no longer fits their home, and lets them have it made again."""

import datetime as dt
from dataclasses import dataclass

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from community.planning.replanning import next_slot, plan_again, plan_to_come
from community.planning.staleness import OWN_CHANGES, changes_since
from community.runs.publishing import current_plan
from community.site.guards import user_of
from community.site.languages import say, translated
from microgrids.access import holds_on, memberships_of
from microgrids.models import Member
from solver.errors import InputError

# Each update plans the whole community, and may move the neighbours' devices.
MOST_UPDATES_A_DAY = 6


@dataclass(frozen=True, kw_only=True)
class Staleness:
    """Why a day's plan is out of date for a member. Only a change of their own lets them update it."""

    is_own: bool
    is_left_out: bool
    is_being_updated: bool
    may_update: bool


def staleness_of(member: Member, date: dt.date) -> Staleness | None:
    community = member.microgrid.community
    run = current_plan(community, date)
    codes = {change.code for change in changes_since(run, member.microgrid)} if run else set()
    if not run or not codes or next_slot(run.day) == run.day.slots:
        return None
    is_own = not codes.isdisjoint(OWN_CHANGES)
    since = timezone.now() - dt.timedelta(days=1)
    asked = community.runs.filter(job__created_by=member.user_id, job__created_at__gt=since)
    return Staleness(
        is_own=is_own,
        is_left_out="changed.joined" in codes,
        is_being_updated=plan_to_come(community, date) is not None,
        may_update=is_own and asked.count() < MOST_UPDATES_A_DAY,
    )


@require_POST
@translated
def update_plan(request: HttpRequest, member_id: int) -> HttpResponse:
    """Update today's and tomorrow's plan, wherever the member's own changes have put it out of date."""
    members = memberships_of(request.user).select_related("microgrid__community")
    member = get_object_or_404(members, pk=member_id)
    community = member.microgrid.community
    dates = [date for date in (community.today(), community.tomorrow()) if holds_on(member, date)]
    if not dates:
        raise PermissionDenied
    try:
        for date in dates:
            if (staleness := staleness_of(member, date)) and staleness.may_update:
                plan_again(community, date, user=user_of(request))
    except InputError:
        # The cause may name a neighbour.
        messages.error(request, say("The plan can't be updated now. Please tell your operator."))
    return redirect("member_page", member.pk)
