"""What a scenario says about a range of days that bears on its bills, and who gets them."""

import calendar
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.values.over_time import TariffSpec, tariff_on
from solver.day import YEARS, dates_between
from solver.errors import InputError
from solver.messages import few_of

MOST_DAYS = 732
METER_KEYS = ("meter_net", "meter_import", "meter_export")


@dataclass(frozen=True)
class Period:
    """Civil days, both ends included."""

    first: dt.date
    last: dt.date

    def __post_init__(self) -> None:
        if self.last < self.first:
            raise InputError(f"the last day, {self.last}, is before the first, {self.first}")
        if self.first.year not in YEARS or self.last.year not in YEARS:
            raise InputError(f"{self}: the years must be between {YEARS[0]} and {YEARS[-1]}")
        if len(self) > MOST_DAYS:
            raise InputError(f"{self} is {len(self):,} days, and one settlement takes at most {MOST_DAYS}")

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
        return str(self.first) if len(self) == 1 else f"{self.first} to {self.last}"

    @property
    def dates(self) -> list[dt.date]:
        return dates_between(self.first, self.last)

    @property
    def title(self) -> str:
        """Such as `June 2025` or `1–28 February 2013`."""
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
    """The scenario without devices, loads, or anything that applies only on other days.

    Its microgrids stand in order of name, and its members' dates are cut to the period.
    """
    in_order = sorted(scenario.microgrids, key=lambda microgrid: microgrid.name)
    microgrids = [terms for microgrid in in_order if (terms := _microgrid_terms(microgrid, period))]
    if not microgrids:
        raise InputError(f"'{scenario.name}' has no microgrid that takes part on {period}")
    unused = {"description": "", "place": None, "tariff": _in_force(scenario.tariff, period)}
    return among(scenario, microgrids).model_copy(update=unused)


def among(terms: Scenario, microgrids: Sequence[MicrogridSpec]) -> Scenario:
    names = {microgrid.name for microgrid in microgrids}
    links = tuple(link for link in terms.links if names.issuperset(link.between))
    return terms.model_copy(update={"microgrids": tuple(microgrids), "links": links})


def terms_on(terms: Scenario, date: dt.date) -> Scenario:
    return among(terms, [microgrid for microgrid in terms.microgrids if microgrid.takes_part_on(date)])


def _microgrid_terms(microgrid: MicrogridSpec, period: Period) -> MicrogridSpec | None:
    members = []
    for member in microgrid.members:
        first = max(member.first_day or period.first, period.first)
        last = min(member.last_day or period.last, period.last)
        if first <= last:
            members.append(member.model_copy(update={"first_day": first, "last_day": last, "email": ""}))
    if microgrid.members and not members:
        return None
    return MicrogridSpec.model_construct(
        **{
            key: getattr(microgrid, key) for key in ("name", "location", "share", "meter_number", *METER_KEYS)
        },
        tariff=_in_force(microgrid.tariff, period),
        members=tuple(sorted(members, key=lambda member: member.first_day or period.first)),
    )


def _in_force(tariffs: Sequence[TariffSpec], period: Period) -> tuple[TariffSpec, ...]:
    used = {id(tariff_on(tariffs, date)) for date in period.dates} if tariffs else set()
    return tuple(tariff for tariff in tariffs if id(tariff) in used)


def accounts_of(terms: Scenario, period: Period) -> list[Account]:
    """In order of microgrid and date, so those that a day is in stand as that day's market does."""
    return [account for microgrid in terms.microgrids for account in accounts_at(microgrid, period)]


def accounts_at(microgrid: MicrogridSpec, period: Period) -> list[Account]:
    return [
        Account(
            microgrid=microgrid.name,
            member=member.name,
            address=member.address,
            period=Period(member.first_day or period.first, member.last_day or period.last),
        )
        for member in microgrid.members
    ] or [Account(microgrid=microgrid.name, period=period)]


def rows_on(accounts: Sequence[Account], date: dt.date) -> list[int]:
    """For each row of that day's arrays, its account's place in the list."""
    return [at for at, account in enumerate(accounts) if date in account.period]


def vacancy_notes(terms: Scenario, period: Period) -> list[str]:
    held = {one.name: sum(len(a.period) for a in accounts_at(one, period)) for one in terms.microgrids}
    vacant = [
        f"{name} ({len(period) - days} of {len(period)})" for name, days in held.items() if days < len(period)
    ]
    return [f"A microgrid isn't billed on days when nobody holds it: {few_of(vacant, 5)}."] if vacant else []
