"""What a member's page says. Nothing here comes from a day on which they didn't hold the microgrid."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from community.billing.models import Statement
from community.charts.day_axis import ticks
from community.members.own_day import OwnDay, own_day, part_of
from community.members.updating import Staleness, staleness_of
from community.members.wording import PlanSentence, day_in_words
from community.runs.publishing import published_run
from microgrids.access import holds_on
from microgrids.models import Member
from microgrids.scenario.checking import checked
from microgrids.scenario.schema import MicrogridSpec
from solver.day import dates_between

RECENT_DAYS = 7


@dataclass(frozen=True)
class DaySummary:
    """`ticks` are the clock's labels, by their place in percent of the day."""

    is_today: bool
    date: dt.date
    staleness: Staleness | None
    own: OwnDay | None = None
    lines: Iterable[PlanSentence] = ()
    ticks: Iterable[tuple[float, str]] = ()


def coming_days(member: Member) -> list[DaySummary]:
    community = member.microgrid.community
    today, tomorrow = community.today(), community.tomorrow()
    return [_summary(member, date == today, date) for date in (today, tomorrow) if holds_on(member, date)]


def _summary(member: Member, is_today: bool, date: dt.date) -> DaySummary:
    own, staleness = own_day(member.microgrid, date), staleness_of(member, date)
    if own is None:
        return DaySummary(is_today, date, staleness)
    day = own.run.day
    devices = [device.on(date) or device for device in checked(MicrogridSpec, own.row.keys, {}).devices]
    marks = [(round(100 * edge / day.slots, 2), label[:5]) for edge, label in ticks(day).items()]
    return DaySummary(
        is_today, date, staleness, own, day_in_words(day, own.plan, own.powers_kw, devices), marks
    )


def planned_savings(member: Member) -> dict[dt.date, float]:
    """Give the last days' savings as published. A re-plan's covers only part of a day."""
    community = member.microgrid.community
    today = community.today()
    dates = (
        one for one in dates_between(today - dt.timedelta(RECENT_DAYS - 1), today) if holds_on(member, one)
    )
    days = (part_of(published_run(community, date), member.microgrid) for date in dates)
    return {
        own.run.date: own.costs["saving"] for own in days if own and own.run.currency == community.currency
    }


def billed_savings(statements: Iterable[Statement]) -> dict[str, Decimal]:
    """Sum the savings by currency. A correction bills the difference, so it adds up with the rest."""
    sums: dict[str, Decimal] = {}
    for statement in statements:
        sums[statement.currency] = sums.get(statement.currency, Decimal(0)) + statement.figures.net_saving
    return sums
