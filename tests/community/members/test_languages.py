import re

import pytest
from django.urls import reverse

from tests.building import log_in, make_community
from tests.community.payments.books import account_of, invoice_of, mill_lane, upload
from tests.community.people import DAY, clock, make_member, published  # noqa: F401

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]


def test_the_plan_and_a_refusal_are_in_the_members_language_and_the_bars_stay_in_place(client):
    community = make_community()
    member = make_member(community, "School", "teacher", language="de")
    published(community)
    page = log_in(client, member.user).get(reverse("member_home")).text
    assert '<html lang="de"' in page
    assert "Dienstag, 10. Juni" in page
    assert re.search(r"Sie beziehen \d+,\d\WkWh", page)
    assert not re.search(r"(left|width): \d+,", page)
    bus = reverse("member_vehicle", args=[member.pk, member.microgrid.vehicles.get().pk])
    for target, problem in (("80", "ist kein Zeitraum"), ("viel", "muss eine Zahl sein")):
        typed = {"form": "usual", "usual-parked": "abends", "usual-soc_departure": target}
        assert problem in client.post(bus, typed).text


def test_a_member_sees_what_is_still_to_be_paid(client, django_user_model, clock):  # noqa: F811
    clock.shift(5 * DAY)
    community = mill_lane()
    upload(community, {"cents": 200, "text": invoice_of(community, "Baker").reference})
    member = account_of(community, "Baker").member
    member.user, member.language = django_user_model.objects.create_user("baker"), "fr"
    member.save()
    assert (
        "il reste 5,07\N{NO-BREAK SPACE}EUR à régler"
        in log_in(client, member.user).get(reverse("member_home")).text
    )
