import pytest
from django.urls import reverse

from community.measured.neighbour_hours import neighbour_hours
from community.measured.summing import sum_dates
from microgrids.series.curve import overlay
from solver.day import dates_between
from tests.building import DATE, daily_curve, log_in, make_community, work_off
from tests.community.people import DAY, make_member

LAST = DATE + 7 * DAY


def street(clock, neighbours, days=8):
    """The roof feeds in from 9 to 15, and on every other day until 18. The home does at night."""
    clock.shift(8 * DAY)
    roof = [daily_curve([0, 0, 0, -4, -4, -4 * (day % 2), 0, 0], DATE + day * DAY) for day in range(days)]
    curves = {"Roof": overlay(roof), "Home": daily_curve([-9, -9, *[1] * 6], days=days)}
    curves |= {f"Flat {n}": daily_curve([1] * 8, days=days) for n in range(1, neighbours)}
    homes = [{"name": name, "location": [0, 0], "meter_net": name} for name in curves]
    community = make_community(curves=curves, tariff={"buy": 0.3, "sell": 0.1}, microgrids=homes)
    sum_dates(community, dates_between(DATE - 30 * DAY, LAST))
    work_off()
    return community


def opened(client, member, **query):
    return log_in(client, member.user).get(reverse("my_readings", args=[member.pk], query=query))


def test_a_member_is_told_the_neighbours_hours_in_their_language(client, db, clock):
    page = opened(client, make_member(street(clock, 3), "Home", "anna", language="de"))
    assert "An den meisten Tagen: 09:00–15:00." in page.text
    assert "An manchen Tagen: 15:00–18:00." in page.text
    drawn = {trace["name"]: trace["y"] for trace in page.context["figure"]["data"]}
    assert (drawn["Von Nachbarn"][3], drawn["An Nachbarn"][0]) == (1, -2)


@pytest.mark.parametrize(("neighbours", "days"), [(2, 8), (3, 6)])
def test_too_few_neighbours_or_days_give_no_hours(db, clock, neighbours, days):
    community = street(clock, neighbours, days)
    assert neighbour_hours(community, community.microgrids.get(name="Home").pk, LAST) is None


def test_among_few_neighbours_the_curve_is_the_meters_alone(client, community):
    member = make_member(community, "Flat", "anna")
    address = reverse("my_readings", args=[member.pk])
    assert "hx-post" in opened(client, member).text
    client.post(address)
    work_off()
    (trace,) = client.get(address).context["figure"]["data"]
    assert trace["y"] == [2, 2, 1, 2]


def test_each_holder_sees_only_their_own_days(client, community):
    leaver = make_member(community, "Flat", "anna", name="Anna", last_day=DATE)
    holder = make_member(community, "Flat", "ben", name="Ben", first_day=DATE + DAY)
    sum_dates(community, [DATE, DATE + DAY])
    work_off()
    for member, own, other in ((leaver, DATE, DATE + DAY), (holder, DATE + DAY, DATE)):
        assert opened(client, member).context["span"].first == own
        assert "figure" not in opened(client, member, when=other).context
        for when in ("2025-06", "2025"):
            context = opened(client, member, when=when).context
            assert context["figures"]["use_kwh"] == 42
            assert sum(kwh or 0 for trace in context["figure"]["data"] for kwh in trace["y"]) == 42
