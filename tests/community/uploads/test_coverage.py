import datetime as dt
import uuid

import numpy as np
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from community.uploads.month import Month
from microgrids.series.kinds import ESTIMATED, FORECAST, MEASURED
from microgrids.series_store.layers import read_layers, store_layers
from tests.building import DATE, daily_curve, work_off
from tests.community.uploads.sending import text_of


def put(community, name, kind, values, day):
    curve = daily_curve(values, DATE.replace(day=day))
    store_layers(community, {name: {kind: curve}}, source="test", quantities={name: "power"})


def fill(client, community, first, last, **data):
    form = {"first": first, "last": last, "once": uuid.UUID(int=1)} | data
    url = client.post(reverse("fill_gaps", args=[community.pk]), form).url
    work_off()
    return text_of(client.get(url, follow=True))


def test_a_day_counts_as_its_weakest_part(community):
    put(community, "x", MEASURED, [1], 1)
    put(community, "x", FORECAST, [1], 1)
    put(community, "x", FORECAST, [1], 2)
    put(community, "x", MEASURED, [1, 1, 1, np.nan], 3)
    put(community, "x", ESTIMATED, [1], 3)
    put(community, "x", MEASURED, [1, np.nan, 1], 4)
    cells = Month(community, DATE.replace(day=1), [community.series.get(name="x")]).cells(0)
    assert [(cell.state, cell.words) for cell in cells[:5]] == [
        ("measured", "measured"),
        ("forecast", "forecast"),
        ("estimated", "18 h measured, 6 h estimated"),
        ("partly", "16 h measured, 8 h missing"),
        ("missing", "missing"),
    ]


def test_the_day_on_which_the_clocks_go_back_needs_25_hours(community):
    store_layers(community, {"x": {MEASURED: daily_curve([1], dt.date(2025, 10, 26))}}, source="test")
    month = Month(community, dt.date(2025, 10, 1), [community.series.get(name="x")])
    assert month.cells(0)[25].words == "24 h measured, 1 h missing"


def test_the_page_opens_on_the_last_month_with_values_and_finds_series_by_microgrid(
    client, community, operator
):
    url = reverse("coverage", args=[community.pk])
    text = text_of(client.get(url, {"month": "nonsense"}))
    assert (
        "Series with gaps 2 of 2 Measured 23.3% Estimated 0.0% Forecast 0.0% Missing 76.7% June 2025" in text
    )
    found = client.get(url, {"q": "farm", "gaps": "on"}).context["rows"]
    assert [(series.name, uses) for series, uses, _ in found] == [("sun", ["PV of Farm"])]
    assert not client.get(url, {"month": "2190-01", "gaps": "on"}).context["rows"]


def test_more_series_take_no_more_queries(client, community, operator):
    def queries():
        with CaptureQueriesContext(connection) as made:
            client.get(reverse("coverage", args=[community.pk]))
        return len(made)

    queries()
    few = queries()
    store_layers(community, {f"home {n}": {MEASURED: daily_curve([1])} for n in range(60)}, source="test")
    assert queries() == few


def test_gaps_are_filled_on_request_and_prices_only_one_by_one(client, community, operator):
    assert "Gaps filled with estimates" in fill(client, community, "2025-06-17", "2025-06-18")
    fill(client, community, "2025-06-17", "2025-06-18")
    assert [name for name, kinds in read_layers(community).items() if ESTIMATED in kinds] == ["sun"]
    assert community.imports.count() == 2
    spot = community.series.get(name="spot")
    assert "spot Buy price of the community Estimated" in fill(
        client, community, DATE, "2025-06-17", series=spot.pk
    )
    page = client.get(reverse("series_coverage", args=[spot.pk]))
    assert "18 Jun 2025, 00:00 to 1 Jul 2025, 00:00 (13 days)" in text_of(page)
    assert [trace["name"] for trace in page.context["curve_chart"]["data"]] == ["Estimated", "Measured"]


def test_filling_says_when_it_could_do_nothing(client, community, operator):
    assert "Nothing was filled" in fill(client, community, "2024-01-01", "2024-01-02")
    assert "the earlier date first" in fill(client, community, "2025-06-18", "2025-06-17")


def test_a_load_derived_from_a_meter_is_not_called_unused(client, community, operator):
    community.microgrids.filter(name="Baker").update(load_add=0)
    put(community, "Fixed load of Baker", ESTIMATED, [1], 1)
    text = text_of(client.get(reverse("coverage", args=[community.pk])))
    assert "Load of Baker, from its meter" in text
    assert "Not used" not in text
