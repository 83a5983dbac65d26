"""Tells `coordinated` how far the forecasts may be off, so that it doesn't plan to the last kilowatt."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from microgrids.scenario.schema import Scenario
from microgrids.values.over_time import PowerValue
from solver.arrays import Floats
from solver.forecast.spread import net_spread_kw

SERIES_NAME = "Uncertainty of the forecasts"


def with_uncertainty(scenario: Scenario, bands: Mapping[str, Floats]) -> tuple[Scenario, dict[str, Floats]]:
    """Set a one-day scenario's `uncertainty`, and give that series. One that the operator set stays."""
    if not bands or scenario.uncertainty.series or scenario.uncertainty.add:
        return scenario, {}

    def widths_kw(key: str) -> list[Floats]:
        scales: dict[str, float] = defaultdict(float)
        for microgrid in scenario.microgrids:
            value = getattr(microgrid, key)
            scales[value.series] += value.scale
        return [abs(scales[name]) * (high - low) for name, (low, high) in bands.items() if name in scales]

    slots = np.shape(next(iter(bands.values())))[1]
    spread_kw = net_spread_kw(widths_kw("load"), widths_kw("pv"), slots)
    value = PowerValue.model_construct(series=SERIES_NAME)
    return scenario.model_copy(update={"uncertainty": value}), {SERIES_NAME: spread_kw}
