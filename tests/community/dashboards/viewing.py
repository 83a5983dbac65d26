"""Reads what a page drew, and the files that it must agree with."""

import csv
import io
from collections import defaultdict

from django.urls import reverse

from community.runs.files import result_files

ODD_NAME = '<b>Bäcker</b> "%{x}" & 面包'
# Sunshine and prices come from `tests.building.make_community`.
STREET = f"""
name: Odd Street
time_zone: Europe/Berlin
currency: EUR
step_minutes: 30
coordinates: geographic
loss_factor: 0.1
sharing_fee: 0.01
tariff: {{buy: {{series: spot, add: 0.2}}, sell: 0.08}}
microgrids:
- name: '{ODD_NAME}'
  location: [52.5, 13.4]
  group: shops
  load: 2
  appliances: [{{name: <i>oven</i>, power_kw: 1.5, hours: 3, windows: '1-9,20-24'}}]
- name: Farm
  location: [52.503, 13.401]
  load: 0.5
  pv: {{series: sun, scale: 12}}
  batteries:
  - {{name: battery, capacity_kwh: 10, charge_kw: 5, discharge_kw: 5, soc_initial: 0.5, soc_min: 0.1,
     wear: [{{up_to_kw: 5, cost_per_kwh: 0.01}}]}}
- name: School
  location: [52.501, 13.406]
  group: shops
  load: 1
  vehicles:
  - {{name: bus, capacity_kwh: 60, charge_kw: 1, soc_initial: 0.5, parked: '16:00-07:00', soc_departure: 0.9}}
"""


def address(run, view, **query):
    return reverse(f"run_{view}", args=[run.pk], query=query)


def rows_of(run, name, **wanted):
    rows = csv.DictReader(io.StringIO(result_files(run, [name])[name].decode()))
    return [row for row in rows if wanted.items() <= row.items()]


def column(rows, name):
    return [float(row[name]) for row in rows]


def sums(rows, name, key):
    totals = defaultdict(float)
    for row in rows:
        totals[key(row)] += float(row[name])
    return dict(totals)


def traces(page, graph):
    """What Plotly holds for a graph, by the traces' names."""
    data = page.eval_on_selector(f"#{graph} .js-plotly-plot", "plot => JSON.parse(JSON.stringify(plot.data))")
    return {trace.get("name"): trace for trace in data}


def cells(page, grid, part=".ag-center-cols-container"):
    """A grid's rows as it shows them, each by its columns' ids."""
    return page.eval_on_selector_all(
        f"#{grid} {part} .ag-row",
        """rows => rows.sort((one, other) => one.ariaRowIndex - other.ariaRowIndex)
          .map(row => [...row.children].map(cell => [cell.getAttribute("col-id"), cell.textContent]))
          .map(Object.fromEntries)""",
    )


def number(text):
    return float(text.replace("−", "-").replace(",", "") or 0)


def middle_of(locator):
    """Plotly listens on a layer above its shapes, so they are pointed at by place."""
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
