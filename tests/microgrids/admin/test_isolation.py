"""Every route of the admin, visited by those who may not see a community."""

import datetime as dt

import pytest
from django.contrib import admin
from django.contrib.auth.models import User
from django.urls import reverse

from microgrids.models import (
    Battery,
    BillingTerms,
    ChargeReport,
    Community,
    Link,
    Member,
    Microgrid,
    Role,
    Series,
    Tariff,
)
from microgrids.scenario.checking import checked_scenario
from microgrids.stored.reading import community_keys, scenario_of
from microgrids.stored.writing import create_community
from tests.building import log_in, make_user
from tests.microgrids.admin.editing import Form, address, page_of

MODELS = (Microgrid, Member, Tariff, Link, Series, ChargeReport, BillingTerms, Community)
SECRET = {
    "name": "Hidden Close",
    "tariff": {"buy": "hidden price", "sell": 0},
    "links": {"between": ["Hidden A", "Hidden B"]},
    "microgrids": [
        {
            "name": "Hidden A",
            "location": [0, 0],
            "group": "hidden kind",
            "load": "hidden load",
            "members": {"name": "Hidden member"},
            "batteries": {"name": "hidden battery", "capacity_kwh": 1, "charge_kw": 1, "soc_initial": 0},
        },
        {"name": "Hidden B", "location": [0, 0]},
    ],
}


@pytest.fixture
def other(community):
    """Another community, of which Lime Row's operator is only a viewer."""
    keys = {"time_zone": "UTC", "currency": "EUR", "step_minutes": 30, **SECRET}
    other = create_community(checked_scenario(keys), {}, source="test")
    ChargeReport.objects.create(battery=row_of(other, Battery), time=dt.datetime.now(dt.UTC), soc=0.5)
    BillingTerms.objects.create(community=other, group="hidden kind")
    Role.objects.create(community=other, user=User.objects.get(), kind=Role.VIEWER)
    return other


def row_of(community, model):
    return model.objects.filter(**{model.community_path: community.pk}).first()


def pages_of(community):
    pages = [
        page_of(row_of(community, model), page)
        for model in MODELS
        for page in ("change", "delete", "history")
    ]
    pages += [
        address(model, page, community=community.pk)
        for model in MODELS[:-1]
        for page in ("changelist", "add")
    ]
    pages += [
        page_of(row_of(community, Microgrid), "copy"),
        address(ChargeReport, "stores", community=community.pk),
    ]
    return [*pages, *(look_up(*source, community=community.pk) for source in LOOK_UPS)]


LOOK_UPS = [("microgrid", "load_series"), ("tariff", "buy_series"), ("link", "first")]


def look_up(model, field, **query):
    names = {"app_label": "microgrids", "model_name": model, "field_name": field}
    return reverse("admin:autocomplete", query=names | query)


def test_these_are_all_of_the_admins_models():
    assert {model for model in admin.site._registry if model._meta.app_label == "microgrids"} == set(MODELS)


def test_another_communitys_pages_dont_exist(client, other):
    before = scenario_of(other)
    for url in pages_of(other):
        assert client.get(url).status_code in (403, 404), url
        assert client.post(url, {"post": "yes"}).status_code in (403, 404, 405), url
    assert scenario_of(other) == before


def test_lists_filters_and_look_ups_show_nothing_of_another_community(client, community, other):
    Role.objects.filter(community=other).delete()
    hidden = row_of(other, Microgrid).pk
    urls = [address(model, "changelist", q=term) for model in MODELS[:-1] for term in ("", "idden")]
    urls += [address(Member, "changelist", microgrid__id__exact=hidden), page_of(community, "history")]
    urls += [address(ChargeReport, "stores"), *(look_up(*source) for source in LOOK_UPS)]
    for url in urls:
        response = client.get(url, follow=True)
        assert response.status_code == 200
        for secret in ("Hidden ", "hidden kind", "hidden price", "hidden load", "hidden battery"):
            assert secret not in response.text, url


def test_an_operator_of_two_is_offered_only_the_rows_of_the_one_at_hand(client, community, other):
    Role.objects.update(kind=Role.OPERATOR)

    def offered(community, *source):
        return [one["text"] for one in client.get(look_up(*source, community=community.pk)).json()["results"]]

    assert offered(other, "microgrid", "load_series") == ["hidden load"]
    assert offered(community, "microgrid", "load_series") == ["bakery_kw", "still to come", "sun"]
    assert offered(community, "tariff", "buy_series") == ["spot"]


def test_rows_of_another_community_cant_be_chosen_even_by_its_operator(client, community, school, other):
    Role.objects.update(kind=Role.OPERATOR)
    series, microgrid = row_of(other, Series).pk, row_of(other, Microgrid).pk
    here = {"community": community.pk}
    attempts = [
        (page_of(school), {"load_series": series}),
        (page_of(community), {"tariffs-1-buy_series": series}),
        (page_of(row_of(community, Link)), {"second": microgrid}),
        (page_of(row_of(community, Tariff)), {"microgrid": microgrid}),
        (address(Member, "add", **here), {"microgrid": microgrid, "name": "x"}),
        (address(ChargeReport, "add", **here), {"store": row_of(other, Battery).key, "soc": "5"}),
    ]
    for url, typed in attempts:
        assert "Select a valid choice" in Form(client, url).type(typed).refusals()[next(iter(typed))]


def test_an_inline_row_cant_be_taken_from_another_microgrid(client, bakery, other):
    before = community_keys(other)
    Form(client, page_of(bakery)).type({"batteries-0-id": row_of(other, Battery).pk}).send()
    assert community_keys(other) == before


def test_an_action_reaches_only_the_operators_own_rows(client, community, school, other):
    chosen = {"action": "delete_selected", "_selected_action": [school.pk, row_of(other, Microgrid).pk]}
    url = address(Microgrid, "changelist", community=community.pk)
    assert "1 microgrid<" in client.post(url, chosen).text
    client.post(url, chosen | {"post": "yes"})
    assert (community.microgrids.count(), other.microgrids.count()) == (2, 2)


def test_only_a_superuser_adds_or_deletes_a_community(client, community):
    assert client.get(address(Community, "add")).status_code == 403
    assert client.post(page_of(community, "delete"), {"post": "yes"}).status_code == 403


@pytest.mark.parametrize("who", ["viewer", "member", "staff", "nobody"])
def test_only_operators_get_the_admin(client, other, who):
    user = make_user(who, other if who == "viewer" else None, Role.VIEWER)
    Member.objects.update(user=user if who == "member" else None)
    User.objects.filter(username="staff").update(is_staff=True)
    client.logout() if who == "nobody" else log_in(client, user)
    for url in ["/admin/", *pages_of(other)]:
        response = client.get(url, follow=True)
        assert (
            response.request["PATH_INFO"] == reverse("login")
            if who == "nobody"
            else response.status_code == 403
        )


@pytest.mark.parametrize("asked", ["x", "²", "9" * 30, "-1"])
def test_a_community_that_is_no_number_doesnt_exist(client, community, asked):
    assert client.get(address(Microgrid, "changelist", community=asked)).status_code == 404
