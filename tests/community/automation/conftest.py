import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from community.automation.fetching.services import SERVICES
from community.automation.models import Routine
from community.jobs.tasks import every_minute
from tests.building import DATE, daily_curve, make_community, work_off
from tests.community.automation.services import serving

HAMLET = """
name: Hamlet
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
tariff: {buy: {series: spot, add: 0.2}, sell: 0.08}
microgrids:
- name: Farm
  location: [0, 0]
  load: 1
  batteries:
  - {name: battery, capacity_kwh: 10, charge_kw: 1, discharge_kw: 1, soc_initial: 0.5, soc_final: 0.6}
  appliances: [{name: pump, power_kw: 2, hours: 2}]
"""


class Clock:
    def __init__(self, time_machine):
        self._time_machine = time_machine

    def set(self, moment):
        """Such as `2025-06-09 14:00`, in Berlin unless it has an offset."""
        if isinstance(moment, str):
            moment = dt.datetime.fromisoformat(moment)
        moment = moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo("Europe/Berlin"))
        self._time_machine.move_to(moment.timestamp(), tick=False)

    def tick(self, moment, work=True):
        self.set(moment)
        every_minute()
        if work:
            work_off()


@pytest.fixture
def clock(time_machine, caplog):
    """It stands at nine on the day before DATE. A fault that the clock only logs fails the test."""
    clock = Clock(time_machine)
    clock.set("2025-06-09 09:00")
    yield clock
    assert [record.message for record in caplog.get_records("call") if record.levelname == "ERROR"] == []


@pytest.fixture
def community(db, clock):
    """It has prices for three days from DATE."""
    return make_community(HAMLET, {"spot": daily_curve([0.05, 0.1, 0.14, 0.2], days=3)})


@pytest.fixture
def routine(community):
    return Routine.objects.create(community=community, plans_daily=True, first_date=DATE)


@pytest.fixture
def mail(settings, mailoutbox):
    settings.EMAIL_IS_SET_UP, settings.PUBLIC_URL = True, "https://energy.example"
    return mailoutbox


@pytest.fixture
def server(monkeypatch, settings):
    """Every service is to be found on it."""
    monkeypatch.setenv("no_proxy", "*")
    with serving() as server:
        settings.SERVICE_URLS = {key: f"{server.url}/{key}" for key in SERVICES}
        yield server
