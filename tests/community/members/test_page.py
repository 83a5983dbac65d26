import pytest
from django.urls import reverse

from community.planning.replanning import start_replan
from community.runs import stored
from community.site.figures import money
from microgrids.models import Appliance, Vehicle
from tests.building import DATE, device_plan, finished, finished_run, log_in, make_community
from tests.community.people import DAY, Api, clock, make_member, published  # noqa: F401
from tests.microgrids.admin.editing import Form


@pytest.fixture
def community(db, clock):  # noqa: F811
    return make_community()


def member_of(client, community, microgrid, **fields):
    member = make_member(community, microgrid, microgrid.lower(), **fields)
    log_in(client, member.user)
    return member


def change(client, member, device, form, **values):
    data = {"form": form, **{f"{form}-{name}": value for name, value in values.items()}}
    return client.post(reverse(f"member_{device.kind}", args=[member.pk, device.pk]), data, follow=True)


def test_the_page_words_the_published_plan_and_gives_its_saving(client, community):
    Appliance.objects.update(name="dishwasher", hours=2, windows="13-15")
    member_of(client, community, "Baker")
    run = published(community)
    finished_run(community, DATE + DAY)
    page = client.get("/", follow=True).text
    assert page.count("The dishwasher runs at 13:00, until 15:00.") == 1
    assert "No plan is published for tomorrow" in page
    assert money(stored.tables_of(run).costs.saving[0], "EUR") in page
    assert not any(word in page for word in ("Farm", "School", "battery", "bus"))


def test_the_page_follows_a_replan(client, community):
    Appliance.objects.update(hours=1, windows="13-14")
    member = member_of(client, community, "Baker")
    published(community)
    answer = change(client, member, Appliance.objects.get(), "day", date=DATE, windows="20-21")
    assert "The plan for today is already made" in answer.text
    finished(start_replan(community, DATE))
    page = client.get("/my/").text
    assert ("runs at 20:00" in page, "Revised from 11:00" in page) == (True, True)


def test_a_missed_target_is_shown_to_its_owner_alone(client, community):
    Vehicle.objects.update(charge_kw=0.1, soc_departure=0.9)
    member_of(client, community, "School")
    published(community)
    assert "notice warning" in client.get("/my/").text
    member_of(client, community, "Farm")
    assert "notice warning" not in client.get("/my/").text


def test_when_a_home_changes_hands_each_holder_sees_their_own_days(client, community, clock):  # noqa: F811
    leaver = make_member(community, "School", "leaver", name="Leaver", last_day=DATE)
    comer = make_member(community, "School", "comer", name="Comer", first_day=DATE + DAY)
    runs = [published(community, date) for date in (DATE, DATE + DAY)]
    savings = [stored.tables_of(run).costs.saving[2] for run in runs]

    def seen_by(member):
        context = log_in(client, member.user).get("/my/").context
        return [day.date for day in context["days"]], context["saving_lately"], len(context["devices"])

    assert (seen_by(leaver), seen_by(comer)) == (([DATE], savings[0], 1), ([DATE + DAY], None, 0))
    clock.shift(DAY)
    assert seen_by(leaver) == ([], savings[0], 0)
    assert seen_by(comer) == ([DATE + DAY, DATE + 2 * DAY], savings[1], 1)


@pytest.mark.parametrize("days", [{"last_day": DATE - DAY}, {"first_day": DATE + DAY}])
def test_a_former_or_future_member_changes_nothing(client, community, days):
    member = member_of(client, community, "Baker", **days)
    assert change(client, member, Appliance.objects.get(), "usual", windows="1-9").status_code == 403
    assert Appliance.objects.get().windows == "0-24"


def test_a_cars_usual_hours_and_target_reach_the_plan_and_the_history(client, community):
    member, bus = member_of(client, community, "School"), Vehicle.objects.get()
    change(client, member, bus, "usual", parked="18:00-06:00", soc_departure="80", capacity_kwh="1")
    record = bus.exceptions.get().history.get()
    assert (record.parked, record.soc_departure, Vehicle.objects.get().capacity_kwh) == (
        "18:00-06:00",
        0.8,
        60,
    )
    assert record.history_user == member.user
    published(community)
    assert "It leaves at 06:00 with 80%." in client.get("/my/").text


def test_a_change_for_one_date_touches_that_day_alone_and_can_be_replaced_and_removed(client, community):
    member, store = member_of(client, community, "Baker"), Appliance.objects.get()
    change(client, member, store, "day", date=DATE + DAY, skip="on")
    change(client, member, store, "day", date=DATE + DAY, windows="20-23")
    running = [
        device_plan(finished_run(community, date), "Baker", "cold store").power_kw.nonzero()[0].tolist()
        for date in (DATE, DATE + DAY)
    ]
    assert running[0] != running[1] == [20, 21, 22]
    client.post(reverse("member_appliance_day", args=[member.pk, store.pk, store.exceptions.get().pk]))
    assert [
        one.history_type for one in store.exceptions.model.history.filter(history_user=member.user)
    ] == list("-~+")


def test_a_weekday_habit_can_be_changed_and_keeps_what_the_operator_set(client, community):
    member, bus = member_of(client, community, "School"), Vehicle.objects.get()
    weekend = bus.exceptions.create(days="sat,sun", parked="0-24", trip_kwh=2)
    change(client, member, bus, f"week{weekend.pk}", parked="12-10")
    change(client, member, bus, f"week{weekend.pk}", soc_departure="70")
    assert list(bus.exceptions.values_list("member", "days", "parked", "soc_departure", "trip_kwh")) == [
        (None, "sat,sun", "0-24", None, 2),
        (member.pk, "sat,sun", "12-10", 0.7, 2),
    ]


@pytest.mark.parametrize(
    ("model", "form", "values", "words"),
    [
        (Appliance, "usual", {"windows": "10-12"}, "A run of 3 h doesn&#x27;t fit in 10-12"),
        (Appliance, "usual", {"windows": "evenings"}, "is not a range"),
        (Appliance, "day", {"date": DATE, "windows": "10-12"}, "doesn&#x27;t fit in 10-12"),
        (Appliance, "day", {"date": DATE - DAY, "skip": "on"}, "Choose today, or a day within"),
        (Appliance, "day", {"date": DATE + 9 * DAY, "skip": "on"}, "Your last day as a member"),
        (Appliance, "day", {"date": DATE}, "Enter what is different"),
        (
            Vehicle,
            "usual",
            {"parked": "18-7", "soc_departure": "95"},
            "above the highest charge allowed, 90%",
        ),
        (Vehicle, "day", {"date": DATE, "soc_departure": "95"}, "a target of 95% is above"),
        (Vehicle, "usual", {"parked": "18-7", "soc_departure": "-5"}, "between 0% and 100%"),
    ],
)
def test_a_change_that_the_schema_refuses_says_why_and_saves_nothing(
    client, community, model, form, values, words
):
    Vehicle.objects.update(soc_max=0.9)
    device, before = model.objects.get(), list(model.objects.values())
    member = member_of(client, community, device.microgrid.name, last_day=DATE + 5 * DAY)
    assert words in change(client, member, device, form, **values).text
    assert (list(model.objects.values()), device.exceptions.count()) == (before, 0)


def test_a_members_hours_with_a_point_are_the_clocks(client, community):
    member, car = member_of(client, community, "School"), Vehicle.objects.get()
    change(client, member, car, "day", date=DATE + DAY, parked="18.30-7.45")
    assert {one.parked for one in car.exceptions.all()} == {"18:30-7:45"}


def test_a_days_hours_and_its_target_both_hold_even_from_two_tabs_and_can_be_cleared(client, community):
    member, bus = member_of(client, community, "School"), Vehicle.objects.get()
    address = reverse("member_vehicle", args=[member.pk, bus.pk])
    first, second = (Form(client, address).type({"form": "day"}) for _ in range(2))
    first.type({"day-parked": "0-6"}).save()
    second.type({"day-soc_departure": "90"}).save()
    again = Form(client, address).type({"form": "day"})
    assert (again.values["day-parked"], again.values["day-soc_departure"]) == ("0-6", "90")
    again.type({"day-parked": ""}).save()
    assert list(bus.exceptions.values_list("parked", "soc_departure")) == [("", 0.9)]
    Form(client, address).type({"form": "day", "day-soc_departure": ""}).save()
    assert not bus.exceptions.exists()


def test_a_night_entered_for_friday_ends_on_saturday_morning(client, community):
    member, bus, friday = member_of(client, community, "School"), Vehicle.objects.get(), DATE + 3 * DAY
    page = change(client, member, bus, "day", date=friday, parked="20:00-04:00", soc_departure="90")
    assert "It leaves at 04:00 on the day after" in page.text
    on_friday, on_saturday = (
        device_plan(finished_run(community, date), "School", "bus") for date in (friday, friday + DAY)
    )
    assert not on_friday.power_kw[7:20].any()
    assert on_friday.states["soc"][6] < 0.9 <= round(on_saturday.states["soc"][3], 6)
    assert not on_saturday.power_kw[4:16].any()


def test_an_appliance_that_keeps_to_one_day_says_which_morning_is_meant(client, community):
    member = member_of(client, community, "Baker")
    page = change(client, member, Appliance.objects.get(), "day", date=DATE + DAY, windows="22-2")
    assert "The hours until 02:00 are the morning of that same day" in page.text


def test_the_page_shows_what_the_devices_last_sent_on_the_members_own_days(client, community, clock):  # noqa: F811
    leaver = member_of(client, community, "Farm", last_day=DATE)
    api, path = Api(leaver), f"microgrids/{leaver.microgrid_id}"
    assert "have sent nothing yet" in client.get("/my/").text
    hours = {"start": f"{DATE}T08:00+02:00", "step_minutes": 60}
    api.post(f"{path}/readings", {"net_kw": hours | {"values": [0.4, -1.5]}})
    state = {"name": "battery", "soc": 0.62, "power_kw": hours | {"values": [2.5, None]}}
    api.post(f"{path}/states", {"devices": [state]})
    page = client.get("/my/")
    assert [
        (str(one.source), one.value, one.unit, f"{one.time:%H:%M}") for one in page.context["last_sent"]
    ] == [
        ("battery", 62, "%", "10:20"),
        ("battery", 2.5, "kW", "09:00"),
        ("Meter", -1.5, "kW", "10:00"),
    ]
    assert "10 Jun 2025, 10:20" in page.text
    clock.shift(DAY)
    comer = make_member(community, "Farm", "comer", name="Comer", first_day=DATE + DAY)
    assert log_in(client, comer.user).get("/my/").context["last_sent"] == []
