"""Tells each home, and the coordinator, how far the forecasts may be off, so that they hedge."""

from collections import defaultdict
from collections.abc import Mapping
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
        if _is_set(given) or value.series not in widths:
            return given
        name = f"{_PREFIX}{value.series}"
        series[name] = standard_deviation(widths[value.series])
        return PowerValue.model_construct(series=name, scale=abs(value.scale))

    def widths_kw(key: str) -> list[Floats]:
        scales: dict[str, float] = defaultdict(float)
        for microgrid in scenario.microgrids:
            value = getattr(microgrid, key)
            scales[value.series] += value.scale
        return [abs(scales[name]) * width for name, width in widths.items() if name in scales]

    update: dict[str, Any] = {
        "microgrids": tuple(
            one.model_copy(update={f"{key}_uncertainty": own(one, key) for key in ("load", "pv")})
            for one in scenario.microgrids
        )
    }
    if not _is_set(scenario.uncertainty):
        slots = np.size(next(iter(widths.values())))
        series[SERIES_NAME] = net_spread_kw(widths_kw("load"), widths_kw("pv"), slots)
        update["uncertainty"] = PowerValue.model_construct(series=SERIES_NAME)
    return scenario.model_copy(update=update), series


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
