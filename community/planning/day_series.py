"""A community's series for a day and its look-ahead, with forecasts where its load and PV don't reach."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from django.utils import timezone

from community.derived_load.derivation import derivable
from community.derived_load.estimates import known_layers
from community.forecasts.forecaster import Forecaster, days_behind, may_be_forecast, readings_of, revised
from community.forecasts.provisional_prices import lacks_only_the_last_hour, with_provisional_hour
from community.forecasts.stored_weather import stored_weather
from microgrids.models import Community
from microgrids.scenario.one_day import horizon_of, scenario_on
from microgrids.scenario.schema import Scenario
from microgrids.scenario.uses import price_uses, series_uses
from microgrids.series.curve import Curve
from microgrids.series.kinds import FORECAST, best_known, kinds_in_use
from microgrids.series_store.compaction import unfolded
from microgrids.values.sampling import gap_words
from solver.arrays import Floats
from solver.day import Day
from solver.forecast.band import Forecast
from solver.forecast.history import LEAST_COVERAGE
from solver.forecast.timeline import HISTORY_DAYS, Timeline
from solver.messages import Message, joined

# Half of these are read even when the latest readings are those of the day before yesterday.
ROUGH_DAYS = 4
_LOST_READINGS = Message(
    "forecast.lost_readings", "it goes on afterwards, so add the missing readings, or fill the gap"
)


@dataclass(eq=False, kw_only=True)
class DaySeries:
    """A day's series by name, and where their values come from.

    `bases` says how each forecast was made. A curve that still has a gap is a price, or has the reason in
    `refusals`.
    """

    curves: dict[str, Curve]
    kinds: dict[str, list[str]]
    bands: dict[str, Floats] = field(default_factory=dict)
    bases: dict[str, Message] = field(default_factory=dict)
    notices: list[Message] = field(default_factory=list)
    refusals: dict[str, Message] = field(default_factory=dict)
    # The weeks of readings that were read for its forecasts, which later days learn from too.
    history: dict[str, Curve] = field(default_factory=dict)


def horizon_series(
    community: Community,
    scenario: Scenario,
    for_plan: Scenario,
    date: dt.date,
    slot: int = 0,
    rough: bool = False,
    *,
    weather_of: Community | None = None,
) -> DaySeries:
    """Read the series of a day and its look-ahead, and forecast what load and PV lack.

    Its curves and bands span the horizon, and all else tells of the day itself. What is unknown in the
    look-ahead, such as a price, stays a gap, which freezing fills. A `rough` look leaves the look-ahead out.
    """
    horizon = horizon_of(for_plan, date)
    first = day_series(
        community, scenario, scenario_on(for_plan, date), horizon.day, slot, rough, weather_of=weather_of
    )
    days = [first]
    for ahead, day in enumerate(horizon.days[1:], 1):
        days.append(
            DaySeries(curves={}, kinds={})
            if rough
            else day_series(
                community,
                scenario,
                for_plan,
                day,
                days_ahead=ahead,
                weather_of=weather_of,
                history=days[-1].history,
            )
        )
    curves, bands, pairs = {}, {}, list(zip(days, horizon.days, strict=True))
    for name in series_uses(for_plan):
        values = [one.curves.get(name, Curve.empty()).means(day.edges_ms) for one, day in pairs]
        curves[name] = Curve(horizon.edges_ms, horizon.joined(values))
        if any(name in one.bands for one in days):
            # What is known is certain, and so is what will only be repeated.
            by_day = [
                one.bands.get(name, np.nan_to_num([own, own])) for one, own in zip(days, values, strict=True)
            ]
            bands[name] = np.concatenate(by_day, axis=1)[:, : horizon.slots]
    return replace(first, curves=curves, bands=bands, history={})


def day_series(
    community: Community,
    scenario: Scenario,
    one_day: Scenario,
    day: Day,
    slot: int = 0,
    rough: bool = False,
    *,
    days_ahead: int = 0,
    weather_of: Community | None = None,
    history: Mapping[str, Curve] | None = None,
) -> DaySeries:
    """Read the day's series, and forecast what load and PV lack.

    See `gather_inputs` for `slot` and `rough`. A day that lies `days_ahead` after the planned one is
    forecast from the same readings as that, and from its own weather. A what-if's copy takes the
    `weather_of` its original. `history` is that of an earlier day of the same plan.
    """
    layers = known_layers(community, scenario, series_uses(one_day), [day])
    found = DaySeries(curves=best_known(layers), kinds={name: kinds_in_use(layers[name]) for name in layers})
    found.history |= history or {}
    if not days_ahead and timezone.now() < day.end:
        _stand_in_for_the_last_hour(found, one_day, day)
    values = {name: found.curves[name].means(day.edges_ms) for name in may_be_forecast(one_day)}
    lacking = {name: known for name, known in values.items() if np.isnan(known).any()}
    if lacking and not days_ahead and day.end <= timezone.now():
        for name in _with_holes(community, scenario, day, lacking):
            del lacking[name]
            found.refusals[name] = _LOST_READINGS
    if not lacking:
        return found
    span = days_behind(scenario, day.date - dt.timedelta(days_ahead), day.date)
    weather = stored_weather(weather_of or community, span)
    history_days = _read_history(found.history, community, scenario, day, list(lacking), rough, days_ahead)
    forecaster = Forecaster(
        one_day, day, list(lacking), found.history, history_days, days_ahead=days_ahead, weather=weather
    )
    so_far = {name: curve.means(day.edges_ms)[:slot] for name, curve in readings_of(layers).items()}
    for name, forecast in revised(one_day, day, forecaster.forecasts, so_far).items():
        _fill(found, name, day, lacking[name], forecast, forecaster.bases[name])
    found.notices += forecaster.notices
    found.refusals |= forecaster.refusals
    return found


def _stand_in_for_the_last_hour(found: DaySeries, one_day: Scenario, day: Day) -> None:
    """Give a provisional last hour to each price that lacks it only because its auction is still to come."""
    for name in price_uses(one_day):
        if lacks_only_the_last_hour(found.curves[name], day):
            found.curves[name], found.bases[name] = with_provisional_hour(name, found.curves[name], day)
            found.kinds[name] = [*dict.fromkeys([*found.kinds[name], FORECAST])]
            found.notices.append(found.bases[name])


def _read_history(
    history: dict[str, Curve],
    community: Community,
    scenario: Scenario,
    day: Day,
    names: list[str],
    rough: bool,
    days_ahead: int,
) -> int:
    """Add the readings that these series' forecasts learn from, and give how many days they span."""
    weeks = days_behind(scenario, day.date - dt.timedelta(days_ahead))[:-1]
    unread = [name for name in names if name not in history]
    if rough:
        history |= readings_of(known_layers(community, scenario, names, weeks[-ROUGH_DAYS:]))
        edges_ms = Timeline.of(day, ROUGH_DAYS, days_ahead).history_edges_ms
        unread = [
            name for name in names if np.isnan(history[name].means(edges_ms)).mean() > 1 - LEAST_COVERAGE
        ]
    if unread:
        history |= readings_of(known_layers(community, scenario, unread, weeks))
    return ROUGH_DAYS if rough and not unread else HISTORY_DAYS


def _fill(found: DaySeries, name: str, day: Day, known: Floats, forecast: Forecast, basis: Message) -> None:
    gaps = np.isnan(known)
    mean, low, high = (np.where(gaps, values, known) for values in forecast)
    if not gaps.all():
        gap = gap_words(Curve(day.edges_ms, known), day)
        basis = joined([basis, Message("forecast.only_for_gap", "Only for the gap {gap}.", gap=gap)])
    found.curves[name], found.bands[name] = Curve(day.edges_ms, mean), np.array([low, high])
    found.bases[name] = basis
    found.kinds[name] = [*dict.fromkeys([*found.kinds[name], FORECAST])]


def _with_holes(community: Community, scenario: Scenario, day: Day, lacking: dict[str, Floats]) -> list[str]:
    """Name the series that have values after a gap in the day: those readings were lost, not late."""
    later = _read_after(community, day)
    later |= {one.load.series for one in derivable(scenario) if {one.meter_net, one.meter_import} & later}
    return [name for name, known in lacking.items() if name in later or _has_value_after_gap(known)]


def _read_after(community: Community, day: Day) -> set[str | None]:
    blocks = unfolded().filter(series__community=community, end_ms__gt=int(day.edges_ms[-1]))
    return set(blocks.exclude(kind=FORECAST).values_list("series__name", flat=True).distinct())


def _has_value_after_gap(values: Floats) -> bool:
    gaps = np.isnan(values)
    return bool((gaps[:-1] & ~gaps[1:]).any())
