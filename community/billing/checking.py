"""Checks that the site has all that a period needs, and that none of it is beyond belief."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from community.billing import sources
from community.billing.period import notes
from community.billing.period.billing_terms import rules_used
from community.billing.period.meters import (
    MissingReadingsError,
    allocation_problems,
    check_meters,
    read_meters,
    unmetered,
)
from community.billing.period.plausibility import Screening, screen_prices, screen_readings, without_held
from community.billing.period.prices import price_notes, price_problems
from community.billing.period.terms import Account, Period, among
from microgrids.models import Community
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.series.curve import Curve
from microgrids.series.kinds import best_known
from microgrids.series_store.accepted import ask_for_acceptance, with_acceptance
from solver.billing.rules import ALLOCATED
from solver.errors import InputError
from solver.messages import Message, few_of

# A year of 1,000 microgrids, or a month of 10,000.
MOST_MICROGRID_DAYS = 400_000
_METERS_AT_ONCE = 100
_DAY = dt.timedelta(days=1)
_LIMITS = ("import_limit_kw", "export_limit_kw")


@dataclass
class PeriodCheck:
    """Gathers all that stands in a settlement's way, the notes on it, and the readings that it estimates."""

    community: Community
    terms: Scenario
    accounts: Sequence[Account]
    period: Period
    rule: str
    estimate: bool
    notes: list[Message] = field(default_factory=list)
    held: dict[str, Curve] = field(default_factory=dict)
    _problems: list[Message] = field(default_factory=list)
    _estimable: list[Message] = field(default_factory=list)

    @property
    def is_allocated(self) -> bool:
        return ALLOCATED in rules_used(self.terms, self.period, self.rule)

    def everything(self, scenario: Scenario) -> None:
        """Check the terms, the prices and the readings. Raises `InputError` with all the problems."""
        self._size()
        self._meters_are_set()
        self._prices()
        self.readings()
        self.notes += notes.notes_on_terms(scenario, self.terms, self.period, self.rule) + self._clock_notes()

    def readings(self) -> None:
        """Check the readings. Raises `MissingReadingsError` if estimates would mend all the problems."""
        screening, stored_for, microgrids = Screening(), [], self._with_limits()
        for first in range(0, len(microgrids), _METERS_AT_ONCE):
            stored_for += self._some_readings(microgrids[first : first + _METERS_AT_ONCE], screening)
        if self.estimate:
            self.held = {series: verdict.held for series, verdict in screening.held.items()}
        else:
            self._estimable += self._asked_about(screening)
        if self._problems or self._estimable:
            raise (InputError if self._problems else MissingReadingsError)(*self._problems, *self._estimable)
        self.notes += screening.notes(estimate=self.estimate)
        if stored_for:
            self.notes.append(
                Message(
                    "settlement.stored_estimates",
                    "Gaps were filled with stored estimates, such as a grid operator's provisional values or "
                    "those that members send with their own tokens: {names}.",
                    names=few_of(stored_for, 10),
                )
            )

    def _size(self) -> None:
        count = len(self.terms.microgrids)
        if count * len(self.period) > MOST_MICROGRID_DAYS:
            raise InputError(
                Message(
                    "settlement.too_large",
                    "with {microgrids:,} microgrids, one settlement takes at most {count} day",
                    "with {microgrids:,} microgrids, one settlement takes at most {count} days",
                    microgrids=count,
                    count=MOST_MICROGRID_DAYS // count,
                )
            )

    def _meters_are_set(self) -> None:
        if names := unmetered(self.terms, allocated=self.is_allocated):
            self._problems.append(
                Message(
                    "settlement.unmetered",
                    "no meter series is set for {names}; choose it on the microgrid's page",
                    names=few_of(names, 10),
                )
            )
        if self.is_allocated:
            self._problems += allocation_problems(self.terms)

    def _prices(self) -> None:
        layers = sources.price_layers(self.community, self.terms, self.period)
        curves = best_known(layers)
        screening = screen_prices(self.terms, curves, self.period, partial(with_acceptance, self.community))
        self._problems += price_problems(self.terms, curves, self.period, self.rule) + self._asked_about(
            screening
        )
        self.notes += screening.notes(estimate=False) + price_notes(layers, list(layers))

    def _asked_about(self, screening: Screening) -> list[Message]:
        """Put what the judge holds back where an operator can accept it, and give the objections."""
        for series, verdict in screening.held.items():
            ask_for_acceptance(self.community, series, verdict)
        return screening.objections

    def _with_limits(self) -> list[MicrogridSpec]:
        """Give the microgrids today's limits, which bear on no amount but tell what a meter can read."""
        ids = {account.microgrid: account.microgrid_id for account in self.accounts}
        rows = self.community.microgrids.values_list("pk", *_LIMITS)
        limits = {pk: dict(zip(_LIMITS, own, strict=True)) for pk, *own in rows}
        return [one.model_copy(update=limits.get(ids[one.name], {})) for one in self.terms.microgrids]

    def _some_readings(self, microgrids: Sequence[MicrogridSpec], screening: Screening) -> list[str]:
        """Check some microgrids' readings, and name those whose gaps have stored estimates."""
        terms, period, allocated = among(self.terms, microgrids), self.period, self.is_allocated
        layers = sources.meter_layers(self.community, terms, period, around=True)
        accept = partial(with_acceptance, self.community)
        screen_readings(screening, microgrids, layers, period, terms.time_zone, accept, allocated=allocated)
        if self.estimate:
            layers = without_held(layers, {series: one.held for series, one in screening.held.items()})
        meters = read_meters(terms, layers, period, estimate=self.estimate)
        try:
            check_meters(terms, meters, period, estimate=self.estimate, allocated=allocated)
        except MissingReadingsError as error:
            self._estimable += error.problems
        except InputError as error:
            self._problems += error.problems
        return [
            name for name, registers in meters.items() if any(one.uses_stored_estimates for one in registers)
        ]

    def _clock_notes(self) -> list[Message]:
        beside = self.community.billed_days.filter(
            date__in=[self.period.first - _DAY, self.period.last + _DAY]
        )
        zones = set(beside.values_list("settlement__time_zone", flat=True)) - {self.terms.time_zone}
        return [
            Message(
                "settlement.other_clock",
                "The day before or after these was billed by the clock of {other}, and these follow {zone}. "
                "Any hours between the two midnights are billed twice, or not at all.",
                other=zone,
                zone=self.terms.time_zone,
            )
            for zone in sorted(zones)
        ]
