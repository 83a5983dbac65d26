"""A member's own readings. Nothing of theirs comes from a day on which they didn't hold the microgrid."""

import datetime as dt
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from community.charts import palette
from community.charts.style import Figure
from community.measured import charts
from community.measured.neighbour_hours import (
    FEWEST_DAYS,
    FEWEST_NEIGHBOURS,
    neighbour_hours,
    recent_dates,
)
from community.measured.spans import DAY, MONTH, YEAR, CalendarSpan
from community.measured.summing import last_date_read, reloaded, sum_dates, summing_of
from community.measured.totals import microgrids_read_on, read_curves, read_span
from community.site.languages import active_language, say, translated
from microgrids.access import holds_now, memberships_of
from microgrids.models import Member
from solver.arrays import Mask
from solver.messages import listed
from solver.windows import stretches


@translated
def readings(request: HttpRequest, member_id: int) -> HttpResponse:
    """Show a day, a month or a year. A POST has the workers sum up those days."""
    member = get_object_or_404(
        memberships_of(request.user).select_related("microgrid__community"), pk=member_id
    )
    community, context = member.microgrid.community, dict[str, Any](member=member)
    if (last_read := last_date_read(community)) is None:
        return render(request, "members/readings.html", context)
    own_last = min(last_date_read(community, member.microgrid) or last_read, member.last_day or last_read)
    span = CalendarSpan.named(request.GET.get("when")) or CalendarSpan.around(own_last, DAY)
    held, holds = span.within(member.first_day, member.last_day), holds_now(member)
    dates = sorted({*held.dates, *(recent_dates(last_read) if holds else ())})
    if request.method == "POST":
        sum_dates(community, dates)
        return reloaded(request)
    anchor, language = min(max(own_last, span.first), span.last), active_language()
    units = {DAY: say("Day"), MONTH: say("Month"), YEAR: say("Year")}
    context |= {
        "span": span,
        "title": span.title_in(language),
        "units": [(CalendarSpan.around(anchor, unit), name) for unit, name in units.items()],
        "has_earlier": span.first > (member.first_day or dt.date.min),
        "has_later": span.last < own_last,
        "summing": summing_of(community, dates),
        "currency": community.currency,
        "holds": holds,
        **_own_figures(member, span, held),
        **(_hours(member, last_read) if holds else {}),
    }
    return render(request, "members/readings.html", context)


def _own_figures(member: Member, span: CalendarSpan, held: CalendarSpan) -> dict[str, Any]:
    measured = read_span(member.microgrid.community, held, [member.microgrid_id])
    figures = measured.whole(0).known()
    if figures["read_hours"] is None:
        return {}
    parts = measured.by_part(measured.by_day(0), span)
    figure = _curve(member, span.first) if span.unit == DAY else charts.energy_chart(span, parts)
    # Plotly takes the decimal sign, and then that between thousands.
    thousand = active_language().number(1000, 1)
    figure["layout"]["separators"] = thousand[-2] + thousand[1]
    return {
        "figures": figures,
        "decimals": int(span.unit == DAY),
        "has_gaps": figures["read_hours"] < measured.hours.sum() - 1e-3,
        "figure": figure,
    }


def _curve(member: Member, date: dt.date) -> Figure:
    """Draw the day. Among few neighbours it omits each slot's shared part, which would trace theirs."""
    community = member.microgrid.community
    day, curves_kw = read_curves(community, date, member.microgrid_id)
    has_crowd = microgrids_read_on(community, date) > FEWEST_NEIGHBOURS
    return charts.power_chart(day, curves_kw) if has_crowd else charts.meter_chart(day, curves_kw)


def _hours(member: Member, last_read: dt.date) -> dict[str, Any]:
    hours = neighbour_hours(member.microgrid.community, member.microgrid_id, last_read)
    if hours is None:
        return {"fewest_days": FEWEST_DAYS, "fewest_neighbours": FEWEST_NEIGHBOURS}
    looks = ((hours.usually, palette.COMMUNITY), (hours.sometimes, palette.faded(palette.COMMUNITY, 0.4)))
    return {
        "hours": hours,
        "usually": _in_words(hours.usually),
        "sometimes": _in_words(hours.sometimes),
        "bars": [
            (f"{start / 24:.2%}", f"{(end - start) / 24:.2%}", colour)
            for mask, colour in looks
            for start, end in stretches(mask)
        ],
        "ticks": [(f"{hour / 24:.2%}", f"{hour:02}") for hour in range(0, 25, 4)],
    }


def _in_words(hours: Mask) -> str:
    times = [f"{start:02}:00–{end:02}:00" for start, end in stretches(hours)]
    return active_language().format_field(listed(times), "") if times else ""
