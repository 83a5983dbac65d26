"""The setpoints route under live balancing."""

import datetime as dt

import pytest
from django.utils import timezone

from community.runs.publishing import publish
from tests.building import finished_run, make_community
from tests.community.people import published

TWO_HOMES = """
name: Pair
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
tariff: {buy: 0.3, sell: 0}
connection: {import_limit_kw: 10, meter: transformer, live_balancing: true}
microgrids:
- {name: Baker, location: [0, 0], load: 8}
- name: Farm
  location: [0, 0]
  batteries: {name: battery, capacity_kwh: 20, charge_kw: 5, discharge_kw: 5, soc_initial: 0.5}
"""


@pytest.fixture
def community(db, clock):
    community = make_community(TWO_HOMES, {})
    published(community)
    return community


def just_now(kw, seconds=5):
    now = timezone.now()
    start = now - dt.timedelta(seconds=seconds)
    return {"intervals": [{"start": start.isoformat(), "end": now.isoformat(), "value": kw}]}


@pytest.fixture
def told(api, ids, clock):
    def poll(after=3):
        clock.shift(after)
        answer = api.get(f"microgrids/{ids['Farm']}/setpoints")
        assert answer["coming"][0]["devices"]["battery"]["power_kw"] == 0
        battery = answer["current"]["devices"]["battery"]
        followed_kw = min(max(battery["target_net_kw"], battery["min_kw"]), battery["max_kw"])
        assert followed_kw == pytest.approx(battery["power_kw"])
        return answer["live"], round(battery["power_kw"], 2)

    return poll


def test_a_reading_above_the_limit_is_answered_once_and_a_stale_one_not_at_all(api, community, told):
    def read(*reading):
        api.post(
            f"communities/{community.pk}/series", {"series": [{"name": "transformer", **just_now(*reading)}]}
        )

    assert told() == (False, 0)
    read(12.8)
    assert told(10) == (True, -3)
    read(12.8)
    assert told(10) == (True, -3)
    read(5)
    assert told(10) == (True, 0)
    read(30)
    assert told() == (True, -4.75)
    assert told(130) == (False, 0)
    read(30, 900)
    assert told() == (False, 0)


def test_under_a_plan_made_together_a_battery_holds_its_corrected_power(api, community, ids):
    publish(finished_run(community, method="coordinated"))
    api.post(f"communities/{community.pk}/series", {"series": [{"name": "transformer", **just_now(12.8)}]})
    battery = api.get(f"microgrids/{ids['Farm']}/setpoints")["current"]["devices"]["battery"]
    assert [battery[key] for key in ("min_kw", "power_kw", "max_kw")] == pytest.approx([-3] * 3, abs=0.01)


def test_members_pushes_stand_in_for_the_meter_once_enough_have_come(api, ids, told):
    api.post(f"microgrids/{ids['Baker']}/readings", {"net_kw": just_now(11.8)})
    assert told() == (False, 0)
    api.post(f"microgrids/{ids['Farm']}/readings", {"net_kw": just_now(0)})
    assert told() == (True, -2)
