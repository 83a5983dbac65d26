"""Forecasts of a scenario's load and PV series for one day, each with the words for how it was made."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from community.forecasts.cold_start import modelled_pv, own_load_name
from microgrids.scenario.freeze import day_of, freeze_day
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.scenario.uses import power_uses, price_uses
from microgrids.series.curve import Curve, overlay
from microgrids.series.kinds import ESTIMATED, MEASURED, Layers
from microgrids.values.over_time import PowerValue
from microgrids.values.sampling import Curves
from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.day import Day, dates_between, from_epoch_ms
from solver.errors import InputError
from solver.forecast.band import Forecast
from solver.forecast.first_guess import typical_load
from solver.forecast.history import forecast_day
from solver.forecast.timeline import HISTORY_DAYS, Timeline
from solver.forecast.under_way import corrected
from solver.messages import few_of

# Readings that end more days than this before the planned one are worth a notice, or are of no use.
LATE_DAYS = 4
STALE_DAYS = 14


class _Use(NamedTuple):
    microgrid: MicrogridSpec
    value: PowerValue
    is_pv: bool


def days_behind(scenario: Scenario, date: dt.date, last: dt.date | None = None) -> list[Day]:
    """The days that a forecast for `date` learns from, and on to `last`, which by default is that date."""
    first = max(date - dt.timedelta(HISTORY_DAYS), dt.date(1971, 1, 1))
    return [day_of(scenario, each) for each in dates_between(first, last or date)]


def readings_of(layers: Layers) -> dict[str, Curve]:
    """What happened, as far as it is known. An uploaded forecast is no reading."""
    return {
        name: overlay([by_kind[kind] for kind in (ESTIMATED, MEASURED) if kind in by_kind])
        for name, by_kind in layers.items()
    }


def may_be_forecast(scenario: Scenario) -> list[str]:
    """The load and PV series. A series that is also a price never is."""
    prices = price_uses(scenario)
    return [name for name in power_uses(scenario) if name not in prices]


def freeze_explained(
    scenario: Scenario, curves: Curves, date: dt.date, refusals: Mapping[str, str]
) -> CommunityDay:
    """As `freeze_day`, whose error about a gap then also says why no forecast filled it."""
    try:
        return freeze_day(scenario, curves, date)
    except InputError as error:
        reasons = {f"series '{name}' (": reason for name, reason in refusals.items()}
        problems = ((one, reasons.get(one[: one.find("' (") + 3])) for one in error.sentences)
        raise InputError(*(f"{one}; {reason}" if reason else one for one, reason in problems)) from None


def revised(
    scenario: Scenario, day: Day, forecasts: Mapping[str, Forecast], so_far: Mapping[str, Floats]
) -> dict[str, Forecast]:
    """The forecasts once each series' first slots of the day have been read."""
    loads = {microgrid.load.series for microgrid in scenario.microgrids}
    return {
        name: corrected(forecast, so_far[name], day.slot_hours, solar=name not in loads)
        if len(so_far[name])
        else forecast
        for name, forecast in forecasts.items()
    }


class Forecaster:
    """`forecasts` are in each series' own unit, and `bases` says how each was made.

    A series that can't be forecast has the reason in `refusals` instead. Readings of the day itself or of
    later days play no part.
    """

    def __init__(
        self,
        scenario: Scenario,
        day: Day,
        names: Collection[str],
        readings: Curves,
        history_days: int = HISTORY_DAYS,
    ) -> None:
        self.forecasts: dict[str, Forecast] = {}
        self.bases: dict[str, str] = {}
        self.refusals: dict[str, str] = {}
        self._scenario, self._day, self._uses = scenario, day, _uses(scenario)
        self._late: dict[dt.date, list[str]] = defaultdict(list)
        self._unknown: list[str] = []
        if names:
            self._forecast(list(names), readings, Timeline.of(day, history_days))

    @property
    def notices(self) -> list[str]:
        notices = [
            f"The readings of {few_of(names)} end on {date}, so this day's forecast knows nothing since."
            for date, names in sorted(self._late.items())
        ]
        if self._unknown:
            notices.append(
                f"No fixed load is planned for {few_of(self._unknown)}, for want of recent meter readings. "
                "Send readings, or enter the yearly use."
            )
        return notices

    def _is_pv(self, name: str) -> bool:
        return all(use.is_pv for use in self._uses[name])

    def _forecast(self, names: list[str], readings: Curves, timeline: Timeline) -> None:
        edges_ms = timeline.history_edges_ms
        history = np.array([readings.get(name, Curve.empty()).means(edges_ms) for name in names])
        forecasts = forecast_day(history, timeline, np.array([self._is_pv(name) for name in names]))
        for name, values, *rows in zip(names, history, *forecasts, strict=True):
            known = np.flatnonzero(~np.isnan(values))
            last = from_epoch_ms(edges_ms[known[-1]], self._day.zone).date() if len(known) else None
            if last and (self._day.date - last).days <= STALE_DAYS and not np.isnan(rows[0]).any():
                days = max(round(len(known) / timeline.times_of_day), 1)
                basis = f"From {days} day{'s' * (days != 1)} of readings, the last on {last}."
                self.forecasts[name], self.bases[name] = Forecast(*rows), basis
            else:
                self._start(name, last)
            if last and (self._day.date - last).days > LATE_DAYS and name in self.forecasts:
                self._late[last].append(f"'{name}'")

    def _start(self, name: str, last: dt.date | None) -> None:
        for use in self._uses[name]:
            if use.value.scale and (start := self._first_guess(use)):
                mean, *band = ((kw - use.value.add) / use.value.scale for kw in start[0])
                self.forecasts[name] = Forecast(mean, np.minimum(*band), np.maximum(*band))
                self.bases[name] = start[1]
                return
        self.refusals[name] = f"it can't be forecast, as {self._lack(last)}; {self._remedy(name)}"

    def _first_guess(self, use: _Use) -> tuple[Forecast, str] | None:
        microgrid = use.microgrid
        if use.is_pv:
            forecast = modelled_pv(microgrid, self._scenario, self._day)
            return forecast and (forecast, "From the PV system's size and direction, under an average sky.")
        if microgrid.yearly_kwh is not None:
            basis = f"From a yearly use of {microgrid.yearly_kwh:,.0f} kWh, and a typical home's day."
            return typical_load(microgrid.yearly_kwh, self._day), basis
        # A meter may be there for billing alone, as at a solar farm, so this can't be an error.
        if use.value.series == own_load_name(microgrid):
            self._unknown.append(microgrid.name)
            return typical_load(0, self._day), "Taken as zero, for want of meter readings or a yearly use."
        return None

    def _lack(self, last: dt.date | None) -> str:
        if last is None:
            return f"it has no reading in the {STALE_DAYS} days before"
        if (self._day.date - last).days > STALE_DAYS:
            return f"its readings end on {last}, more than {STALE_DAYS} days before"
        return "its readings cover less than half of a day's hours"

    def _remedy(self, name: str) -> str:
        if not self._is_pv(name):
            return "add readings or a forecast, or give the microgrid's yearly use"
        if any(use.microgrid.pv_system for use in self._uses[name]):
            return "give the community's place, which its PV system needs"
        return "add readings or a forecast, or give the PV system's size, tilt and direction"


def _uses(scenario: Scenario) -> dict[str, list[_Use]]:
    uses = defaultdict(list)
    for microgrid in scenario.microgrids:
        for value, is_pv in ((microgrid.load, False), (microgrid.pv, True)):
            if value.series is not None:
                uses[value.series].append(_Use(microgrid, value, is_pv))
    return uses
