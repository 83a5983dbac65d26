import datetime as dt
import re

import pytest
import time_machine
from django.contrib.auth.models import User
from django.urls import reverse
from playwright.sync_api import expect

from community.dashboards.home.savings import recent_savings
from community.planning.starting import start_run
from community.runs.publishing import publish
from microgrids.models import Community, Role
from tests.browsing import arrived, clipped, drawn, overflows, serious_faults
from tests.building import DATE, daily_curve, finished_run, log_in, make_community, make_user, work_off

pytestmark = pytest.mark.django_db
DAY = dt.timedelta(days=1)


@pytest.fixture
def first_day():
    with time_machine.travel(dt.datetime.combine(DATE, dt.time(10), dt.UTC)):
        yield


def text_of(client, route, community):
    return client.get(reverse(route, args=[community.pk])).text


def next_step(html):
    return re.search(r'aria-current="step">\s*<h3>(.*?)</h3>', html)[1]


def test_a_new_site_leads_step_by_step_to_a_first_run(client):
    log_in(client, User.objects.create_superuser("admin"))
    assert next_step(client.get("/", follow=True).text) == "Create the community"

    bare = Community.objects.create(name="Bare", time_zone="UTC", currency="EUR")
    assert next_step(text_of(client, "home", bare)) == "Add the members"
    bare.microgrids.create(name="Flat 2", location_x=0, location_y=0)
    html = text_of(client, "home", bare)
    assert next_step(html) == "Bring in prices and readings"
    assert "No fixed load is planned for Flat 2" in html
    bare.microgrids.update(yearly_kwh=2500)
    assert next_step(text_of(client, "home", bare)) == "Set the tariff"
    bare.tariffs.create(buy_add=0.3, sell_add=0.1)
    assert next_step(text_of(client, "home", bare)) == "Plan a day"
    assert next_step(text_of(client, "home", make_community())) == "Plan a day"


def test_the_first_run_is_offered_for_a_day_that_the_series_cover(client):
    community = make_community()
    with time_machine.travel(DATE + 100 * DAY):
        log_in(client, make_user("operator", community))
        assert f"?date={DATE + 6 * DAY}" in text_of(client, "home", community)


@pytest.mark.parametrize(("yearly_kwh", "days"), [(None, 2), (2500, 1001)])
def test_old_readings_are_offered_only_if_tomorrow_cannot_be_planned(client, yearly_kwh, days):
    home = {"name": "Flat 2", "location": [0, 0], "meter_net": "meter", "yearly_kwh": yearly_kwh}
    curves = {"meter": daily_curve([1], days=3)}
    community = make_community(curves=curves, tariff={"buy": 0.3, "sell": 0.1}, microgrids=[home])
    with time_machine.travel(DATE + 1000 * DAY):
        log_in(client, make_user("operator", community))
        assert f"?date={DATE + days * DAY}" in text_of(client, "home", community)
        for route in ("new_run", "method_studies"):
            assert f'value="{DATE + days * DAY}"' in text_of(client, route, community)


def test_the_tariff_is_set_only_when_every_home_has_one(client, first_day):
    community = make_community()
    log_in(client, make_user("operator", community))
    community.tariffs.update(microgrid=community.microgrids.get(name="Farm"))
    html = text_of(client, "home", community)
    assert (next_step(html), "for Baker, School" in html) == ("Set the tariff", True)

    community.tariffs.update(microgrid=None, valid_until=DATE)
    html = text_of(client, "readiness", community)
    assert "the last one ended on 10 Jun" in html
    assert ("Add a tariff" in html, "Upload files" in html) == (True, False)


def test_the_check_of_tomorrow_names_the_missing_series(client, run, operator):
    with time_machine.travel(DATE + 20 * DAY):
        log_in(client, operator)
        html = text_of(client, "readiness", run.community)
    assert "Data is missing" in html
    assert "spot" in html


def test_a_load_that_is_left_out_is_told_before_the_run_and_on_its_overview(client, first_day):
    homes = [{"name": "Flat 2", "location": [0, 0], "meter_net": "old"}, {"name": "Barn", "location": [1, 0]}]
    curves = {"old": daily_curve([1], DATE - 90 * DAY)}
    community = make_community(curves=curves, tariff={"buy": 0.3, "sell": 0.1}, microgrids=homes)
    log_in(client, make_user("operator", community))
    check = text_of(client, "readiness", community)
    assert "Data is complete" not in check
    assert "No fixed load is planned for Barn" in check
    overview = text_of(client, "run_overview", finished_run(community, DATE + DAY))
    assert all("No fixed load is planned for Flat 2" in html for html in (check, overview))
    assert "Nothing is shared on this day" in overview


def test_a_viewer_sees_the_status_but_no_button(client, first_day, run):
    log_in(client, make_user("viewer", run.community, Role.VIEWER))
    html = text_of(client, "home", run.community)
    assert "Not planned yet" in html
    assert 'name="once"' not in html


def test_a_run_under_way_is_followed_and_not_offered_again(client, first_day, run, operator):
    log_in(client, operator)
    start_run(run.community, DATE + DAY)
    html = text_of(client, "home", run.community)
    assert "Being planned" in html
    assert 'name="once"' not in html


def test_a_day_counts_once_in_the_savings_and_its_published_run_comes_first(first_day, run):
    community = run.community
    tomorrow = finished_run(community, DATE + DAY)
    finished_run(community, DATE + 3 * DAY)
    finished_run(community, DATE, "direct")
    assert recent_savings(community).saving == pytest.approx(tomorrow.saving)

    publish(run)
    savings = recent_savings(community)
    assert (savings.days, savings.saving) == (2, pytest.approx(run.saving + tomorrow.saving))


@pytest.mark.django_db(transaction=True)
def test_the_button_plans_tomorrow(first_day, visit, run, operator):
    home = reverse("home", args=[run.community_id])
    page = drawn(visit(home, operator))
    expect(page.locator("#readiness")).to_contain_text("Data is complete")
    expect(page.locator("#savings")).to_contain_text(f"{run.saving:.2f} EUR")
    assert (serious_faults(page), clipped(page)) == ([], [])

    page.get_by_role("button", name="Plan tomorrow").click()
    arrived(page, r"/runs/\d+/")
    page.goto("about:blank")
    work_off()
    page.set_viewport_size({"width": 375, "height": 800})
    page.emulate_media(color_scheme="dark")
    drawn(visit(home))
    expect(page.locator("#tomorrow")).to_contain_text("Planned; not published yet")
    expect(page.locator("#tomorrow")).to_contain_text("1 warning")
    assert (serious_faults(page), clipped(page), overflows(page)) == ([], [], False)
