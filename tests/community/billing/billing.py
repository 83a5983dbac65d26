"""Builds metered communities and their settlements, for tests that use the database."""

import csv
import datetime as dt
import io

from pypdf import PdfReader

from community.billing.bills import bills_of
from community.billing.changes import changes_since
from community.billing.issuing import issue
from community.billing.models import Issuer
from community.billing.starting import start_correction, start_settlement
from community.billing.stored import data_of
from microgrids.series.kinds import MEASURED
from microgrids.series_store.layers import store_layers
from tests.building import DATE, daily_curve, finished, make_community

LAST = DATE + dt.timedelta(days=1)
# Each day the farm exports 48 kWh around noon, while the baker takes 24 and the school 12 in the same hours.
MILL_LANE = """
name: Mill Lane
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
loss_factor: 0
tariff: {buy: 0.30, sell: 0.08}
sharing_fee: 0.02
microgrids:
- name: Baker
  location: [0, 0]
  meter_net: baker meter
  members: [{name: The bakery, address: "1 Mill Lane, 12345 Milltown"}]
- {name: Farm, location: [1, 0], meter_net: farm meter, members: [{name: The farm}]}
- {name: School, location: [0, 1], meter_net: school meter}
"""
DAY_KW = {"baker meter": [2], "farm meter": [0.5, -4, -4, 0.5], "school meter": [1]}

# Over two days the bakery then owes 7.07, the school 3.61, and the farm is owed 7.04.
TERMS = {
    "rule": "pro-rata",
    "consumer_price": 0.12,
    "producer_price": 0.10,
    "vat": "20%",
    "fees": [{"name": "Membership", "amount": 2, "per": "month"}],
}
ISSUER = {"address": "2 Mill Lane, 12345 Milltown", "vat_id": "DE136695976", "iban": "DE89370400440532013000"}


def hourly(values_kw, first=DATE, days=7):
    """A curve of hours, from values that each last an equal part of the day."""
    return daily_curve([value for value in values_kw for _ in range(24 // len(values_kw))], first, days)


def metered_community(text=MILL_LANE, curves=None, **changes):
    """By default Mill Lane, with a week of readings from DATE."""
    return make_community(text, {name: hourly(kw) for name, kw in DAY_KW.items()} | (curves or {}), **changes)


def vacate_the_school(community):
    """Nobody held it on the days that the tests bill."""
    school = community.microgrids.get(name="School")
    school.members.create(name="The school", first_day=DATE + dt.timedelta(days=30))


def add_readings(community, series, curve, kind=MEASURED):
    return store_layers(community, {series: {kind: curve}}, source="test")


def draft(community, first=DATE, last=LAST, rule="pairing", **options):
    return finished(start_settlement(community, first, last, rule, **options))


def issued(community, first=DATE, last=LAST, rule="pairing", **options):
    settlement = draft(community, first, last, rule, **options)
    if settlement.is_invoiced:
        Issuer.objects.get_or_create(community=community, defaults=ISSUER | {"name": f"{community} Energy"})
    assert issue(settlement)
    return settlement


def invoiced(community=None, first=DATE, last=LAST, **options):
    """An issued settlement with documents, by default of Mill Lane under `TERMS`."""
    return issued(community or metered_community(billing=TERMS), first, last, "terms", **options)


def corrected(settlement, **options):
    correction = finished(start_correction(settlement, **options))
    assert issue(correction)
    return correction


def changes_in(settlement):
    return [str(change) for change in changes_since(settlement)]


def notes_of(settlement):
    return " ".join(map(str, data_of(settlement, "notes")))


def figures_of(settlement):
    """What it bills, by the name of each account."""
    return {str(bill.account): bill.figures for bill in bills_of(settlement)}


def content_of(response):
    assert response.status_code == 200
    return response.getvalue()


def rows_of(data, delimiter=","):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig")), delimiter=delimiter))


def pages_of(pdf):
    return [
        " ".join(page.extract_text().replace("\0", "").split()) for page in PdfReader(io.BytesIO(pdf)).pages
    ]
