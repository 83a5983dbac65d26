"""A run's pages and callbacks, without a browser."""

import datetime as dt

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from community.dashboards.boards.endpoints import BOARDS
from community.planning.starting import start_run
from tests.building import DATE, daily_curve, finished_run, log_in, make_community, make_user
from tests.community.dashboards.viewing import STREET, address
from tests.dashing import callbacks

pytestmark = pytest.mark.django_db


def answers(client, run, views=BOARDS, **query):
    return [client.post(url, body, "application/json") for url, body in callbacks(run, views, **query)]


def statuses(client, run, views=BOARDS, **query):
    return {answer.status_code for answer in answers(client, run, views, **query)}


def test_callbacks_need_a_login_and_a_right_to_the_run(client, run, operator):
    assert statuses(client, run) == {302}
    log_in(client, make_user("stranger", make_community()))
    assert statuses(client, run) == {404}
    log_in(client, operator)
    assert statuses(client, run, member="Farm") == {200}


def test_callbacks_need_the_pages_token(run, operator):
    client = Client(enforce_csrf_checks=True)
    log_in(client, operator)
    assert statuses(client, run) == {403}


def test_callbacks_write_nothing(client, run, operator):
    log_in(client, operator)
    with CaptureQueriesContext(connection) as queries:
        answers(client, run, member="Farm")
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}


def test_a_mistyped_address_is_refused_or_ignored(client, run, operator):
    log_in(client, operator)
    assert client.get(address(run, "schedule", member="Nobody")).status_code == 404
    assert statuses(client, run, ["schedule", "exchanges"], member="Nobody") == {404}
    for odd in ("-1", "48", "x", "9" * 5000, [1]):
        assert statuses(client, run, ["exchanges"], slot=odd, page=odd, show=odd) == {200}
    assert client.get("/dash/nothing/_dash-layout").status_code == 404
    for body in ("{", [], {"output": "x"}, {"output": "..day.children..", "inputs": []}):
        url = reverse("the_django_plotly_dash:app-update-component", args=["overview"])
        assert client.post(url, body, "application/json").status_code == 400


def test_an_unfinished_run_shows_its_progress_instead(client, run, operator):
    log_in(client, operator)
    queued = start_run(run.community, DATE)
    assert client.get(address(queued, "costs")).url == queued.get_absolute_url()
    assert statuses(client, queued) == {404}


@pytest.mark.parametrize("method", ["direct", "pairing"])
def test_a_lone_member_that_uses_nothing_has_every_view(client, method):
    run = finished_run(make_community(microgrids=[{"name": "Shed", "location": [0, 0]}]), method=method)
    log_in(client, make_user("operator", run.community))
    assert {client.get(address(run, view)).status_code for view in BOARDS} == {200}
    assert statuses(client, run) == statuses(client, run, member="Shed", slot="3", narrow=True) == {200}
    assert "No trades" in answers(client, run, ["exchanges"])[0].text


def test_a_central_run_shows_its_proven_bound(client):
    run = finished_run(make_community(), method="central")
    log_in(client, make_user("operator", run.community))
    page = client.get(address(run, "costs"))
    assert f"No plan can cost less than {run.lower_bound:.2f}" in page.text
    assert 0.9 < page.context["attained"] <= run.saving / (run.alone_cost - run.lower_bound) + 1e-6
    assert statuses(client, run, member="Farm") == {200}


def test_a_forecast_shows_with_its_band(client):
    history = daily_curve([0, 1, 1, 0], DATE - dt.timedelta(days=10), days=10)
    run = finished_run(make_community(STREET, {"sun": history, "spot": daily_curve([0.1])}))
    log_in(client, make_user("operator", run.community))
    assert "Planned from forecasts" not in answers(client, run, ["schedule"], member="School")[0].text

    (answer,) = answers(client, run, ["schedule"], member="Farm")
    assert "Planned from forecasts" in answer.text
    assert "Solar, 10" in answer.text


def street_of(size):
    car = {
        "name": "car",
        "capacity_kwh": 60,
        "charge_kw": 1,
        "soc_initial": 0.1,
        "parked": "0-6",
        "soc_departure": 1,
    }
    homes = [
        {
            "name": f"Home {n}",
            "location": [n / 50, 0],
            "group": str(n % 3),
            "pv": n % 2 * 4,
            "vehicles": [car],
            "load": 1,
        }
        for n in range(size)
    ]
    return finished_run(make_community(name=f"Street of {size}", microgrids=homes))


def test_warnings_are_paged_and_lead_to_the_device(client):
    run = street_of(7)
    log_in(client, make_user("operator", run.community))
    first, second = (client.get(address(run, "overview", warnings=page)) for page in (1, 2))
    assert "7 warnings" in first.text
    warnings = [*first.context["warnings"], *second.context["warnings"]]
    assert [warning["microgrid"] for warning in warnings] == [f"Home {n}" for n in range(7)]
    car = run.community.microgrids.get(name="Home 6").vehicles.get()
    assert warnings[-1]["settings"].endswith(f"/{car.microgrid_id}/change/?device={car.key}")


def test_no_page_makes_more_queries_for_more_members(client):
    def query_counts(run):
        log_in(client, make_user(f"operator of {run}", run.community))
        pages = [reverse(route, args=[run.community_id]) for route in ("home", "readiness")]
        client.get(pages[0])
        counts = []
        for page in [*pages, *(address(run, view, member="Home 1") for view in BOARDS)]:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(page).status_code == 200
            counts.append(len(queries))
        with CaptureQueriesContext(connection) as queries:
            assert statuses(client, run) == statuses(client, run, member="Home 1") == {200}
        return [*counts, len(queries)]

    assert query_counts(street_of(2)) == query_counts(street_of(24))
