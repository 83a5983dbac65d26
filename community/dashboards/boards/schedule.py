"""One microgrid's day: its power, prices, stores and appliances."""

from collections.abc import Iterator, Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from community.dashboards.boards.board import Board, Shown
from community.dashboards.boards.costs_behind import member_prices
from community.dashboards.boards.parts import (
    address_button,
    card,
    graph,
    member_search,
    sought,
    stat,
)
from community.dashboards.charts.devices import appliance_chart, store_chart
from community.dashboards.charts.flows import FLOWS
from community.dashboards.charts.power import forecast_chart, power_chart
from community.dashboards.sums.power import flows_kw
from community.runs import stored
from community.runs.models import Run, RunMember
from community.site.figures import figure, money, saving_words
from microgrids.ordering import in_natural_order
from microgrids.series.kinds import FORECAST
from solver.arrays import Floats
from solver.day import Day
from solver.devices.appliance import Appliance
from solver.devices.battery import Battery
from solver.devices.vehicle import Vehicle
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan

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
def draw_member(shown: Shown, member: object, device: object, narrow: object) -> tuple[Any, ...]:
    run, tables, names = shown.run, shown.tables, in_natural_order(shown.tables.names)
    at = shown.member(names[0] if member is None else member) or 0
    row, place = run.members.get(position=at), names.index(tables.names[at])
    microgrid, plan = stored.frozen_day(run, [row]).microgrids[0], stored.plan_of(row)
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
        *_forecasts(run, row, microgrid),
        *_stores(run.day, microgrid, plan, device),
        *_appliances(run.day, microgrid, plan, device, 18 if narrow else 60),
    ]
    steps = [
        address_button("Previous", "member", names[place - 1]),
        address_button("Next", "member", names[(place + 1) % len(names)]),
        html.Span(f"{place + 1:,} of {len(names):,}", className="muted"),
    ]
    return names, row.name, steps, parts


def _stats(shown: Shown, at: int, flows: Mapping[str, Floats]) -> Component:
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


def _forecasts(run: Run, row: RunMember, microgrid: Microgrid) -> Iterator[Component]:
    (spec,) = stored.frozen_scenario(run, [row]).microgrids
    kinds, made, bands = (
        stored.data_of(run, "series_kinds"),
        stored.forecasts_of(run),
        stored.bands_of(run),
    )
    forecasts, notes = [], []
    for flow, value, power_kw in ("load", spec.load, microgrid.load_kw), ("solar", spec.pv, microgrid.pv_kw):
        if value.series and FORECAST in kinds.get(value.series, ()):
            band = bands.get(value.series)
            forecasts.append((flow, power_kw, None if band is None else band * value.scale + value.add))
            notes.append(f"{FLOWS[flow][0]}: {made.get(value.series, 'An imported forecast.')}")
    if forecasts:
        chart = graph(
            "forecasts", forecast_chart(run.day, forecasts), "The forecasts that it was planned from"
        )
        yield card("Planned from forecasts", chart, note=" ".join(notes))


def _warnings(plan: MicrogridPlan, device: str | None, prefix: str = "") -> list[Component]:
    messages = [warning.message for warning in plan.warnings if warning.device == device]
    return [html.P(prefix + message, className="notice warning") for message in messages]


def _stores(day: Day, microgrid: Microgrid, plan: MicrogridPlan, device: object) -> Iterator[Component]:
    for number, (store, planned) in enumerate(zip(microgrid.devices, plan.devices, strict=True)):
        if isinstance(store, Battery) and planned.soc is not None:
            yield card(
                f"Charge of {store.name}",
                *_warnings(plan, store.name),
                graph(f"store-{number}", store_chart(day, store, planned.soc), f"Charge of {store.name}"),
                note=_store_words(store),
                **sought(store.name == device),
            )


def _store_words(store: Battery) -> str:
    gives = f" and discharges at {store.discharge_kw:g} kW" if store.discharge_kw else ""
    trip = f" A trip takes {store.trip_kwh:g} kWh." if isinstance(store, Vehicle) and store.trip_kwh else ""
    return (
        f"A {store.kind} of {store.capacity_kwh:g} kWh that charges at {store.charge_kw:g} kW{gives}.{trip}"
    )


def _appliances(
    day: Day, microgrid: Microgrid, plan: MicrogridPlan, device: object, longest_name: int
) -> Iterator[Component]:
    planned = zip(microgrid.devices, plan.devices, strict=True)
    runs = [(one, its.power_kw) for one, its in planned if isinstance(one, Appliance)]
    names = [appliance.name for appliance, _ in runs]
    if runs:
        yield card(
            "Appliances",
            *(notice for name in names for notice in _warnings(plan, name, f"{name}: ")),
            graph(
                "appliances", appliance_chart(day, runs, longest_name), f"When these run: {', '.join(names)}"
            ),
            **sought(device in names),
        )
