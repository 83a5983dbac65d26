import datetime as dt
from unittest import mock

import pytest
import time_machine

from community.api import limits
from community.jobs.tasks import minute_passed
from microgrids.models import ChargeReport
from microgrids.series_store.layers import read_curves
from tests.building import work_off
from tests.community.api.test_pushes import hourly
from tests.community.people import NOW, Api, make_member


@pytest.fixture
def own(community):
    member = make_member(community, "Farm", "farmer")
    return Api(member)


def battery(**state):
    return {"devices": [{"name": "battery", **state}]}


def test_power_beyond_a_devices_rating_is_held_back_and_the_rest_is_stored(own, community, ids):
    receipt = own.post(f"microgrids/{ids['Farm']}/states", battery(soc=0.4, power_kw=hourly(2, -300, -5)))
    assert receipt["changed"]
    assert "far above the power of battery of 5 kW: -300 kW on 2025-06-10 from 01:00" in receipt["held"][0]
    name = community.held_values.get().series.name
    assert read_curves(community, [name])[name].intervals()[2].tolist() == [2, -5]


def test_pushed_readings_and_prices_are_judged(api, community, ids):
    community.microgrids.update(import_limit_kw=11)
    assert "import limit" in api.post(f"microgrids/{ids['Farm']}/readings", {"net_kw": hourly(80)})["held"][0]
    receipt = api.post(
        f"communities/{community.pk}/series", {"series": [{"name": "spot", **hourly(*[85] * 24)}]}
    )
    assert (receipt["changed"], len(receipt["held"])) == (False, 1)


def test_a_push_reaches_only_so_far_back(own, api, ids):
    path = f"microgrids/{ids['Farm']}/states"
    assert "more than 3 years ago" in str(own.post(path, battery(soc=0.4, time="2013-06-10T00:00Z"), 422))
    assert api.post(path, battery(soc=0.4, time="2013-06-10T00:00Z"))["changed"]
    assert "more than 30 years ago" in str(api.post(path, battery(soc=0.4, time="1975-06-10T00:00Z"), 422))


def test_a_members_quota_holds_for_a_day_and_for_no_operator(own, api, ids):
    path, body = f"microgrids/{ids['Farm']}/readings", {"net_kw": hourly(1, 2)}
    with mock.patch.object(limits, "MEMBER_VALUES_PER_DAY", 2 * (limits.VALUES_PER_ROW + 2)):
        own.post(path, body)
        own.post(path, body)
        assert "values a day" in own.post(path, body, 429)["message"]
        api.post(path, body)
        with time_machine.travel(NOW + dt.timedelta(1), tick=False):
            own.post(path, body)


def test_the_clock_has_old_pushes_merged_and_old_reports_thinned_once_a_day(own, community, ids):
    times = [NOW - dt.timedelta(minutes=5 * step) for step in range(14, 0, -1)]
    for time in times:
        power = {"start": time.isoformat(), "step_minutes": 5, "values": [1]}
        own.post(f"microgrids/{ids['Farm']}/states", battery(soc=0.4, time=time.isoformat(), power_kw=power))
    for days, pushes, reports in [(1, [1] * 14, times), (2, [14], [times[0], times[-1]])]:
        with time_machine.travel(NOW + dt.timedelta(days), tick=False):
            minute_passed.send(None)
            work_off()
            minute_passed.send(None)
        assert [one.pushes for one in community.imports.filter(pushes__gt=0)] == pushes
        assert sorted(ChargeReport.objects.values_list("time", flat=True)) == reports
        assert community.jobs.get().is_done
