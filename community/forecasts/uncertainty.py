"""Tells each home, and the coordinator, how far the forecasts may be off, so that they hedge."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.values.over_time import PowerValue
from solver.arrays import Floats
from solver.forecast.spread import net_spread_kw, standard_deviation

_PREFIX = "Uncertainty of "
SERIES_NAME = f"{_PREFIX}the forecasts"


def with_uncertainty(scenario: Scenario, bands: Mapping[str, Floats]) -> tuple[Scenario, dict[str, Floats]]:
    """Set a plan's uncertainties from the forecasts' bands, and give their series. Those entered stay."""
    if not bands:
        return scenario, {}
    widths = {name: high - low for name, (low, high) in bands.items()}
    series: dict[str, Floats] = {}

    def own(microgrid: MicrogridSpec, key: str) -> PowerValue:
        value, given = getattr(microgrid, key), getattr(microgrid, f"{key}_uncertainty")
        if key == "load" and not _is_set(given) and (weather_kw := summed_kw(_weather_powers([microgrid]))):
            # The wind's error is as little tied to the sun's as the load's is.
            name = f"{_PREFIX}the load and the generators of {microgrid.name}"
            series[name] = standard_deviation(np.linalg.norm([*weather_kw, *summed_kw([value])], axis=0))
            return PowerValue.model_construct(series=name)
        if _is_set(given) or value.series not in widths:
            return given
        name = f"{_PREFIX}{value.series}"
        series[name] = standard_deviation(widths[value.series])
        return PowerValue.model_construct(series=name, scale=abs(value.scale))

    def summed_kw(values: Iterable[PowerValue]) -> list[Floats]:
        """Give the width of each forecast series, for all of these values that use it together."""
        scales: dict[str, float] = defaultdict(float)
        for value in values:
            if value.series in widths:
                scales[value.series] += value.scale
        return [abs(scale) * widths[name] for name, scale in scales.items()]

    update: dict[str, Any] = {
        "microgrids": tuple(
            one.model_copy(update={f"{key}_uncertainty": own(one, key) for key in ("load", "pv")})
            for one in scenario.microgrids
        )
    }
    if not _is_set(scenario.uncertainty):
        slots = np.size(next(iter(widths.values())))
        members = scenario.microgrids
        loads_kw = summed_kw([*(one.load for one in members), *_weather_powers(members)])
        series[SERIES_NAME] = net_spread_kw(loads_kw, summed_kw(one.pv for one in members), slots)
        update["uncertainty"] = PowerValue.model_construct(series=SERIES_NAME)
    return scenario.model_copy(update=update), series


def _weather_powers(microgrids: Iterable[MicrogridSpec]) -> list[PowerValue]:
    return [value for one in microgrids for device in one.devices if (value := device.weather_power)]


def _is_set(value: PowerValue) -> bool:
    return bool(value.series or value.add)


def is_uncertainty(series: object) -> bool:
    """Tell whether a run's series is one that `with_uncertainty` made."""
    return isinstance(series, str) and series.startswith(_PREFIX)


def without_uncertainty(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Give a run's keys for the community or a microgrid, less those that `with_uncertainty` set."""
    return {
        key: value
        for key, value in keys.items()
        if not (
            key.endswith("uncertainty")
            and is_uncertainty(value.get("series") if isinstance(value, dict) else value)
        )
    }
