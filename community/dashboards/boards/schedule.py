"""One microgrid's day: its power, prices, and its devices."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component
from django.utils.text import capfirst

from community.dashboards.boards.board import Board, ShownRun
from community.dashboards.boards.costs_behind import member_prices
from community.dashboards.boards.parts import (
    address_button,
    card,
    graph,
    member_search,
    sought,
    stat,
)
from community.dashboards.charts.devices import (
    SG_READY_LOOKS,
    PlannedDevice,
    mode_chart,
    running_chart,
    state_chart,
)
from community.dashboards.charts.flows import FLOWS
from community.dashboards.charts.power import forecast_chart, power_chart
from community.dashboards.sums.power import flows_kw
from community.runs import stored
from community.runs.models import Run
from community.site.figures import figure, money, saving_words
from microgrids.ordering import in_natural_order
from microgrids.scenario.schema import MicrogridSpec
from microgrids.series.kinds import FORECAST
from solver.arrays import Floats
from solver.day import Horizon
from solver.microgrid import Microgrid
from solver.plan import DevicePlan, MicrogridPlan, Role

_RUNNING = {Role.LOAD: "appliances", Role.HEAT: "heat", Role.SOURCE: "generation"}
_STEPS = html.Div(id="neighbours", className="actions")
board = Board(
    "schedule",
    [
        html.Div([member_search("Search by name", clearable=False), _STEPS], className="toolbar"),
        html.Div(id="day", className="stack"),
    ],
)
board.follows("member-search.value", "chooseMember")


@board.draws("member-search.options", "member-search.value", "neighbours.children", "day.children")
def draw_member(shown: ShownRun, member: object, device: object, narrow: object) -> tuple[Any, ...]:
    run, tables, names = shown.run, shown.tables, in_natural_order(shown.tables.names)
    at = shown.member(names[0] if member is None else member) or 0
    row, place = run.members.get(position=at), names.index(tables.names[at])
    frozen, plan = stored.frozen_day(run, [row]), stored.plan_of(row)
    (microgrid,), (spec,) = frozen.microgrids, stored.frozen_scenario(run, [row]).microgrids
    devices = [
        PlannedDevice(*each) for each in zip(spec.devices, microgrid.devices, plan.devices, strict=True)
    ]
    flows = flows_kw(tables, at)
    power = power_chart(run.day, flows, plan.curtailed_kw)
    parts = [
        _stats(shown, at, flows),
        card(
            f"Power and prices of {row.name}",
            *_warnings(plan, None),
            graph("power", power, f"Supply and use of {row.name} in each slot"),
            member_prices(shown, at),
            note=f"Supply is above zero and use below. Times are in {run.time_zone}.",
        ),
        *_forecasts(run, frozen.horizon, spec, microgrid),
        *_states(frozen.horizon, devices, stored.scheduled_plan_of(row), device),
        *_runs(frozen.horizon, devices, plan, device, 18 if narrow else 60),
    ]
    steps = [
        address_button("Previous", "member", names[place - 1]),
        address_button("Next", "member", names[(place + 1) % len(names)]),
        html.Span(f"{place + 1:,} of {len(names):,}", className="muted"),
    ]
    return names, row.name, steps, parts


def _stats(shown: ShownRun, at: int, flows: Mapping[str, Floats]) -> Component:
    costs, currency = shown.tables.costs, shown.run.currency
    alone, total, saving = costs.alone[at], costs.total[at], costs.saving[at]
    kwh = {flow: f"{figure(kw.sum() * shown.tables.slot_hours)} kWh" for flow, kw in flows.items()}
    stats = [
        stat("Saving", money(saving, currency), saving_words(alone, saving, currency)),
        stat("Cost", money(total, currency), f"Alone: {money(alone, currency)}"),
        stat("From neighbours", kwh["received"], f"Sent to them: {kwh['sent']}"),
        stat("From the grid", kwh["grid_import"], f"Exported: {kwh['grid_export']}"),
    ]
    return html.Div(stats, className="stats")


def _forecasts(run: Run, horizon: Horizon, spec: MicrogridSpec, microgrid: Microgrid) -> Iterator[Component]:
    kinds, made, bands = (
        stored.data_of(run, "series_kinds"),
        stored.forecasts_of(run),
        stored.bands_of(run),
    )
    forecasts, notes = [], []
    powers = [("load", spec.load, microgrid.load_kw), ("solar", spec.pv, microgrid.pv_kw)]
    powers += [
        (own.supply, value, np.asarray(device.reach_kw(horizon)[0]))
        for own, device in zip(spec.devices, microgrid.devices, strict=True)
        if (value := own.weather_power)
    ]
    for flow, value, power_kw in powers:
        if value.series and FORECAST in kinds.get(value.series, ()):
            band, slots = bands.get(value.series), run.day.slots
            band_kw = None if band is None else band[:, :slots] * value.scale + value.add
            forecasts.append((flow, power_kw[:slots], band_kw))
            notes.append(f"{FLOWS[flow][0]}: {made.get(value.series, 'An imported forecast.')}")
    if forecasts:
        chart = graph(
            "forecasts", forecast_chart(run.day, forecasts), "The forecasts that it was planned from"
        )
        yield card("Planned from forecasts", chart, note=" ".join(notes))


def _warnings(plan: MicrogridPlan, device: str | None, prefix: str = "") -> list[Component]:
    messages = [warning.message for warning in plan.warnings if warning.device == device]
    return [html.P(f"{prefix}{message}", className="notice warning") for message in messages]


def _states(
    horizon: Horizon, devices: Sequence[PlannedDevice], plan: MicrogridPlan, chosen: object
) -> Iterator[Component]:
    for number, one in enumerate(devices):
        if state := one.charted_state:
            title = f"{capfirst(state.label)} of {one.spec.name}"
            yield card(
                title,
                *_warnings(plan, one.spec.name),
                graph(f"store-{number}", state_chart(horizon, one, state), title),
                *_modes(horizon, number, one, plan.devices[number]),
                note=str(one.spec.description()),
                **sought(one.spec.name == chosen),
            )


def _modes(horizon: Horizon, number: int, device: PlannedDevice, told: DevicePlan) -> Iterator[Component]:
    """Show the modes or SG Ready states that a device is told. A re-plan's past keeps those it had."""
    if device.frozen.follows_meter and "mode" in told.instruction:
        chart = mode_chart(horizon.day, told.instruction["mode"], device.frozen.available(horizon))
        yield html.H3("Its inverter's mode")
        yield graph(f"modes-{number}", chart, f"The modes of {device.spec.name} through the day")
    if "sg_ready" in told.instruction:
        chart = mode_chart(horizon.day, told.instruction["sg_ready"], None, SG_READY_LOOKS)
        yield html.H3("Its SG Ready state")
        yield graph(f"modes-{number}", chart, f"The SG Ready states of {device.spec.name} through the day")


def _runs(
    horizon: Horizon, devices: Sequence[PlannedDevice], plan: MicrogridPlan, chosen: object, longest_name: int
) -> Iterator[Component]:
    """Show when the devices run that aren't stores, in a card for each role."""
    for role, flow in _RUNNING.items():
        own, (title, colour) = [one for one in devices if one.plan.role is role], FLOWS[flow]
        names = [one.spec.name for one in own]
        warned = [one.spec.name for one in own if not one.charted_state]
        if own:
            yield card(
                title,
                *(notice for name in warned for notice in _warnings(plan, name, f"{name}: ")),
                graph(
                    flow,
                    running_chart(horizon, own, colour, longest_name),
                    f"When these run: {', '.join(names)}",
                ),
                **sought(chosen in warned),
            )
