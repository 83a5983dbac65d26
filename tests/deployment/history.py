"""A small site that has been in use, and all that can be downloaded from it."""

import datetime as dt

from django.contrib.auth.models import User
from django.urls import reverse

from community.api.tokens import create_token
from community.billing.models import Document, Settlement, Statement
from community.files.plan_files import FILE_NAMES
from community.planning.replanning import start_replan
from community.runs.models import Run
from community.runs.publishing import publish
from microgrids.models import ChargeReport, Member
from microgrids.series.kinds import ESTIMATED, FORECAST
from tests.building import DATE, daily_curve, finished, finished_run, make_community, make_user
from tests.community.billing.billing import add_readings, corrected, draft, issued
from tests.community.payments.books import invoice_of, make_file, mill_lane, upload
from tests.deployment.sites import PASSWORD

NEXT_DAY = DATE + dt.timedelta(days=1)
OAK_ROAD = """
name: Oak Road
description: Made up, with one of everything.
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
coordinates: geographic
sharing_fee: 0.015
community_price: 0.16
look_ahead_hours: 12
connection:
  import_limit_kw: 30
  export_limit_kw: 20
  outages: [{from: 2025-06-16 18:00, to: 2025-06-16 19:00}]
tariff:
  buy: {series: spot, markup: 0.15, tax: 0.19}
  sell: 0.08
links: [{between: [Bäckerei, Farm], loss: 0.01, limit_kw: 3}]
microgrids:
- name: Bäckerei
  location: [48.1, 11.5]
  group: shops
  share: 2
  load: 2
  meter_import: bakery import
  meter_export: bakery export
  tariff: {buy: {price: 0.22, periods: {price: 0.34, windows: "08:00-20:00", days: mon-fri}}, sell: 0.05}
  members: {name: The bakery, address: 1 Oak Road, email: bakery@example.org}
  appliances: [{name: cold store, power_kw: 1.5, hours: 3, windows: "22:00-06:00, 10-16"}]
  generators: [{name: engine, source: chp, max_kw: 4, min_kw: 2, cost_per_kwh: 0.25, start_cost: 0.2}]
  water_heaters: [{name: tank, power_kw: 2, litres: 200, draw_kw: 0.2, initial_c: 55, min_c: 45, max_c: 70}]
- name: Farm
  location: [48.101, 11.502]
  export_limit_kw: 8
  inverter_kw: 9
  load: 0.5
  pv: {series: sun, scale: 10}
  meter_net: farm meter
  members: {name: The farm, language: de}
  heat_pumps:
  - {name: heating, power_kw: 3, supply_c: 35, outdoor_c: 12, loss_kw_per_c: 0.1, capacity_kwh_per_c: 8,
     initial_c: 21, min_c: 20, max_c: 23}
  batteries:
  - {name: battery, capacity_kwh: 10, charge_kw: 5, discharge_kw: 5, soc_initial: 0.5, soc_min: 0.1,
     wear: [{up_to_kw: 2, cost_per_kwh: 0.01}, {up_to_kw: 5, cost_per_kwh: 0.03}]}
- name: "=Flat 2"
  location: [48.102, 11.501]
  load: 0.4
  meter_net: flat meter
  members:
  - {name: Former tenant, last_day: 2025-06-10}
  - {name: Tenant, first_day: 2025-06-11}
  vehicles:
  - {name: car, capacity_kwh: 50, charge_kw: 7, soc_initial: 0.5, parked: "16:00-07:00", trip_kwh: 9,
     min_charge_kw: 1.4}
"""
DAY_VALUES = {
    "spot": [0.07, 0.11, -0.01, 0.02, 0.19, 0.1],
    "sun": [0, 0.2, 0.8, 0.7, 0.1, 0],
    "bakery import": [2.5, 2.1, 3.3, 2.4, 1.9, 2],
    "bakery export": [0] * 6,
    "farm meter": [0.4, -1.2, -6.1, -5.9, 0.1, 0.3],
    "flat meter": [2.2, 0.5, 0.3, 0.4, 0.9, 0.6],
}


def _hours(values, days=7):
    return daily_curve([value for value in values for _ in range(4)], days=days)


def make_history():
    community = make_community(OAK_ROAD, {name: _hours(values) for name, values in DAY_VALUES.items()})
    add_readings(community, "sun", _hours(DAY_VALUES["sun"], days=9), FORECAST)
    add_readings(community, "flat meter", _hours([0.7] * 6, days=8), ESTIMATED)
    User.objects.create_superuser("admin", password=PASSWORD)
    operator = make_user("operator", community)
    create_token(operator, "the operator's", None)
    farmer = Member.objects.get(name="The farm")
    farmer.user = make_user("farm")
    farmer.save()
    battery = farmer.microgrid.batteries.get()
    ChargeReport.objects.create(
        microgrid=farmer.microgrid, battery=battery, time=community.day(DATE).start, soc=0.42
    )

    finished_run(community, DATE, "direct", user=operator)
    publish(finished_run(community, DATE, "pairing", user=operator))
    publish(finished_run(community, NEXT_DAY, "pairing", user=operator))
    finished(start_replan(community, NEXT_DAY, 12))

    settlement = issued(community, DATE, NEXT_DAY)
    add_readings(community, "flat meter", _hours([2.2, 0.5, 0.8, 0.4, 0.9, 0.6], days=1))
    corrected(settlement)
    draft(community, DATE + dt.timedelta(days=2), DATE + dt.timedelta(days=3), "keys")
    _invoice_and_collect()
    return community


def _invoice_and_collect():
    community = mill_lane("Baker", "Farm")
    make_file(community, "debits")
    make_file(community, "transfers")
    upload(community, {"cents": 100, "text": invoice_of(community, "School").number}, {"cents": 7})


def download_paths():
    runs, settlements = Run.objects.finished().order_by("pk"), Settlement.objects.order_by("pk")
    of_settlement = ("statements.csv", "statements.xlsx", "statements.pdf", "detail.csv")
    return [
        *(reverse("run_file", args=[run.pk, name]) for run in runs for name in FILE_NAMES),
        *(reverse(route, args=[run.pk]) for run in runs for route in ("run_results", "run_inputs")),
        *(reverse("settlement_file", args=[one.pk, name]) for one in settlements for name in of_settlement),
        *(
            reverse(route, args=[statement.pk])
            for statement in Statement.objects.order_by("pk")
            for route in ("statement_pdf", "statement_detail")
        ),
        *(reverse("document_pdf", args=[document.pk]) for document in Document.objects.order_by("pk")),
    ]


def downloads(get, paths):
    """By path. `get` is that of the test client, or of a visitor to a running site."""
    responses = {path: get(path) for path in paths}
    assert {path: one.status_code for path, one in responses.items() if one.status_code != 200} == {}
    return {
        path: one.getvalue() if hasattr(one, "getvalue") else one.content for path, one in responses.items()
    }
