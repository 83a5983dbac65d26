from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from django.test import Client
from django.urls import reverse
from playwright.sync_api import expect

from microgrids.models import Member, Vehicle
from microgrids.scenario.one_day import scenario_on
from microgrids.stored.copying import copy_community, copy_microgrid
from microgrids.stored.reading import scenario_of
from tests.browsing import overflows, serious_faults
from tests.building import DATE, log_in, make_community, make_user
from tests.community.members.test_page import change, member_of
from tests.community.people import DAY, Api, clock, make_member  # noqa: F401
from tests.microgrids.admin.editing import Form, messages_after, page_of
from tests.outside import ROOT


@pytest.fixture
def community(db, clock):  # noqa: F811
    return make_community()


@pytest.fixture
def operator(community):
    return log_in(Client(), make_user("operator", community))


@pytest.fixture
def leaver(client, community):
    """The school's holder, who has entered usual hours and a day away."""
    member, bus = member_of(client, community, "School", name="Leaver"), Vehicle.objects.get()
    change(client, member, bus, "usual", parked="21:15-05:45", soc_departure="83")
    change(client, member, bus, "day", date=DATE + 3 * DAY, skip="on")
    return member


def school_on(community, date):
    return next(one for one in scenario_on(scenario_of(community), date).microgrids if one.name == "School")


def hours_on(community, date):
    return [bus.parked for bus in school_on(community, date).vehicles]


def hand_over(operator, leaver, bus="stays", **typed):
    form = Form(operator, reverse("hand_over_member", args=[leaver.microgrid.community_id, leaver.pk]))
    return form.type({"last_day": DATE, "name": "Comer", f"device-{Vehicle.objects.get().key}": bus} | typed)


def newcomer(client):
    member = Member.objects.filter(name="Comer").first()
    member.user = make_user("comer")
    member.save()
    log_in(client, member.user)
    return member


@pytest.mark.parametrize("guided", [True, False])
def test_the_next_holder_sees_and_inherits_nothing(client, operator, community, leaver, clock, guided):  # noqa: F811
    bus = Vehicle.objects.get()
    if guided:
        assert "/invite/members/" in hand_over(operator, leaver).save().url
    else:
        form = Form(operator, page_of(leaver.microgrid)).type({"members-0-last_day": DATE})
        saved = form.add("members", name="Comer", first_day=DATE + DAY).save()
        assert "these devices stay in the plans: bus" in " ".join(messages_after(saved))
    hours = [hours_on(community, DATE + days * DAY) for days in (0, 1, 3)]
    assert hours == [["21:15-05:45"], ["16:00-07:00"], ["16:00-07:00"]]
    clock.shift(DAY)
    comer = newcomer(client)
    pages = client.get("/my/").text + client.get(reverse("member_vehicle", args=[comer.pk, bus.pk])).text
    assert "16:00 to 07:00" in pages
    assert not any(word in pages for word in ("21:15", '"83"', "Coming days", str(DATE + 3 * DAY)))
    away = bus.exceptions.get(skip=True)
    assert client.post(reverse("member_vehicle_day", args=[comer.pk, bus.pk, away.pk])).status_code == 404


def test_a_device_that_leaves_keeps_its_past(client, operator, community, leaver, clock):  # noqa: F811
    hand_over(operator, leaver, "leaves").save()
    for one in (community, copy_community(community, "Twin")):
        assert (hours_on(one, DATE), hours_on(one, DATE + DAY)) == (["21:15-05:45"], [])
    assert not copy_microgrid(leaver.microgrid, "Annex", (1, 1)).devices()
    clock.shift(DAY)
    comer, bus = newcomer(client), leaver.microgrid.vehicles.get()
    assert client.get(reverse("member_vehicle", args=[comer.pk, bus.pk])).status_code == 404
    assert Api(comer).get("microgrids")["items"][0]["devices"] == []


def test_the_operators_days_and_the_homes_tariff_can_end_with_the_leaver(operator, community, leaver):
    Vehicle.objects.get().exceptions.create(days="tue,wed", parked="0-24")
    leaver.microgrid.tariffs.create(buy_add=0.5, sell_add=0)
    hand_over(operator, leaver, "plain", tariff="leaves").save()
    assert (hours_on(community, DATE), hours_on(community, DATE + DAY)) == (["0-24"], ["16:00-07:00"])
    assert [len(school_on(community, date).tariff) for date in (DATE, DATE + DAY)] == [1, 0]


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"bus": ""}, "This field is required"),
        ({"first_day": DATE}, "would hold it on the same day"),
        ({"name": "Leaver"}, "old holder&#x27;s name"),
        ({"name": "", "email": "a@example.org"}, "Give the new holder"),
        ({"email": "nobody"}, "is not an email address"),
    ],
)
def test_a_refused_hand_over_saves_nothing(operator, leaver, typed, words):
    assert words in hand_over(operator, leaver, **typed).send().text
    assert list(Member.objects.values_list("name", "last_day")) == [("Leaver", None)]


def test_sending_it_twice_adds_one_holder_and_opening_it_again_corrects_the_day(operator, leaver):
    form = hand_over(operator, leaver)
    form.save()
    assert "Somebody changed this" in form.send().text
    hand_over(operator, leaver, last_day=DATE + DAY, first_day="").save()
    assert list(Member.objects.values_list("first_day", "last_day")) == [
        (None, DATE + DAY),
        (DATE + 2 * DAY, None),
    ]


def test_an_operator_who_changes_what_the_holder_has_overruled_is_told(operator, leaver):
    saved = Form(operator, page_of(leaver.microgrid)).type({"vehicles-0-parked": "17-8"}).save()
    assert "Leaver has set their own usual habits for bus" in " ".join(messages_after(saved))


@pytest.mark.django_db(transaction=True)
def test_in_a_browser_an_unlisted_holder_hands_over_and_the_next_one_enters_two_days(visit, page):
    community = make_community()
    today = community.today()
    page.set_viewport_size({"width": 390, "height": 800})
    visit(reverse("people", args=[community.pk]), make_user("operator", community))
    page.get_by_role("link", name="Hand over School").click()
    page.get_by_label("Last day").fill(str(today - DAY))
    page.get_by_label("Name").fill("Comer")
    page.get_by_label("It stays with the home").check()
    assert (serious_faults(page), overflows(page)) == ([], False)
    page.get_by_role("button", name="Hand over").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Invite Comer")
    assert list(Member.objects.values_list("name", "last_day")) == [("School", today - DAY), ("Comer", None)]

    comer, bus = newcomer(Client()), Vehicle.objects.get()
    visit(reverse("member_vehicle", args=[comer.pk, bus.pk]), comer.user)
    form = page.locator("#day")
    for days, label, text in [(2, "Plugged in", "0-6"), (3, "Plugged in", "0-9"), (2, "Charge when", "90")]:
        form.get_by_label("Date").fill(str(today + days * DAY))
        expect(form.get_by_label("Plugged in")).to_have_value("0-6" if label == "Charge when" else "")
        form.get_by_label(label).fill(text)
        with page.expect_navigation():
            form.get_by_role("button").click()
    assert list(bus.exceptions.values_list("parked", "soc_departure")) == [("0-6", 0.9), ("0-9", None)]
    assert not overflows(page)


def test_the_upgrade_gives_a_member_what_they_entered_into_the_operators_settings(community):
    leaver = make_member(community, "School", "leaver", name="Leaver", last_day=DATE + 5 * DAY)
    make_member(community, "School", name="Comer", first_day=DATE + 6 * DAY)
    bus, sunday, monday = Vehicle.objects.get(), DATE + 5 * DAY, DATE + 6 * DAY
    weekly = bus.exceptions.create(days="sun", parked="0-24", trip_kwh=1)
    for row, values in [
        (bus, {"parked": "21-5", "soc_departure": 0.8}),
        (weekly, {"parked": "0-12"}),
        (bus.exceptions.model(vehicle=bus), {"date": monday, "skip": True}),
    ]:
        vars(row).update(values, _change_reason="Changed on the member's page", _history_user=leaver.user)
        row.save()
    bus = Vehicle.objects.get()
    bus.soc_departure = 0.6
    bus.save()
    [path] = (ROOT / "microgrids/migrations").glob("*_give_members_their_habits.py")
    upgrade = import_module(f"microgrids.migrations.{path.stem}").give_members_their_habits
    upgrade(apps, SimpleNamespace(connection=connection))
    hours = [hours_on(community, date) for date in (DATE, sunday, monday, sunday + 7 * DAY)]
    assert hours == [["21-5"], ["0-12"], ["16:00-07:00"], ["0-24"]]
    assert school_on(community, DATE).vehicles[0].soc_departure == 0.6
    assert school_on(community, sunday).vehicles[0].trip_kwh == 1


def test_the_only_tariff_does_not_end_under_a_new_holder(operator, community, leaver):
    community.tariffs.update(microgrid=leaver.microgrid)
    assert "no tariff for everyone" in hand_over(operator, leaver, tariff="leaves").send().text


def test_what_the_community_owns_has_no_holder_to_invite_or_to_follow(operator, community):
    community.microgrids.filter(name="Farm").update(community_owned=True)
    farm = community.microgrids.get(name="Farm")
    operator.post(reverse("invite_all", args=[community.pk]))
    for route in ("invite_holder", "hand_over"):
        assert operator.post(reverse(route, args=[community.pk, farm.pk])).status_code == 404
    assert sorted(Member.objects.values_list("name", flat=True)) == ["Baker", "School"]
