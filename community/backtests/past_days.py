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
from microgrids.scenario.freeze import day_of, freeze_day
from microgrids.scenario.one_day import scenario_on
from microgrids.scenario.schema import Scenario
from microgrids.scenario.uses import series_uses
from microgrids.series.curve import Curve
from microgrids.series.kinds import FORECAST, Layers, best_known
from microgrids.values.sampling import Curves
from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.errors import InputError
from solver.forecast.band import Forecast
from solver.messages import Message

_MOST_PROBLEMS = 12


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordedDay:
    """`scenario` is that of the one day. `uploaded` has NaN where the operator gave no forecast."""

    scenario: Scenario
    date: dt.date
    series: dict[str, Floats]
    uploaded: dict[str, Floats]
    forecasts: dict[str, Forecast]

    @cached_property
    def actual(self) -> CommunityDay:
        return self._frozen(self.scenario, self.series)

    def expected(self, slot: int) -> CommunityDay:
        day = self.actual.day
        so_far = {name: self.series[name][:slot] for name in self.forecasts}
        forecasts = revised(self.scenario, day, self.forecasts, so_far)
        rows = {name: np.array(forecast) for name, forecast in forecasts.items()}
        for name, values in self.uploaded.items():
            rows[name] = np.where(np.isnan(values), rows.get(name, np.full((3, day.slots), np.nan)), values)
        ahead = np.arange(day.slots) >= slot
        scenario, spread = with_uncertainty(
            self.scenario, {name: rows[name][1:] * ahead for name in forecasts}
        )
        return self._frozen(scenario, self.series | {name: three[0] for name, three in rows.items()} | spread)

    def _frozen(self, scenario: Scenario, series: dict[str, Floats]) -> CommunityDay:
        edges_ms = day_of(scenario, self.date).edges_ms
        return freeze_day(scenario, {name: Curve(edges_ms, one) for name, one in series.items()}, self.date)


def recorded_days(scenario: Scenario, layers: Layers, dates: Sequence[dt.date]) -> Iterator[RecordedDay]:
    """`scenario` has been through `with_own_series`. Ends with an `InputError` about all that days lack."""
    readings, problems = readings_of(layers), list[str]()
    given = best_known({name: layers[name] for name in {*layers} - {*may_be_forecast(scenario)}})
    for date in dates:
        try:
            yield _recorded(scenario, date, layers, readings | given)
        except InputError as error:
            problems += error.sentences
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"and {len(problems) - _MOST_PROBLEMS} more like these"]
    if problems:
        raise InputError(*problems)


def _recorded(whole: Scenario, date: dt.date, layers: Layers, readings: Curves) -> RecordedDay:
    scenario, day = scenario_on(whole, date), day_of(whole, date)
    names = may_be_forecast(scenario)
    uploaded = {name: layers.get(name, {}).get(FORECAST, Curve.empty()).means(day.edges_ms) for name in names}
    lacking = [name for name in names if np.isnan(uploaded[name]).any()]
    forecaster = Forecaster(scenario, day, lacking, readings, weather=weather_in(layers, forecasts_only=True))
    # Behind a meter, the derived load holds the error of PV that isn't measured, so their sum is true.
    modelled = {
        name: Curve(day.edges_ms, forecaster.forecasts[name].mean)
        for one in whole.microgrids
        if is_metered(one) and (name := one.pv.series) in forecaster.forecasts
        if not len(readings.get(name, Curve.empty()).values)
    }
    curves = {**readings, **modelled}
    reason = Message("backtest.unread", "a backtest needs its readings")
    freeze_explained(scenario, curves, date, dict.fromkeys(names, reason))
    if forecaster.refusals:
        raise InputError(*(f"series '{name}' on {date}: {why}" for name, why in forecaster.refusals.items()))
    return RecordedDay(
        scenario=scenario,
        date=date,
        series={name: curves[name].means(day.edges_ms) for name in series_uses(scenario)},
        uploaded={name: values for name, values in uploaded.items() if not np.isnan(values).all()},
        forecasts=forecaster.forecasts,
    )
