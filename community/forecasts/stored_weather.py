"""Reads a community's weather from its stored series."""

from collections.abc import Sequence

from community.forecasts.weather import IRRADIANCE_SERIES, TEMPERATURE_SERIES, Weather, weather_in
from microgrids.models import Community, Series
from microgrids.series.kinds import Layers
from microgrids.series_store.layers import read_layers
from solver.day import Day


def weather_layers(community: Community, days: Sequence[Day]) -> Layers:
    """Read the community's weather over some days. An irradiance of another name stands in for the usual."""
    named = community.series.filter(name=IRRADIANCE_SERIES).first()
    irradiance = named or community.series.filter(quantity=Series.IRRADIANCE).order_by("-pk").first()
    if irradiance is None:
        return {}
    names = {irradiance.name: IRRADIANCE_SERIES, TEMPERATURE_SERIES: TEMPERATURE_SERIES}
    layers = read_layers(community, names, (days[0].start, days[-1].end))
    return {names[name]: by_kind for name, by_kind in layers.items()}


def stored_weather(community: Community, days: Sequence[Day]) -> Weather | None:
    """Give the weather over some days, or None for a community that expects none.

    One whose irradiance has yet to get its first value does expect it.
    """
    if weather := weather_in(weather_layers(community, days)):
        return weather
    return Weather() if community.series.filter(name=IRRADIANCE_SERIES, blocks=None).exists() else None
