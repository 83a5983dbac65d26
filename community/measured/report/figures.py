"""A year's figures, and the words for them. Each is a sum or a count over the community, and names nobody."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from community.billing.bills import bills_of, community_account
from community.measured.neighbour_hours import FEWEST_NEIGHBOURS
from community.measured.spans import CalendarSpan
from community.measured.totals import Totals, read_span
from microgrids.currency import currency_digits
from microgrids.languages import Translation
from microgrids.models import Community
from solver.billing.invoices import CommunityAccount
from solver.messages import Message

Figures = dict[str, float | None]
MONEY, SHARE = "money", "%"


class ReportLine(NamedTuple):
    """One of `Totals.known`, with its words and its unit."""

    name: str
    label: Message
    unit: str


ENERGY_LINES = (
    ReportLine("generation_kwh", Message("report.generation", "Generation"), "kWh"),
    ReportLine("use_kwh", Message("report.use", "Use"), "kWh"),
    ReportLine("received_kwh", Message("report.shared", "Energy shared"), "kWh"),
    ReportLine("grid_import_kwh", Message("chart.import", "From the grid"), "kWh"),
    ReportLine("grid_export_kwh", Message("chart.export", "To the grid"), "kWh"),
    ReportLine("self_sufficiency", Message("report.self_sufficiency", "Self-sufficiency"), SHARE),
    ReportLine("peak_kw", Message("report.peak", "Peak import"), "kW"),
)
MONEY_LINES = (
    ReportLine("cost", Message("report.cost", "Cost of energy"), MONEY),
    ReportLine("saved_by_sharing", Message("report.by_sharing", "Saved by sharing"), MONEY),
    ReportLine("saved_by_planning", Message("report.by_planning", "Saved by planning"), MONEY),
)
LINES = (*ENERGY_LINES, *MONEY_LINES)
_ACCOUNT = {
    "margin": Message("report.margin", "Margin on shared energy"),
    "fees": Message("report.fees", "Members' fees"),
    "assets": Message("report.assets", "Earned by the community's own equipment"),
    "manual": Message("report.manual", "Other items"),
    "rounding": Message("report.rounding", "Rounding"),
}
_KEPT = Message("report.kept", "Kept, net of VAT and before the community's own costs")


@dataclass(frozen=True, kw_only=True)
class Report:
    """`before` is the year before, and `account` what was invoiced for periods that end in this one."""

    community: str
    currency: str
    span: CalendarSpan
    year: Figures
    before: Figures
    days_before: int
    months: dict[dt.date, Figures]
    days: dict[dt.date, Figures]
    microgrids: int
    gaining: int
    generating: int
    share_read: float
    unpriced_days: int
    hours_over: float
    account: dict[Message, Decimal]

    @property
    def has_few_households(self) -> bool:
        """Tell whether a sum is over so few that it could be read as one household's own."""
        return self.microgrids < FEWEST_NEIGHBOURS or 0 < self.generating < FEWEST_NEIGHBOURS

    def title(self, language: Translation) -> str:
        return language.say("Yearly report {year}", year=str(self.span))

    def unit(self, line: ReportLine) -> str:
        return self.currency if line.unit == MONEY else line.unit

    def decimals(self, line: ReportLine) -> int:
        return {MONEY: currency_digits(self.currency), "kW": 1}.get(line.unit, 0)

    def head(self, line: ReportLine, language: Translation) -> str:
        return f"{language.say(line.label)} ({self.unit(line)})"

    def written(self, line: ReportLine, figures: Figures, language: Translation) -> str:
        """Write a figure without its unit."""
        if (value := figures[line.name]) is None:
            return "–"
        return language.number(value * (100 if line.unit == SHARE else 1), self.decimals(line))

    def notes(self) -> Iterator[Message]:
        """Say what the figures rest on, and what their words mean."""
        yield Message(
            "report.basis",
            "These figures are from {microgrids} supply points' meters, on {days} of the year's {all} days.",
            microgrids=self.microgrids,
            days=len(self.days),
            all=len(self.span.dates),
        )
        if self.days_before:
            yield Message("report.before", "Days read in the year before: {days}.", days=self.days_before)
        if self.share_read < 0.995:
            yield Message(
                "report.gaps",
                "On those days {share:.0%} of the readings are there, and the rest count as nothing.",
                share=self.share_read,
            )
        if self.year["estimated_hours"]:
            yield Message("report.estimates", "Some readings are estimates.")
        if self.year["unread_pv_hours"]:
            yield Message("report.unread_pv", "Where a roof has no meter of its own, only its export counts.")
        if self.unpriced_days:
            yield Message(
                "report.unpriced",
                "Days left out of the money for lack of prices: {days}.",
                days=self.unpriced_days,
            )
        if self.hours_over:
            yield Message(
                "report.over", "Hours over the shared connection's limit: {hours:g}.", hours=self.hours_over
            )
        yield Message(
            "report.terms",
            "Self-sufficiency is the share of use that the grid didn't supply. The saving by sharing is "
            "against every member trading with their supplier alone. The saving by planning comes on top, "
            "and is estimated from how far the meters followed the plans. Both are before peak charges, fees "
            "and VAT.",
        )


def report_of(community: Community, span: CalendarSpan) -> Report | None:
    """Gather a year's report from its summed days, or give None if it has no readings."""
    measured = read_span(community, span)
    if not measured.dates:
        return None
    days, each, before = measured.by_day(None), measured.by_member(), read_span(community, span.previous)
    months = zip(span.parts, measured.by_part(days, span).table, strict=True)
    read_hours = Totals(measured.table)["read_hours"]
    is_owned = np.isin(measured.ids, [one.pk for one in community.microgrids.filter(community_owned=True)])
    return Report(
        community=community.name,
        currency=community.currency,
        span=span,
        year=measured.whole().known(),
        before=before.whole().known(),
        days_before=len(before.dates),
        months={month.first: Totals(row).known() for month, row in months},
        days={date: Totals(row).known() for date, row in zip(measured.dates, days, strict=True)},
        microgrids=int(np.isfinite(each["read_hours"]).sum()),
        gaining=int((each.saved.round(currency_digits(community.currency)) > 0).sum()),
        generating=int(((each["generation_kwh"] > 0) & ~is_owned).sum()),
        share_read=float(np.nansum(read_hours) / (np.isfinite(read_hours).sum(axis=1) @ measured.hours)),
        unpriced_days=len(measured.problems),
        hours_over=float(measured.hours_over.sum()),
        account=_account(community, span),
    )


def _account(community: Community, span: CalendarSpan) -> dict[Message, Decimal]:
    issued = community.settlements.filter(
        is_invoiced=True, last_day__range=(span.first, span.last), currency=community.currency
    ).exclude(issued_on=None)
    if not issued:
        return {}
    sums = CommunityAccount.sum(community_account(one, bills_of(one)) for one in issued)
    parts = {label: amount for name, label in _ACCOUNT.items() if (amount := getattr(sums, name))}
    return parts | {_KEPT: sums.result}
