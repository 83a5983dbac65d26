"""Finds a community's weather among its series, and samples it for the forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from microgrids.series.curve import Curve, overlay
from microgrids.series.kinds import ESTIMATED, FORECAST, MEASURED, Layers
from solver.arrays import Floats, Ints
from solver.forecast.weather import Sky

IRRADIANCE_SERIES, TEMPERATURE_SERIES = "ghi_w_m2", "temperature_c"


@dataclass(frozen=True, eq=False)
class Weather:
    """The global horizontal irradiance and the air's temperature at the community's place."""

    ghi_w_m2: Curve = field(default_factory=Curve.empty)
    temperature_c: Curve = field(default_factory=Curve.empty)

    def sky(self, edges_ms: Ints) -> Sky:
        return Sky(_sampled(self.ghi_w_m2, edges_ms), _sampled(self.temperature_c, edges_ms))


def weather_in(layers: Layers, *, forecasts_only: bool = False) -> Weather | None:
    """Pick the weather out of some series by its names. None if they have no irradiance.

    A forecast beats a measurement, since a roof is best calibrated on the kind of figure that it will be
    given. With `forecasts_only`, as in a backtest, measurements are left out.
    """
    kinds = (FORECAST,) if forecasts_only else (ESTIMATED, MEASURED, FORECAST)

    def curve(by_kind: Mapping[str, Curve]) -> Curve:
        return overlay([by_kind[kind] for kind in kinds if kind in by_kind])

    weather = Weather(*(curve(layers.get(name, {})) for name in (IRRADIANCE_SERIES, TEMPERATURE_SERIES)))
    return None if np.isnan(weather.ghi_w_m2.values).all() else weather


def _sampled(curve: Curve, edges_ms: Ints) -> Floats:
    """Give each slot's mean. Values that last longer than a slot are joined by lines, not taken as steps."""
    means = curve.means(edges_ms)
    starts_ms, ends_ms, values = curve.between(edges_ms[0], edges_ms[-1]).intervals()
    if not len(values) or np.median(ends_ms - starts_ms) <= edges_ms[1] - edges_ms[0]:
        return means
    lines = np.interp((edges_ms[:-1] + edges_ms[1:]) / 2, (starts_ms + ends_ms) / 2, values)
    return np.where(np.isnan(means) | (means == 0), means, lines)
