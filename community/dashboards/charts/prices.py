"""The grid's prices through the day, and those paid between neighbours."""

from collections.abc import Mapping

import numpy as np

from community.charts import palette
from community.charts.day_axis import band, day_chart, steps
from community.charts.style import Figure, Trace, numbers
from community.site.figures import price_decimals
from solver.arrays import Floats
from solver.day import Day


def price_chart(day: Day, currency: str, buy: Floats, sell: Floats, traded: Mapping[str, Floats]) -> Figure:
    """Draw the tariffs, which have a row per member, and each of `traded`'s mean prices per slot."""
    unit, decimals = f"{currency}/kWh", price_decimals(currency)
    traces: list[Trace] = []
    for name, prices, colour in (
        ("Grid buy", buy, palette.GRID_IMPORT),
        ("Grid sell", sell, palette.GRID_EXPORT),
    ):
        if np.ptp(prices, axis=0).max() > 1e-9:
            traces.append(band(f"{name}, all tariffs", prices.min(axis=0), prices.max(axis=0), colour))
            name += ", median"
        traces.append(steps(name, np.median(prices, axis=0), colour, unit=unit, decimals=decimals))
    for (name, prices), symbol in zip(traded.items(), ("circle", "diamond"), strict=False):
        if np.isfinite(prices).any():
            traces.append(
                {
                    "type": "scatter",
                    "mode": "markers",
                    "name": name,
                    "x0": 0.5,
                    "dx": 1,
                    "y": numbers(prices, 6),
                    "marker": {"color": palette.COMMUNITY, "symbol": symbol, "size": 6},
                    "hovertemplate": f"%{{y:,.{decimals}f}} {unit}",
                }
            )
    return day_chart(day, traces, unit, height=170, barmode="overlay", yaxis={"rangemode": "tozero"})
