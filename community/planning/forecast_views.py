"""What a run of a day would take for its load and PV, and where that comes from."""

from typing import Any

import numpy as np
from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from community.charts import palette
from community.charts.day_axis import steps, time_axis
from community.charts.style import Figure, chart, titled
from community.forecasts.cold_start import with_own_series
from community.forecasts.forecaster import may_be_forecast
from community.planning.day_series import DaySeries, day_series
from community.site.forms import DayField, add_problems
from community.site.guards import community_for, may_edit
from community.site.paging import page_of
from microgrids.models import Community
from microgrids.ordering import natural_key
from microgrids.scenario.one_day import scenario_on
from microgrids.scenario.schema import Scenario
from microgrids.scenario.uses import power_uses
from microgrids.series.kinds import ESTIMATED, FORECAST, MEASURED
from microgrids.stored.reading import scenario_of
from solver.day import Day
from solver.errors import InputError
from solver.messages import Message, Words, few_of, joined

_KIND_WORDS = {
    MEASURED: Message("basis.measured", "Measured."),
    ESTIMATED: Message("basis.estimated", "Estimated."),
    FORECAST: Message("basis.uploaded", "An uploaded forecast."),
}


class DayForm(forms.Form):
    date = DayField(label="Day")


def forecasts(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id)
    form = DayForm({"date": request.GET.get("date", community.tomorrow())})
    context = {"community": community, "form": form, "may_edit": may_edit(request, community)}
    try:
        if form.is_valid():
            context |= _day_context(request, community, community.day(form.cleaned_data["date"]))
    except InputError as error:
        add_problems(form, error)
    return render(request, "forecasts/day.html", context)


def _day_context(request: HttpRequest, community: Community, day: Day) -> dict[str, Any]:
    whole = with_own_series(scenario_of(community))
    scenario = scenario_on(whole, day.date)
    found, uses = day_series(community, whole, scenario, day), power_uses(scenario)
    rows = [_row(name, uses[name], found, day) for name in may_be_forecast(scenario)]
    rows.sort(key=lambda row: (not row["refusal"], natural_key(row["name"])))
    page = page_of(request, rows, 50)
    known = {row["name"]: row for row in [*page, *rows] if not row["refusal"]}
    shown = known.get(request.GET.get("series", "")) or next(iter(known.values()), None)
    return {
        "day": day,
        "page": page,
        "forecast_count": sum(row["name"] in found.bases for row in rows),
        "missing_count": len(found.refusals),
        "notices": found.notices,
        "shown": shown,
        "figure": shown and _figure(shown["name"], found, day, _colour(scenario, shown["name"])),
    }


def _colour(scenario: Scenario, name: str) -> str:
    for microgrid in scenario.microgrids:
        if microgrid.load.series == name:
            return palette.LOAD
        for device in microgrid.devices:
            if device.weather_power and device.weather_power.series == name:
                return palette.SOURCES[device.supply]
    return palette.SOLAR


def _row(name: str, uses: list[Words], found: DaySeries, day: Day) -> dict[str, Any]:
    energy_kwh = found.curves[name].means(day.edges_ms).sum() * day.slot_hours
    stored_as = [_KIND_WORDS[kind] for kind in found.kinds[name]]
    return {
        "name": name,
        "uses": few_of(uses, 1),
        "basis": found.bases.get(name) or (joined(stored_as) if stored_as else ""),
        "refusal": found.refusals.get(name),
        "energy_kwh": None if np.isnan(energy_kwh) else float(energy_kwh),
    }


def _figure(name: str, found: DaySeries, day: Day, colour: str) -> Figure:
    is_forecast, values = FORECAST in found.kinds[name], found.curves[name].means(day.edges_ms)
    traces = [
        steps(
            "Forecast" if is_forecast else "Readings", values, colour, dash="dash" if is_forecast else "solid"
        )
    ]
    if name in found.bands:
        edge, fill = {"width": 0, "shape": "hvh"}, palette.faded(colour, 0.2)
        low, high = found.bands[name]
        traces += [
            steps("10%", low, colour, line=edge, showlegend=False),
            steps("10–90% band", high, colour, line=edge, fill="tonexty", fillcolor=fill),
        ]
    axis = titled("kW", rangemode="tozero")
    return chart(traces, xaxis=time_axis(day), yaxis=axis, hovermode="x unified", showlegend=True)
