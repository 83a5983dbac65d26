"""Builds communities, users and finished runs for tests that use the database."""

import datetime as dt
import uuid
from unittest import mock

import numpy as np
import yaml
from django.contrib.auth.models import User

from community.jobs import lease
from community.jobs.executor import take_step
from community.planning.starting import start_run
from community.runs import stored
from microgrids.models import Role
from microgrids.scenario.checking import checked_scenario
from microgrids.series.curve import Curve
from microgrids.series.kinds import MEASURED
from microgrids.stored.exchange import import_scenario
from microgrids.stored.writing import create_community
from solver.day import Day
from tests.outside import ROOT

DATE = dt.date(2025, 6, 10)
PASSWORD = "correct horse battery"
ELM_STREET = """
name: Elm Street
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
tariff: {buy: {series: spot, add: 0.2}, sell: 0.08}
microgrids:
- name: Baker
  location: [0, 0]
  group: shops
  load: 2
  appliances: [{name: cold store, power_kw: 1.5, hours: 3}]
- name: Farm
  location: [1, 0]
  load: 0.5
  pv: {series: sun, scale: 10}
  batteries: [{name: battery, capacity_kwh: 10, charge_kw: 5, discharge_kw: 5, soc_initial: 0.5}]
- name: School
  location: [0, 1]
  load: 1
  vehicles:
  - {name: bus, capacity_kwh: 60, charge_kw: 7, soc_initial: 0.5, parked: '16:00-07:00', trip_kwh: 9}
"""


def daily_curve(values, first=DATE, days=1, time_zone="Europe/Berlin"):
    """The same values each day, evenly spread over it."""
    step_ms = 86_400_000 // len(values)
    edges = Day(first, time_zone, 60).edges_ms[0] + step_ms * np.arange(len(values) * days + 1)
    return Curve(edges, np.tile(np.array(values, dtype=float), days))


def make_community(text=ELM_STREET, curves=None, **changes):
    """By default Elm Street, with a week of sunshine and prices from DATE."""
    if curves is None:
        sun = np.sin(np.pi * (np.arange(24) - 5.5) / 14).clip(0).round(3)
        curves = {"sun": daily_curve(sun, days=7), "spot": daily_curve([0.05, 0.1, 0.04, 0.2], days=7)}
    layers = {name: {MEASURED: curve} for name, curve in curves.items()}
    return create_community(checked_scenario(yaml.safe_load(text) | changes), layers, source="test")


def paper_community(size=4):
    return import_scenario(ROOT / f"microgrids/examples/paper{size}.yaml")


def make_user(name, community=None, role=Role.OPERATOR):
    user = User.objects.create_user(name, password=PASSWORD)
    if community:
        Role.objects.create(community=community, user=user, kind=role)
    return user


def log_in(client, user):
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return client


def work_off():
    """Run every due step in this process, as a worker would."""
    # Renewing a hold takes a second connection, which would wait for the test's own transaction.
    with mock.patch.object(lease, "RENEW_SECONDS", 3600):
        while take_step(uuid.uuid4().hex):
            pass


def finished_run(community, date=DATE, method="pairing", **options):
    return finished(start_run(community, date, method, **options))


def finished(run):
    """A run or a study, once the workers have done it."""
    work_off()
    run.refresh_from_db()
    run.job.refresh_from_db()
    assert run.job.is_done, run.job.error
    return run


def device_plan(run, microgrid, device):
    plan = stored.plan_of(run.members.get(name=microgrid))
    return next(one for one in plan.devices if one.name == device)
