"""Each day of a backtest twice over: as it happened, and as it could be forecast."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from community.forecasts.cold_start import is_metered
from community.forecasts.forecaster import Forecaster, freeze_explained, may_be_forecast, readings_of, revised
from community.forecasts.uncertainty import with_uncertainty
from community.forecasts.weather import weather_in
from microgrids.scenario.freeze import freeze_day
from microgrids.scenario.one_day import horizon_of, scenario_for_plan
from microgrids.scenario.schema import Scenario
from microgrids.scenario.uses import power_uses, price_uses, series_uses
from microgrids.series.curve import Curve
from microgrids.series.kinds import FORECAST, Layers, best_known
from microgrids.values.sampling import Curves
from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.day import Day, Horizon
from solver.errors import InputError
from solver.forecast.band import Forecast
from solver.messages import Message

PRICES_OUT_MINUTES = 14 * 60
"""The time of day from which the next day's market prices are known."""

_MOST_PROBLEMS = 12


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordedDay:
    """`scenario` is that of the day's plan, and the arrays span its horizon.

    `series` has NaN where the readings end, and `uploaded` where the operator gave no forecast.
    """

    scenario: Scenario
    date: dt.date
    series: dict[str, Floats]
    uploaded: dict[str, Floats]
    forecasts: dict[str, Forecast]

    @cached_property
    def actual(self) -> CommunityDay:
        return self._frozen(self.scenario, self.series)

    def expected(self, slot: int) -> CommunityDay:
        horizon = self.actual.horizon
        so_far = {name: self.series[name][:slot] for name in self.forecasts}
        forecasts = revised(self.scenario, horizon.day, self.forecasts, so_far)
        rows = {name: np.array(forecast) for name, forecast in forecasts.items()}
        for name, values in self.uploaded.items():
            rows[name] = np.where(
                np.isnan(values), rows.get(name, np.full((3, horizon.slots), np.nan)), values
            )
        ahead = np.arange(horizon.slots) >= slot
        scenario, spread = with_uncertainty(
            self.scenario, {name: rows[name][1:] * ahead for name in forecasts}
        )
        return self._frozen(
            scenario, self._known(slot) | {name: three[0] for name, three in rows.items()} | spread
        )

    def _known(self, slot: int) -> dict[str, Floats]:
        """Hide the later days' values, but for tomorrow's prices once they are out."""
        horizon, prices = self.actual.horizon, price_uses(self.scenario)
        price_days = 2 if horizon.clock_minutes[slot] >= PRICES_OUT_MINUTES else 1
        today, published = (
            np.arange(horizon.slots) < sum(day.slots for day in horizon.days[:days])
            for days in (1, price_days)
        )
        return {
            name: np.where(published if name in prices else today, values, np.nan)
            for name, values in self.series.items()
        }

    def _frozen(self, scenario: Scenario, series: dict[str, Floats]) -> CommunityDay:
        edges_ms = horizon_of(scenario, self.date).edges_ms
        return freeze_day(scenario, {name: Curve(edges_ms, one) for name, one in series.items()}, self.date)


def recorded_days(scenario: Scenario, layers: Layers, dates: Sequence[dt.date]) -> Iterator[RecordedDay]:
    """Record each day, and end with an `InputError` about all that days lack.

    `scenario` has been through `with_own_series`.
    """
    readings, problems = readings_of(layers), list[Message]()
    # A temperature that nobody measured is taken to have been as forecast.
    needs_readings = power_uses(scenario).keys() - price_uses(scenario).keys()
    given = best_known({name: layers[name] for name in layers.keys() - needs_readings})
    for date in dates:
        try:
            yield _recorded(scenario, date, layers, readings | given)
        except InputError as error:
            problems += error.problems
    if len(problems) > _MOST_PROBLEMS:
        more = len(problems) - _MOST_PROBLEMS
        problems[_MOST_PROBLEMS:] = [
            Message("problems.more_alike", "and {count} more like these", count=more)
        ]
    if problems:
        raise InputError(*problems)


def _recorded(whole: Scenario, date: dt.date, layers: Layers, readings: Curves) -> RecordedDay:
    scenario, horizon = scenario_for_plan(whole, date), horizon_of(whole, date)
    names, weather = may_be_forecast(scenario), weather_in(layers, forecasts_only=True)
    uploaded = {
        name: layers.get(name, {}).get(FORECAST, Curve.empty()).means(horizon.edges_ms) for name in names
    }
    lacking = [name for name in names if np.isnan(uploaded[name][: horizon.day.slots]).any()]
    by_day = [
        Forecaster(scenario, day, lacking, readings, days_ahead=ahead, weather=weather)
        for ahead, day in enumerate(horizon.days)
    ]
    forecasts = {name: _joined(horizon, name, by_day) for name in by_day[0].forecasts}
    # Behind a meter, the derived load holds the error of PV that isn't measured, so their sum is true.
    modelled = {
        name: Curve(horizon.edges_ms, forecasts[name].mean)
        for one in whole.microgrids
        if is_metered(one) and (name := one.pv.series) in forecasts
        if not len(readings.get(name, Curve.empty()).values)
    }
    curves = {**readings, **modelled}
    reason = Message("backtest.unread", "a backtest needs its readings")
    freeze_explained(scenario, curves, date, dict.fromkeys(names, reason))
    if refusals := by_day[0].refusals:
        raise InputError(*(why.at(_series_on(name, date)) for name, why in refusals.items()))
    return RecordedDay(
        scenario=scenario,
        date=date,
        series={
            name: curves.get(name, Curve.empty()).means(horizon.edges_ms) for name in series_uses(scenario)
        },
        uploaded={name: values for name, values in uploaded.items() if not np.isnan(values).all()},
        forecasts=forecasts,
    )


def _series_on(name: str, date: dt.date) -> Message:
    return Message("place.series_on", "series '{name}' on {date}", name=name, date=date)


def _joined(horizon: Horizon, name: str, by_day: Sequence[Forecaster]) -> Forecast:
    """Join a series' forecasts over the horizon. A later day that has none takes the day before's."""

    def rows(ahead: int, day: Day) -> Floats:
        own = next(one.forecasts[name] for one in by_day[ahead::-1] if name in one.forecasts)
        return np.array([np.resize(row, day.slots) for row in own])

    return Forecast(*np.hstack([rows(*each) for each in enumerate(horizon.days)])[:, : horizon.slots])
