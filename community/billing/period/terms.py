"""What a scenario says about a range of days that bears on its bills, and who gets them."""

import calendar
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from microgrids.scenario.billing import BillingSpec, billing_on
from microgrids.scenario.connection import ConnectionSpec
from microgrids.scenario.schema import MemberSpec, MicrogridSpec, Scenario
from microgrids.values.over_time import TariffSpec, tariff_on
from solver.day import YEARS, dates_between
from solver.errors import InputError
from solver.messages import Message

MOST_DAYS = 732
METER_KEYS = ("meter_net", "meter_import", "meter_export")
SHARED_KEYS = ("meter_shared_import", "meter_shared_export")
_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class Period:
    """Civil days, both ends included."""

    first: dt.date
    last: dt.date

    def __post_init__(self) -> None:
        if self.last < self.first:
            raise InputError(
                Message(
                    "period.reversed",
                    "the last day, {last}, is before the first, {first}",
                    first=self.first,
                    last=self.last,
                )
            )
        if self.first.year not in YEARS or self.last.year not in YEARS:
            raise InputError(
                Message(
                    "period.years",
                    "the years must be between {least} and {most}",
                    least=YEARS[0],
                    most=YEARS[-1],
                ).at(self.words)
            )
        if len(self) > MOST_DAYS:
            raise InputError(
                Message(
                    "period.too_long",
                    "{period} is {days:,} days, and one settlement takes at most {most}",
                    period=self.words,
                    days=len(self),
                    most=MOST_DAYS,
                )
            )

    @classmethod
    def month_of(cls, date: dt.date) -> "Period":
        return cls(date.replace(day=1), date.replace(day=calendar.monthrange(date.year, date.month)[1]))

    @classmethod
    def month_before(cls, date: dt.date) -> "Period":
        return cls.month_of(date.replace(day=1) - dt.timedelta(days=1))

    def __len__(self) -> int:
        return (self.last - self.first).days + 1

    def __contains__(self, date: dt.date) -> bool:
        return self.first <= date <= self.last

    def __str__(self) -> str:
        return str(self.words)

    @property
    def words(self) -> Message:
        if len(self) == 1:
            return Message("period.day", "{date}", date=self.first)
        return Message("period.days", "{first} to {last}", first=self.first, last=self.last)

    def within(self, first: dt.date | None, last: dt.date | None) -> "Period | None":
        """Give its days between two dates, either of which may be open, or None if there are none."""
        first, last = max(first or self.first, self.first), min(last or self.last, self.last)
        return Period(first, last) if first <= last else None

    @property
    def dates(self) -> list[dt.date]:
        return dates_between(self.first, self.last)

    @property
    def title(self) -> str:
        """Its name in a heading, such as `June 2025` or `1–28 February 2013`."""
        first, last = self.first, self.last
        if self == Period.month_of(first):
            return f"{first:%B %Y}"
        if first == last:
            return long_date(first)
        if (first.year, first.month) == (last.year, last.month):
            return f"{first.day}–{long_date(last)}"
        start = f"{first.day} {first:%B}" if first.year == last.year else long_date(first)
        return f"{start} – {long_date(last)}"

    def parts(self, days: int) -> list["Period"]:
        dates = self.dates
        return [Period(dates[at], dates[at : at + days][-1]) for at in range(0, len(dates), days)]


def long_date(date: dt.date) -> str:
    return f"{date.day} {date:%B %Y}"


@dataclass(frozen=True, kw_only=True)
class Account:
    """One holder of one microgrid, on its days of the period. The ids are those of the site's rows."""

    microgrid: str
    member: str = ""
    address: str = ""
    number: str = ""
    vat_id: str = ""
    period: Period
    microgrid_id: int | None = None
    member_id: int | None = None

    @property
    def key(self) -> str:
        return f"{self.microgrid_id}/{self.member_id or ''}"

    def __str__(self) -> str:
        return (
            f"{self.microgrid} ({self.member})" if self.member not in ("", self.microgrid) else self.microgrid
        )


def terms_of(scenario: Scenario, period: Period) -> Scenario:
    """Give the scenario without devices, loads, or anything that applies only on other days.

    Its microgrids stand in order of name, and its members' dates are cut to the period.
    """
    in_order = sorted(scenario.microgrids, key=lambda microgrid: microgrid.name)
    billing = _billing_in_force(scenario, period)
    microgrids = [terms for one in in_order if (terms := _microgrid_terms(one, period, bool(billing)))]
    if not microgrids:
        raise InputError(
            Message(
                "settlement.nobody",
                "'{name}' has no microgrid that takes part on {period}",
                name=scenario.name,
                period=period.words,
            )
        )
    connection = ConnectionSpec.model_construct(peak_price=scenario.connection.peak_price)
    unused = {"description": "", "place": None, "tariff": _in_force(scenario.tariff, period)}
    return among(
        scenario.model_copy(update=unused | {"billing": billing, "connection": connection}), microgrids
    )


def _billing_in_force(scenario: Scenario, period: Period) -> tuple[BillingSpec, ...]:
    groups = {"", *(microgrid.group for microgrid in scenario.microgrids)}
    groups &= {terms.group for terms in scenario.billing}
    used = {id(billing_on(scenario.billing, group, date)) for group in groups for date in period.dates}
    return tuple(terms for terms in scenario.billing if id(terms) in used)


def among(terms: Scenario, microgrids: Sequence[MicrogridSpec]) -> Scenario:
    """Give the terms with only these microgrids, and their links and shares."""
    names = {microgrid.name for microgrid in microgrids}
    billing = tuple(
        one.model_copy(update={"shares": tuple(share for share in one.shares if share.microgrid in names)})
        for one in terms.billing
    )
    links = tuple(link for link in terms.links if names.issuperset(link.between))
    return terms.model_copy(update={"microgrids": tuple(microgrids), "links": links, "billing": billing})


def terms_on(terms: Scenario, date: dt.date) -> Scenario:
    return among(terms, [microgrid for microgrid in terms.microgrids if microgrid.takes_part_on(date)])


def _microgrid_terms(microgrid: MicrogridSpec, period: Period, is_invoiced: bool) -> MicrogridSpec | None:
    members = [terms for member in microgrid.members if (terms := _member_terms(member, period, is_invoiced))]
    if microgrid.members and not members:
        return None
    keys: tuple[str, ...] = (
        "name",
        "location",
        "share",
        "meter_number",
        "meter_numbers",
        *METER_KEYS,
        *SHARED_KEYS,
    )
    keys += ("community_owned", "sharing_fee_exempt")
    return MicrogridSpec.model_construct(
        **{key: getattr(microgrid, key) for key in keys},
        group=microgrid.group if is_invoiced else "",
        tariff=_in_force(microgrid.tariff, period),
        members=tuple(sorted(members, key=lambda member: member.first_day or period.first)),
    )


def _member_terms(member: MemberSpec, period: Period, is_invoiced: bool) -> MemberSpec | None:
    held = period.within(member.first_day, member.last_day)
    if held is None:
        return None
    keys: dict[str, Any] = {"first_day": held.first, "last_day": held.last}
    if is_invoiced:
        keys |= {key: getattr(member, key) for key in ("number", "vat", "vat_id")}
        # A fee is due once, from those who join, so an earlier holder's first day stays before the period.
        keys["first_day"] = held.first if member.first_day == held.first else held.first - _DAY
    return MemberSpec.model_construct(name=member.name, address=member.address, **keys)


def _in_force(tariffs: Sequence[TariffSpec], period: Period) -> tuple[TariffSpec, ...]:
    used = {id(tariff_on(tariffs, date)) for date in period.dates} if tariffs else set()
    return tuple(tariff for tariff in tariffs if id(tariff) in used)


def accounts_of(terms: Scenario, period: Period) -> list[Account]:
    """List who is billed, by microgrid and date, so that a day's accounts stand as that day's market does."""
    return [account for microgrid in terms.microgrids for account in accounts_at(microgrid, period)]


def accounts_at(microgrid: MicrogridSpec, period: Period) -> list[Account]:
    if not microgrid.members:
        return [Account(microgrid=microgrid.name, period=period)]
    return [
        Account(
            microgrid=microgrid.name,
            member=member.name,
            address=member.address,
            number=member.number,
            vat_id=member.vat_id,
            period=held,
        )
        for member in microgrid.members
        if (held := period.within(member.first_day, member.last_day))
    ]


def rows_on(accounts: Sequence[Account], date: dt.date) -> list[int]:
    """Give, for each row of that day's arrays, its account's place in the list."""
    return [at for at, account in enumerate(accounts) if date in account.period]
