import pytest
from django.urls import reverse
from playwright.sync_api import expect

from community.dashboards.home import views as home
from community.members import updating
from community.planning.replanning import start_replan
from community.planning.staleness import changes_since
from community.planning.starting import start_run
from community.runs import stored
from community.runs.marking import mark_out_of_date
from community.runs.publishing import current_plan, published_run
from community.templatetags import plans
from microgrids.models import Appliance, Battery, ChargeReport, Link, Tariff, Vehicle
from microgrids.series_store.layers import store_layers, undo_import
from solver.messages import Message
from tests.browsing import serious_faults
from tests.building import (
    DATE,
    daily_curve,
    finished,
    finished_run,
    log_in,
    make_community,
    make_user,
    work_off,
)
from tests.community.people import DAY, Api, make_member, published

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]
TOMORROW = DATE + DAY


@pytest.fixture
def community():
    return make_community()


@pytest.fixture
def operator(client, community):
    return log_in(client, make_user("operator", community))


def row(community, name):
    return community.microgrids.get(name=name)


def add_homes(community, count):
    for number in range(count):
        community.microgrids.create(name=f"No. {number:02}", location_x=1, location_y=1, load_add=0.4)


def store(community, name, values, date=TOMORROW):
    return store_layers(community, {name: {"measured": daily_curve(values, date)}}, source="test")


def park_later(date=TOMORROW):
    Vehicle.objects.get().exceptions.create(date=date, parked="20:00-05:00")


def report(community, soc):
    ChargeReport.objects.create(battery=Battery.objects.get(), time=community.day(TOMORROW).start, soc=soc)


def told(run, microgrid=None):
    return [str(change) for change in changes_since(run, microgrid)]


EDITS = {
    "20 microgrids have joined: No. 00, No. 01, No. 02 and 17 more.": lambda c: add_homes(c, 20),
    "Baker no longer takes part.": lambda c: make_member(c, "Baker", last_day=DATE),
    "Farm no longer takes part.": lambda c: row(c, "Farm").delete(),
    "The vehicles of School changed.": lambda c: park_later(),
    "The batteries of Farm changed.": lambda c: Battery.objects.update(capacity_kwh=12),
    "The import limit of Baker, Farm, School changed.": lambda c: c.microgrids.update(import_limit_kw=9),
    "The community's tariff changed.": lambda c: Tariff.objects.update(sell_add=0.01),
    "The community's links changed.": lambda c: Link.objects.create(
        first=row(c, "Farm"), second=row(c, "Baker"), limit_kw=1
    ),
    "The values of “spot” changed.": lambda c: store(c, "spot", [0.3]),
    "The values of “spot”, “sun” changed.": lambda c: undo_import(c.imports.get()),
    "The day starts from another charge in battery of Farm.": lambda c: report(c, 0.9),
}


@pytest.mark.parametrize("words", EDITS)
def test_an_edit_that_bears_on_the_plan_is_told(community, words):
    run = start_run(community, TOMORROW)
    EDITS[words](community)
    assert told(run) == [words]


def test_what_does_not_bear_on_the_plan_leaves_it_alone(community):
    community.microgrids.filter(name="Baker").update(load_add=0, yearly_kwh=9000)
    Link.objects.create(first=row(community, "Farm"), second=row(community, "Baker"), limit_kw=1)
    report(community, 0.2)
    today, tomorrow = start_run(community, DATE), start_run(community, TOMORROW)
    community.microgrids.filter(name="Baker").update(name="The bakery", group="food", meter_number="7")
    make_member(community, "Farm")
    park_later(TOMORROW + 5 * DAY)
    community.tariffs.create(valid_from=TOMORROW + 5 * DAY, buy_add=0.5, sell_add=0)
    store(community, "spot", [0.9, 0.1, 0.04, 0.2], DATE)
    assert told(today) == told(tomorrow) == told(tomorrow, row(community, "The bakery")) == []


def test_a_day_that_is_over_keeps_only_its_marks(community, clock):
    run = start_run(community, DATE)
    add_homes(community, 1)
    for _ in range(2):
        mark_out_of_date(community.runs.all(), Message("undone", "Readings were undone."))
    assert told(run) == ["Readings were undone.", "No. 00 has joined."]
    clock.shift(DAY)
    assert told(run) == ["Readings were undone."]


def test_a_microgrid_is_told_of_no_neighbours_change(community):
    run = start_run(community, TOMORROW)
    park_later()
    add_homes(community, 1)
    assert [told(run, row(community, name)) for name in ("Farm", "School", "No. 00")] == [
        [],
        ["The vehicles of School changed."],
        ["No. 00 has joined."],
    ]


def test_every_page_says_so_and_the_button_publishes_a_plan_that_fits(operator, community):
    first = published(community, TOMORROW)
    add_homes(community, 2)
    pages = [
        reverse("home", args=[community.pk]),
        *(reverse(f"run_{view}", args=[first.pk]) for view in ("overview", "files")),
    ]
    for url in pages:
        page = operator.get(url).text
        assert all(words in page for words in ("2 microgrids have joined", "Update the plan"))
        assert "No warnings" not in page
    listed = Api(make_user("robot", community)).get(f"runs/{first.pk}/changes")["items"]
    assert [change["code"] for change in listed] == ["changed.joined"]

    button = reverse("plan_again", args=[first.pk])
    assert operator.post(button).url == operator.post(button).url
    assert "A new plan is being made" in operator.get(pages[0]).text
    assert published_run(community, TOMORROW) == first
    work_off()
    assert published_run(community, TOMORROW).size == 5
    assert "out of date" not in operator.get(pages[0]).text
    operator.post(button)
    assert community.runs.count() == 2


def test_an_update_does_not_undo_what_was_published_meanwhile(operator, community):
    first, other = published(community, TOMORROW), finished_run(community, TOMORROW, "direct")
    operator.post(reverse("plan_again", args=[first.pk]))
    operator.post(reverse("publish_run", args=[other.pk]))
    work_off()
    assert published_run(community, TOMORROW) == other


def test_todays_plan_is_the_one_in_force_and_the_one_before_says_so(operator, community):
    first = published(community)
    park_later(DATE)
    assert "The vehicles of School changed." in operator.get(reverse("home", args=[community.pk])).text
    operator.post(reverse("plan_again", args=[first.pk]))
    replan = finished(first.revisions.get())
    assert replan.first_slot == 11
    assert operator.get(reverse("home", args=[community.pk])).context["today"] == replan
    old, new = (operator.get(reverse("run_overview", args=[run.pk])).text for run in (first, replan))
    assert ("Replaced by a re-plan" in old, ">Published<" in old, "In force" in new) == (True, False, True)


def test_publishing_over_replans_asks_first_and_keeps_what_has_happened(operator, community, clock):
    first = published(community)
    Appliance.objects.update(windows="0-3")
    replan, other = finished(start_replan(community, DATE)), finished_run(community)
    url = reverse("publish_run", args=[other.pk])
    question = operator.post(url)
    assert f"{replan}, from 11:00" in question.text
    later = finished(start_replan(community, DATE, 12))
    question = operator.post(url, {"confirmed": question.context["subject"]})
    assert (f"{later}, from 12:00" in question.text, published_run(community, DATE)) == (True, first)

    operator.post(url, {"confirmed": question.context["subject"]})
    work_off()
    in_force = current_plan(community, DATE)
    mornings = [stored.tables_of(run).net_kw[:, :11] for run in (first, in_force, other)]
    assert in_force.revises == other
    assert mornings[0] == pytest.approx(mornings[1])
    assert mornings[0] != pytest.approx(mornings[2])


def test_a_member_updates_the_plan_only_for_a_change_of_their_own_and_not_endlessly(
    client, community, monkeypatch
):
    monkeypatch.setattr(updating, "MOST_UPDATES_A_DAY", 1)
    member = make_member(community, "School", "school")
    page, button = (reverse(route, args=[member.pk]) for route in ("member_page", "member_plan_again"))
    published(community, TOMORROW)
    Tariff.objects.update(sell_add=0.01)
    log_in(client, member.user).post(button)
    assert ("Your operator can update it" in client.get(page).text, community.runs.count()) == (True, 1)
    park_later()
    assert "The plan is being updated" in client.post(button, follow=True).text
    work_off()
    assert "out of date" not in client.get(page).text
    Vehicle.objects.update(trip_kwh=5)
    assert "Your operator can update it" in client.post(button, follow=True).text
    assert community.runs.count() == 2


@pytest.mark.django_db(transaction=True)
def test_the_pages_of_a_large_community_check_after_loading(visit, community, monkeypatch):
    for module in (home, plans):
        monkeypatch.setattr(module, "LARGEST_CHECKED_AT_ONCE", 2)
    published(community), published(community, TOMORROW)
    add_homes(community, 1)
    page = visit(reverse("home", args=[community.pk]), make_user("operator", community))
    expect(page.locator(".out-of-date", has_text="No. 00 has joined.")).to_have_count(2)
    assert serious_faults(page) == []
    page.locator("#tomorrow").get_by_role("button", name="Update the plan").click()
    expect(page.locator("h1")).to_contain_text("Wed 11 Jun 2025")
    page.goto("about:blank")
    assert community.runs.first().replaces == published_run(community, TOMORROW)
