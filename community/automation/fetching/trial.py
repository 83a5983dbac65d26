"""Try it: fetches a day with a feed's settings, and shows what came. Nothing is stored."""

from dataclasses import dataclass, field

import numpy as np

from community.automation.fetching.replies import Fetched, fetch_day
from community.automation.models import DAY, Feed
from community.charts import palette
from community.charts.day_axis import day_chart, steps
from community.charts.style import Figure, as_text
from microgrids.models import Series
from microgrids.plausibility.expectations import judge
from microgrids.series.kinds import FORECAST, MEASURED
from microgrids.stored.expectations import expectations_for
from microgrids.values.sampling import gap_words
from solver.day import Day
from solver.errors import InputError
from solver.messages import Message

# A person is waiting, and so is one of the web server's threads.
MOST_SECONDS = 20
_UNITS = {Series.POWER: "kW", Series.IRRADIANCE: "W/m²", Series.TEMPERATURE: "°C"}
_COLOURS = {Series.PRICE: palette.GRID_IMPORT, Series.IRRADIANCE: palette.SOLAR}


@dataclass(frozen=True)
class Preview:
    """One fetched series on the day. `objections` say why its values would be held back."""

    name: str
    unit: str
    figure: Figure | None
    extremes: tuple[float, float] | None
    objections: list[Message]
    warnings: list[Message]


@dataclass(frozen=True)
class Trial:
    day: Day
    previews: list[Preview] = field(default_factory=list)
    problems: tuple[Message, ...] = ()


def try_feed(feed: Feed) -> Trial:
    """Fetch the feed's latest day, but today for prices, since tomorrow's may not be out."""
    is_ahead = feed.days_ahead > 0 and feed.kind == MEASURED
    day = feed.community.day(feed.latest_date() - is_ahead * DAY)
    try:
        fetched = fetch_day(feed, day, MOST_SECONDS)
    except InputError as error:
        return Trial(day, problems=error.problems)
    return Trial(day, [_preview(feed, name, fetched, day) for name in fetched.curves])


def _preview(feed: Feed, name: str, fetched: Fetched, day: Day) -> Preview:
    community, curve = feed.community, fetched.curves[name]
    quantity, currency = fetched.quantities[name], fetched.currencies[name]
    expected = expectations_for(community, [name], fetched.quantities)[name]
    verdict, values = judge(curve, expected, community.zone, unit=currency), curve.means(day.edges_ms)
    unit, warnings = _UNITS.get(quantity, f"{currency or community.currency}/kWh"), list(verdict.warnings)
    if np.isnan(values).any():
        warnings.append(Message("trial.gap", "There is no value {when}.", when=gap_words(curve, day)))
    if np.isnan(values).all():
        return Preview(name, unit, None, None, list(verdict.objections), warnings)
    line = steps(
        as_text(name),
        values,
        _COLOURS.get(quantity, palette.NEUTRAL),
        unit=unit,
        decimals=4 if quantity == Series.PRICE else 1,
        dash="dash" if feed.kind == FORECAST else "solid",
    )
    figure, extremes = (
        day_chart(day, [line], unit, height=220),
        (float(np.nanmin(values)), float(np.nanmax(values))),
    )
    return Preview(name, unit, figure, extremes, list(verdict.objections), warnings)
