"""Forecasts of a scenario's load and PV series for one day, each with the words for how it was made."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from community.forecasts.cold_start import modelled_pv, own_load_name
from community.forecasts.weather import Weather
from microgrids.scenario.freeze import freeze_day
from microgrids.scenario.one_day import day_of
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.scenario.uses import forecast_quantities, power_uses, price_uses
from microgrids.series.curve import Curve, overlay
from microgrids.series.kinds import ESTIMATED, MEASURED, Layers
from microgrids.values.over_time import PowerValue, TemperatureValue
from microgrids.values.sampling import Curves
from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.day import Day, dates_between, from_epoch_ms
from solver.errors import InputError
from solver.forecast.band import Forecast
from solver.forecast.first_guess import typical_load
from solver.forecast.history import forecast_day
from solver.forecast.persistence import carried_on, forecast_by_persistence
from solver.forecast.timeline import HISTORY_DAYS, Timeline
from solver.forecast.under_way import corrected
from solver.forecast.weather import Sky, calibrated_pv
from solver.messages import Message, few_of, joined

# Readings that end more days than this before the planned one are worth a notice, or are of no use.
LATE_DAYS = 4
STALE_DAYS = 14

_WITH_WEATHER = Message("basis.weather", "It follows the weather forecast, calibrated to those.")
_UNCALIBRATED = Message(
    "basis.uncalibrated",
    "It doesn't follow the weather forecast, since the weather of those days is unknown or doesn't fit them.",
)
_SYSTEM_ALONE = Message("basis.pv_system", "From the PV system's size and direction, under an average sky.")
_SYSTEM_IN_WEATHER = Message(
    "basis.pv_system_weather", "From the PV system's size and direction, and the weather forecast."
)


class _Use(NamedTuple):
    microgrid: MicrogridSpec
    value: PowerValue
    is_pv: bool


def days_behind(scenario: Scenario, date: dt.date, last: dt.date | None = None) -> list[Day]:
    """List the days that a forecast for `date` learns from, and on to `last`, by default that date."""
    first = max(date - dt.timedelta(HISTORY_DAYS), dt.date(1971, 1, 1))
    return [day_of(scenario, each) for each in dates_between(first, last or date)]


def readings_of(layers: Layers) -> dict[str, Curve]:
    """Give each series' measured and estimated values. An uploaded forecast is no reading."""
    return {
        name: overlay([by_kind[kind] for kind in (ESTIMATED, MEASURED) if kind in by_kind])
        for name, by_kind in layers.items()
    }


def may_be_forecast(scenario: Scenario) -> list[str]:
    """Name the series of load, PV, wind, water and heat, but for any that is also a price."""
    prices = price_uses(scenario)
    return [name for name in {**power_uses(scenario), **forecast_quantities(scenario)} if name not in prices]


def freeze_explained(
    scenario: Scenario, curves: Curves, date: dt.date, refusals: Mapping[str, Message]
) -> CommunityDay:
    """Freeze the day. An error about a gap also says why no forecast filled it."""
    try:
        return freeze_day(scenario, curves, date)
    except InputError as error:
        raise InputError(*(_with_refusal(problem, refusals) for problem in error.problems)) from None


def _with_refusal(problem: Message, refusals: Mapping[str, Message]) -> Message:
    if problem.code != "series.gap" or (name := problem.parameters["name"]) not in refusals:
        return problem
    return Message("series.unfilled_gap", "{gap}; {reason}", gap=problem, reason=refusals[name], name=name)


def revised(
    scenario: Scenario, day: Day, forecasts: Mapping[str, Forecast], so_far: Mapping[str, Floats]
) -> dict[str, Forecast]:
    """Correct the forecasts by each series' readings of the day's first slots."""
    loads = {microgrid.load.series for microgrid in scenario.microgrids}
    loads |= {name for name, kind in forecast_quantities(scenario).items() if kind == PowerValue.quantity}
    roofs = {microgrid.pv.series for microgrid in scenario.microgrids}

    def one(name: str, forecast: Forecast) -> Forecast:
        if not len(so_far[name]):
            return forecast
        if name not in loads and name not in roofs:
            return carried_on(forecast, so_far[name], day.slot_hours)
        return corrected(forecast, so_far[name], day.slot_hours, solar=name not in loads)

    return {name: one(name, forecast) for name, forecast in forecasts.items()}


class Forecaster:
    """Forecasts some series for one day. `forecasts` are in each series' own unit, and `bases` says how.

    A series that can't be forecast has the reason in `refusals` instead. `day` lies `days_ahead` days after
    the planned day, and readings from the planned day's midnight on play no part. With `weather`, PV follows
    it where it covers the day, and there is a notice where it doesn't.
    """

    def __init__(
        self,
        scenario: Scenario,
        day: Day,
        names: Collection[str],
        readings: Curves,
        history_days: int = HISTORY_DAYS,
        *,
        days_ahead: int = 0,
        weather: Weather | None = None,
    ) -> None:
        self.forecasts: dict[str, Forecast] = {}
        self.bases: dict[str, Message] = {}
        self.refusals: dict[str, Message] = {}
        self._scenario, self._day, self._uses = scenario, day, _uses(scenario)
        self._of_devices = forecast_quantities(scenario)
        self._planned_date = day.date - dt.timedelta(days_ahead)
        self._late: dict[dt.date, list[str]] = defaultdict(list)
        self._without_load: list[str] = []
        self._weather, self._lacks_weather = weather, False
        self._timeline = Timeline.of(day, history_days, days_ahead)
        if names:
            self._forecast(list(names), readings)

    @property
    def notices(self) -> list[Message]:
        notices = [
            Message(
                "forecast.late_readings",
                "The readings of {names} end on {date}, so this day's forecast knows nothing since.",
                names=few_of(names),
                date=date,
            )
            for date, names in sorted(self._late.items())
        ]
        if self._without_load:
            notices.append(
                Message(
                    "forecast.no_fixed_load",
                    "No fixed load is planned for {names}, for want of recent meter readings. "
                    "Send readings, or enter the yearly use.",
                    names=few_of(self._without_load),
                )
            )
        if self._lacks_weather:
            notices.append(
                Message(
                    "forecast.no_weather",
                    "There is no weather forecast for {date}, so its PV is forecast without one.",
                    date=self._day.date,
                )
            )
        return notices

    @cached_property
    def _skies(self) -> tuple[Sky, Sky]:
        """The weather of the history, and of the day."""
        weather = self._weather or Weather()
        return weather.sky(self._timeline.history_edges_ms), weather.sky(self._timeline.day_edges_ms)

    def _sky_for(self, usual: Forecast) -> Sky | None:
        """Give the day's weather if it covers a roof's hours, and note it if it should and doesn't."""
        if self._weather is None:
            return None
        sky = self._skies[1]
        if sky.covers(usual.mean):
            return sky
        self._lacks_weather = True
        return None

    def _is_pv(self, name: str) -> bool:
        return {use.is_pv for use in self._uses[name]} == {True}

    def _age_days(self, last: dt.date) -> int:
        return (self._planned_date - last).days

    def _forecast(self, names: list[str], readings: Curves) -> None:
        timeline = self._timeline
        edges_ms = timeline.history_edges_ms
        history = np.array([readings.get(name, Curve.empty()).means(edges_ms) for name in names])
        forecasts = forecast_day(history, timeline, np.array([self._is_pv(name) for name in names]))
        for name, values, *rows in zip(names, history, *forecasts, strict=True):
            known = np.flatnonzero(~np.isnan(values))
            is_habit = self._uses[name] or self._of_devices.get(name) == PowerValue.quantity
            rows = rows if is_habit else list(forecast_by_persistence(values, timeline))
            last = from_epoch_ms(edges_ms[known[-1]], self._day.zone).date() if len(known) else None
            if last and self._age_days(last) <= STALE_DAYS and not np.isnan(rows[0]).any():
                days = max(round(len(known) / timeline.times_of_day), 1)
                self.forecasts[name], self.bases[name] = Forecast(*rows), _from_readings(days, last)
                if self._is_pv(name):
                    self._follow_the_weather(name, values)
            else:
                self._cold_start(name, last)
            if last and self._age_days(last) > LATE_DAYS and name in self.forecasts:
                self._late[last].append(f"'{name}'")

    def _follow_the_weather(self, name: str, readings: Floats) -> None:
        if (sky := self._sky_for(self.forecasts[name])) is None:
            return
        forecast = calibrated_pv(self.forecasts[name], readings, self._timeline, self._skies[0], sky)
        self.forecasts[name] = forecast or self.forecasts[name]
        self.bases[name] = joined([self.bases[name], _WITH_WEATHER if forecast else _UNCALIBRATED])

    def _cold_start(self, name: str, last: dt.date | None) -> None:
        """Take a first guess from a microgrid that uses the series, or else refuse it."""
        for use in self._uses[name]:
            if use.value.scale and (guess := self._first_guess(use)):
                mean, *band = ((kw - use.value.add) / use.value.scale for kw in guess[0])
                self.forecasts[name] = Forecast(mean, np.minimum(*band), np.maximum(*band))
                self.bases[name] = guess[1]
                return
        self.refusals[name] = Message(
            "forecast.refused",
            "it can't be forecast, as {cause}; {remedy}",
            cause=self._cause(last),
            remedy=self._remedy(name),
        )

    def _first_guess(self, use: _Use) -> tuple[Forecast, Message] | None:
        microgrid = use.microgrid
        if use.is_pv:
            usual = modelled_pv(microgrid, self._scenario, self._day)
            sky = usual and self._sky_for(usual)
            forecast = modelled_pv(microgrid, self._scenario, self._day, sky) if sky else usual
            return forecast and (forecast, _SYSTEM_IN_WEATHER if sky else _SYSTEM_ALONE)
        if microgrid.yearly_kwh is not None:
            return typical_load(microgrid.yearly_kwh, self._day), Message(
                "basis.yearly_use",
                "From a yearly use of {energy_kwh:,.0f} kWh, and a typical home's day.",
                energy_kwh=microgrid.yearly_kwh,
            )
        # A meter may be there for billing alone, as at a solar farm, so this can't be an error.
        if use.value.series == own_load_name(microgrid):
            self._without_load.append(microgrid.name)
            basis = Message("basis.zero", "Taken as zero, for want of meter readings or a yearly use.")
            return typical_load(0, self._day), basis
        return None

    def _cause(self, last: dt.date | None) -> Message:
        if last is None:
            return Message("forecast.unread", "it has no reading in the {days} days before", days=STALE_DAYS)
        if self._age_days(last) > STALE_DAYS:
            return Message(
                "forecast.stale",
                "its readings end on {last}, more than {days} days before",
                last=last,
                days=STALE_DAYS,
            )
        return Message("forecast.sparse", "its readings cover less than half of a day's hours")

    def _remedy(self, name: str) -> Message:
        if self._of_devices.get(name) == TemperatureValue.quantity:
            return Message("remedy.temperature", "add the weather feed, or upload or send its values")
        if name in self._of_devices and not self._uses[name]:
            return Message("remedy.readings", "add readings or a forecast")
        if not self._uses[name]:
            return Message("remedy.weather_power", "add readings or a forecast of what it can generate")
        if not self._is_pv(name):
            return Message("remedy.load", "add readings or a forecast, or give the microgrid's yearly use")
        if any(use.microgrid.pv_system for use in self._uses[name]):
            return Message("remedy.place", "give the community's place, which its PV system needs")
        return Message(
            "remedy.pv", "add readings or a forecast, or give the PV system's size, tilt and direction"
        )


def _from_readings(days: int, last: dt.date) -> Message:
    return Message(
        "basis.readings",
        "From {count} day of readings, the last on {last}.",
        "From {count} days of readings, the last on {last}.",
        count=days,
        last=last,
    )


def _uses(scenario: Scenario) -> dict[str, list[_Use]]:
    """Give the uses as load or PV. A series of wind or water has none."""
    uses = defaultdict(list)
    for microgrid in scenario.microgrids:
        for value, is_pv in ((microgrid.load, False), (microgrid.pv, True)):
            if value.series is not None:
                uses[value.series].append(_Use(microgrid, value, is_pv))
    return uses
