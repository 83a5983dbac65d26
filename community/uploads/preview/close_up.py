"""One column in detail: its curve, its days and its gaps."""

import datetime as dt
from typing import Any

import numpy as np

from community.charts import palette
from community.uploads.charts import SeriesLine, by_day, curve_chart, daily_chart, units_of
from community.uploads.models import FoundColumn, Target, Upload, Use
from community.uploads.preview.import_preview import Effect
from community.uploads.preview.planner import signed_curve
from community.uploads.times import gap_words, span_words
from microgrids.models import Series
from microgrids.series.curve import Curve
from microgrids.series.kinds import MEASURED
from microgrids.series.local_time import dates_of
from microgrids.series_store.layers import read_layers
from solver.day import midnight

DAYS_DRAWN = 7
_MOST_DAILY_BARS = 1100
_COLOURS: dict[str, str] = {
    Use.PV: palette.SOLAR,
    Use.EXPORT: palette.GRID_EXPORT,
    Use.LOAD: palette.LOAD,
    Use.DEVICE: palette.APPLIANCES,
}


def close_up(
    upload: Upload, column: FoundColumn, target: Target, effect: Effect, start: dt.date | None
) -> dict[str, Any]:
    """Gather what the page shows of a column, whose curve is drawn for a week from `start`."""
    zone, curve = upload.community.zone, signed_curve(column, target)
    first, last = dates_of(column.start_ms, column.end_ms, zone)
    start = min(max(start or first, first), last)
    end = min(start + dt.timedelta(DAYS_DRAWN - 1), last)
    quantity = Series.PRICE if target.use == Use.PRICE else column.quantity
    unit, daily_unit = units_of(quantity, upload.community.currency)
    is_mean, colour = unit == daily_unit, _COLOURS.get(target.use, palette.GRID_IMPORT)
    lines = [SeriesLine("In the file", curve, colour, "solid" if upload.kind == MEASURED else "dash")]
    if effect.changed:
        lines.append(
            SeriesLine("Stored now", _stored(upload, effect.series, start, end), palette.LOSS, "dot")
        )
    first_bar = max(first, last - dt.timedelta(_MOST_DAILY_BARS))
    amounts, shares = by_day(curve, first_bar, last, zone, is_mean)
    total, hours = (float(one[0]) for one in curve.integrals(curve.edges_ms[:1], curve.edges_ms[-1:]))
    return {
        "column": column,
        "effect": effect,
        "is_price": quantity == Series.PRICE,
        "is_mean": is_mean,
        "unit": unit,
        "span": span_words(column.start_ms, column.end_ms, zone),
        "count": int(np.count_nonzero(~np.isnan(curve.values))),
        "lowest": float(np.nanmin(curve.values)),
        "highest": float(np.nanmax(curve.values)),
        "mean": total / hours,
        "total_kwh": total,
        "daily_kwh": 24 * total / hours,
        "gaps": gap_words(curve, zone),
        "start": start,
        "end": end,
        "earlier": str(start - dt.timedelta(DAYS_DRAWN)) if start > first else None,
        "later": str(end + dt.timedelta(1)) if end < last else None,
        "curve_chart": curve_chart(lines, start, end, zone, unit),
        "daily_chart": daily_chart(first_bar, amounts, shares, colour, daily_unit),
    }


def _stored(upload: Upload, series: str, first: dt.date, last: dt.date) -> Curve:
    zone = upload.community.zone
    layers = read_layers(
        upload.community, [series], (midnight(first, zone), midnight(last + dt.timedelta(1), zone))
    )
    return layers.get(series, {}).get(upload.kind, Curve.empty())
