"""Draws a measured day, month or year, of the community or of one microgrid."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from community.charts.style import numbers
from community.dashboards.boards.board import Board
from community.dashboards.boards.grids import cost_search, grid, number_column, text_column
from community.dashboards.boards.parts import card, empty, graph, member_search, sought, stat
from community.measured import charts
from community.measured.spans import DAY, CalendarSpan
from community.measured.totals import MeasuredSpan, Totals, added_up, read_curves, read_span
from community.site.figures import figure, money, percent, saving_words
from microgrids.access import viewable_by
from microgrids.currency import currency_digits
from microgrids.models import Community
from microgrids.ordering import Natural
from microgrids.values.moments import day_and_month
from solver.arrays import Floats
from solver.messages import Message, few_of


def _community(request: HttpRequest, pk: int | None) -> Community:
    return get_object_or_404(viewable_by(request.user), pk=pk)


board = Board(
    "measured",
    [
        html.Div(member_search("The whole community", clearable=True), className="toolbar"),
        html.Div(id="figures", className="stack"),
    ],
    grids=True,
    subject=("community", _community),
)
board.follows("member-search.value", "chooseMember")
board.follows("energy.clickData", "openSpan")
board.follows("cost-search.value", "searchCosts")


@dataclass(frozen=True, eq=False, kw_only=True)
class _View:
    """`member` is the chosen microgrid's row, and `days` has its figures by date, or the community's.

    `limits_kw` has the import limit by date, and NaN where there is none.
    """

    community: Community
    span: CalendarSpan
    measured: MeasuredSpan
    names: list[str]
    member: int | None
    days: Floats
    limits_kw: Floats


@board.draws("member-search.options", "member-search.value", "figures.children")
def draw_span(community: Community, when: object, member: object, narrow: object) -> tuple[Any, ...]:
    rows = list(community.microgrids.order_by(Natural("name")).values_list("pk", "name", "import_limit_kw"))
    names = [name for _, name, _ in rows]
    span = CalendarSpan.named(when) or CalendarSpan.around(community.today(), DAY)
    if member is not None and member not in names:
        raise Http404("This community has no such microgrid.")
    at = None if member is None else names.index(str(member))
    measured = read_span(community, span, [pk for pk, *_ in rows])
    days = measured.by_day(at)
    if np.isnan(Totals(days)["read_hours"]).all():
        return names, member, [empty("No meter readings", "Choose another time, or upload the readings.")]
    limits_kw = measured.limits_kw if at is None else np.full(len(days), rows[at][2], dtype=float)
    view = _View(
        community=community,
        span=span,
        measured=measured,
        names=names,
        member=at,
        days=days,
        limits_kw=limits_kw,
    )
    whole = Totals(added_up(days))
    return (
        names,
        member,
        [
            _money_stats(view, whole),
            _energy_stats(view, whole),
            *(html.P(str(note), className="notice info") for note in _notes(view, whole)),
            *(_day_cards(view, whole) if span.unit == DAY else _span_cards(view, whole)),
            *([_members(view, bool(narrow))] if at is None else []),
        ],
    )


def _money_stats(view: _View, whole: Totals) -> Component:
    currency, saved = view.community.currency, float(whole.saved_by_sharing)
    alone = float(whole["cost"] + whole.saved)

    def shown(amount: Floats | float) -> str:
        return money(float(amount), currency) if np.isfinite(amount) else "–"

    planned_days = int(np.isfinite(Totals(view.days)["saved_by_planning"]).sum())
    basis = Message(
        "measured.planned_days",
        "An estimate for {count} planned day",
        "An estimate for {count} planned days",
        count=planned_days,
    )
    stats = [
        stat(
            "Saved by sharing",
            shown(saved),
            saving_words(alone, saved, currency) if np.isfinite(saved) else "",
        ),
        stat(
            "Saved by planning",
            shown(whole["saved_by_planning"]),
            str(basis) if planned_days else "No plan was published",
        ),
        stat(
            "Cost of energy", shown(whole["cost"]), f"With neither: {shown(alone)}. All before fees and VAT."
        ),
    ]
    stats[0].className = "stat lead"  # type: ignore[attr-defined]
    return html.Div(stats, id="money", className="stats", **sought(view.member is not None))


def _energy_stats(view: _View, whole: Totals) -> Component:
    def kwh(value: Floats) -> str:
        return f"{figure(float(value), 1 if whole.use_kwh < 1000 else 0)} kWh"

    peak_kw, share = float(whole["peak_kw"]), float(whole.self_sufficiency)
    peak_row = int(np.nanargmax(Totals(view.days)["peak_kw"]))
    peak_date, limit_kw = view.measured.dates[peak_row], view.limits_kw[peak_row]
    about_peak = [] if view.span.unit == DAY else [f"On {day_and_month(peak_date)}"]
    if limit_kw > 0:
        about_peak.append(f"{percent(peak_kw / limit_kw, 0)} of the limit of {limit_kw:g} kW")
    if view.member is None and (hours_over := view.measured.hours_over.sum()):
        about_peak.append(f"over the limit for {hours_over:g} h")
    stats = [
        stat("Generation", kwh(whole["generation_kwh"]), f"To the grid: {kwh(whole['grid_export_kwh'])}"),
        stat("Use", kwh(whole.use_kwh), f"From the grid: {kwh(whole['grid_import_kwh'])}"),
        stat(
            "Energy shared" if view.member is None else "From neighbours",
            kwh(whole["received_kwh"]),
            f"Sent: {kwh(whole['sent_kwh'])}",
        ),
        stat(
            "Self-sufficiency",
            percent(share) if np.isfinite(share) else "–",
            "Use that the grid didn't supply",
        ),
        stat("Peak import", f"{figure(peak_kw)} kW", ", ".join(about_peak)),
    ]
    return html.Div(stats, id="energy-figures", className="stats")


def _notes(view: _View, whole: Totals) -> Iterator[Message]:
    """Say what the figures leave out."""
    measured, rows = (
        view.measured,
        slice(None) if view.member is None else slice(view.member, view.member + 1),
    )
    by_day, names = Totals(measured.table[:, rows]), np.array(view.names[rows])
    read_hours = by_day["read_hours"]
    if unread := names[np.isnan(read_hours).all(axis=0)].tolist():
        yield Message("measured.unread", "No readings, so left out: {names}.", names=few_of(unread))
    some_days = np.isfinite(read_hours).any(axis=0)
    if partly := names[some_days & ~(read_hours >= measured.hours[:, None] - 1e-3).all(axis=0)].tolist():
        yield Message(
            "measured.partly",
            "Read for only part of the time, and the rest counts as nothing: {names}.",
            names=few_of(partly),
        )
    days_so_far = sum(date < view.community.today() for date in view.span.dates)
    if len(measured.dates) < days_so_far:
        yield Message(
            "measured.some_days",
            "{count} of the {days} days has readings.",
            "{count} of the {days} days have readings.",
            count=len(measured.dates),
            days=days_so_far,
        )
    if whole["estimated_hours"] > 0:
        yield Message(
            "measured.estimated",
            "Some readings are estimates: {names}.",
            names=few_of(names[(by_day["estimated_hours"] > 0).any(axis=0)].tolist()),
        )
    if dark := names[(by_day["unread_pv_hours"] > 0).any(axis=0)].tolist():
        yield Message(
            "measured.unread_pv",
            "PV isn't always read, so its use at home is missing: {names}.",
            names=few_of(dark),
        )
    if measured.problems:
        yield Message(
            "measured.unpriced",
            "The money leaves out {count} day: {problem}.",
            "The money leaves out {count} days, the first because {problem}.",
            count=len(measured.problems),
            problem=next(iter(measured.problems.values()))[0],
        )


def _day_cards(view: _View, whole: Totals) -> Iterator[Component]:
    microgrid_id = None if view.member is None else view.measured.ids[view.member]
    day, curves_kw = read_curves(view.community, view.span.first, microgrid_id)
    limit_kw = curves_kw.get("limit", np.full(day.slots, view.limits_kw[0]))
    power = graph("energy", charts.power_chart(day, curves_kw), "Measured power in each slot")
    yield card(
        "Power through the day",
        power,
        note=f"What is used is above zero, and what is sent out below. Times are in {day.time_zone}.",
    )
    is_planned = np.isfinite(whole["compared_kwh"])
    if is_planned or np.isfinite(limit_kw).any():
        yield card(
            "Plan beside meter" if is_planned else "Net power and the limit",
            graph("plan", charts.net_power_chart(day, curves_kw, limit_kw), "Net power in each slot"),
            note=f"Net power, with import above zero. {_adherence(view, whole)}",
        )


def _span_cards(view: _View, whole: Totals) -> Iterator[Component]:
    span, currency = view.span, view.community.currency
    parts = view.measured.by_part(view.days, span)
    energy = graph(
        "energy", charts.energy_chart(span, parts), "Measured energy, by where it came from and went"
    )
    yield card(
        "Energy",
        energy,
        note="What is used is above zero, and what is sent out below. Click a bar to open it.",
    )
    limits_kw = view.measured.limits_by_part(view.limits_kw, span)
    cards = [
        card(
            "Peak import",
            graph("peak", charts.peak_chart(span, parts, limits_kw), "The highest import in one slot"),
        )
    ]
    if np.isfinite(whole["cost"]):
        cards.insert(
            0,
            card(
                "Saved",
                graph(
                    "savings", charts.savings_chart(span, parts, currency), "What sharing and planning saved"
                ),
            ),
        )
    yield html.Div(cards, className="columns")
    if np.isfinite(whole["compared_kwh"]):
        chart = graph(
            "plan", charts.plan_chart(span, parts), "Import on the planned days, as metered and as planned"
        )
        yield card(
            "Plan beside meter",
            chart,
            note=f"Import at the members' meters, on the days with a plan. {_adherence(view, whole)}",
        )


def _adherence(view: _View, whole: Totals) -> str:
    kept, sentences = float(whole.kept_to_plan), []
    if np.isfinite(kept):
        sentences.append(f"Kept to the plan: {percent(kept, 0)}.")
    if np.isfinite(whole["metered_saving"]):
        planned, metered = (
            money(float(whole[name]), view.community.currency)
            for name in ("planned_saving", "metered_saving")
        )
        sentences.append(f"Trading with neighbours was planned to save {planned}, and saved {metered}.")
    return " ".join(sentences)


def _members(view: _View, narrow: bool) -> Component:
    each, currency = view.measured.by_member(), view.community.currency
    digits, kwh_digits = currency_digits(currency), int(view.span.unit == DAY)
    # Each column's title, values and decimals, and whether a phone has room for it.
    table = {
        "generation": ("Generation (kWh)", each["generation_kwh"], kwh_digits, False),
        "use": ("Use (kWh)", each.use_kwh, kwh_digits, True),
        "received": ("From neighbours (kWh)", each["received_kwh"], kwh_digits, False),
        "sent": ("To neighbours (kWh)", each["sent_kwh"], kwh_digits, False),
        "sufficiency": ("Self-sufficiency (%)", each.self_sufficiency * 100, 0, False),
        "peak": ("Peak (kW)", each["peak_kw"], 1, False),
        "kept": ("Kept to plan (%)", each.kept_to_plan * 100, 0, False),
        "cost": ("Cost", each["cost"], digits, True),
        "sharing": ("Saved by sharing", each.saved_by_sharing, digits, True),
        "planning": ("Saved by planning", each["saved_by_planning"], digits, False),
    }
    table = {field: column for field, column in table.items() if column[3] or not narrow}
    cells = {field: numbers(values, decimals) for field, (_, values, decimals, _) in table.items()}
    rows = [
        {"name": name} | {field: values[at] for field, values in cells.items()}
        for at, name in enumerate(view.names)
        if np.isfinite(each["read_hours"][at])
    ]
    columns = [
        text_column("name", "Microgrid", flex=1.5, cellRenderer="MemberLink"),
        *(
            number_column(
                field, title, decimals, getQuickFilterText={"function": "''"}, minWidth=64 if narrow else 84
            )
            for field, (title, _, decimals, _) in table.items()
        ),
    ]
    return card(
        "Every member",
        grid("costs", columns, rows, [], narrow, rowClass="opens"),
        note=f"In {currency}, before compensation, peak charges, fees and VAT. Choose a row to open it.",
        aside=cost_search(rows),
    )
