"""The peaks that a run on the site is planned against."""

import datetime as dt

import pytest

from community.planning.inputs import gather_inputs
from community.planning.staleness import changes_since
from community.runs import stored
from tests.building import DATE, daily_curve, finished_run, make_community
from tests.community.people import clock  # noqa: F401

pytestmark = pytest.mark.django_db
METERED = """
name: Metered
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
tariff: {buy: 0.3, sell: 0}
connection: {peak_price: 9}
microgrids:
- {name: A, location: [0, 0], load: 10, meter_net: a, tariff: {buy: 0.3, sell: 0, peak_price: 4}}
- {name: B, location: [0, 0], load: 2, meter_net: b}
"""


def metered(first):
    days = (DATE - first).days if first.month == DATE.month else 10
    return make_community(
        METERED, {"a": daily_curve([3, 6], first, days), "b": daily_curve([5, 4], first, days)}
    )


def test_the_months_peaks_come_from_the_meters_and_dont_outdate_the_run(clock):  # noqa: F811
    run = finished_run(metered(dt.date(2025, 6, 1)))
    tables = stored.tables_of(run)
    assert (tables.own_peak[0], tables.costs.peak.sum()) == pytest.approx((4 * (10 - 6), 9 * (12 - 10)))
    assert "peak.so_far" in [notice.code for notice in stored.notices_of(run)]
    assert changes_since(run) == []


def test_with_none_yet_last_months_readings_or_the_days_own_load_give_the_expected_peak():
    community = metered(dt.date(2025, 5, 20))
    assert gather_inputs(community, DATE).frozen.connection.peak.so_far_kw == pytest.approx(0.9 * 10)
    assert gather_inputs(community, dt.date(2025, 9, 1)).frozen.connection.peak.so_far_kw == pytest.approx(
        0.9 * 12
    )
