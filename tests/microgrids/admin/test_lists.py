import datetime as dt

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext

from microgrids.models import (
    Battery,
    BillingTerms,
    ChargeReport,
    Community,
    Link,
    Member,
    Microgrid,
    Series,
    Tariff,
)
from microgrids.scenario.checking import checked_scenario
from microgrids.stored.writing import create_community
from tests.microgrids.admin.editing import address, log_in_as_operator, page_of


@pytest.mark.parametrize(
    ("model", "query", "found"),
    [
        (Microgrid, {}, ["Bakery", "Flat 2", "School"]),
        (Microgrid, {"q": "010"}, ["Bakery"]),
        (Microgrid, {"q": "the bakery"}, ["Bakery"]),
        (Microgrid, {"has": "battery"}, ["Bakery", "Flat 2"]),
        (Microgrid, {"has": "pv", "group": "shops"}, ["Bakery"]),
        (Tariff, {"holder": "everyone"}, ["Tariff from 2025-06-01", "Tariff from the start"]),
        (Link, {"connected__exact": "0"}, ["School – Bakery"]),
        (Series, {"quantity__exact": "price"}, ["spot"]),
    ],
)
def test_search_and_filters(client, community, model, query, found):
    response = client.get(address(model, "changelist", community=community.pk, **query))
    assert [str(row) for row in response.context["cl"].result_list] == found


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ({"membership": "former"}, ["The old bakery"]),
        ({"membership": "current"}, ["The bakery", "Flat 2"]),
        ({"q": "old"}, ["The old bakery"]),
    ],
)
def test_the_address_of_the_admins_members_leads_to_the_one_list(client, community, query, found):
    response = client.get(address(Member, "changelist", community=community.pk, **query), follow=True)
    assert [str(row) for row in response.context["page"]] == found


def test_names_with_markup_stay_text(client, community, bakery):
    for model in (Community, Microgrid, Battery, Series, Member):
        model.objects.filter(pk=model.objects.first().pk).update(name="<i>x</i>")
    Microgrid.objects.get(pk=bakery.pk).save()
    urls = [address(model, "changelist") for model in (Microgrid, Member, Tariff, Link, Series)]
    for url in urls + [page_of(bakery, page) for page in ("change", "history", "copy", "delete")]:
        text = client.get(url, follow=True).text
        assert "&lt;i&gt;x" in text
        assert "<i>x" not in text


def test_every_field_has_a_line_of_help_and_every_number_a_unit(client, community):
    for model in (Microgrid, Community, Member, Tariff, Link, Series, ChargeReport):
        url = page_of(community) if model is Community else address(model, "add", community=community.pk)
        context = client.get(url).context
        forms = [
            context["adminform"].form,
            *(one.formset.empty_form for one in context["inline_admin_formsets"]),
        ]
        forms += [one.formset.empty_form for form in forms for one in getattr(form, "nested_formsets", ())]
        for field in (field for form in forms for field in form.visible_fields() if field.name != "DELETE"):
            assert field.help_text, field.name
            if type(field.field).__name__ in ("NumberField", "PercentField"):
                assert field.label.endswith(")") or field.label in ("COP", "People"), field.name


def street(size):
    def home(n):
        return {
            "name": f"Home {n}",
            "location": [n, 0],
            "load": f"load {n}",
            "members": {"name": f"Flat {n}"},
            "tariff": {"buy": f"price {n}", "sell": 0},
            "batteries": {"name": "battery", "capacity_kwh": 1, "charge_kw": 1, "soc_initial": 0},
        }

    keys = {"name": f"Street {size}", "time_zone": "UTC", "currency": "EUR", "step_minutes": 30}
    keys |= {"microgrids": [home(n) for n in range(size)]}
    keys |= {"links": [{"between": [f"Home {n}", f"Home {n + 1}"]} for n in range(size - 1)]}
    community = create_community(checked_scenario(keys), {}, source="test")
    ChargeReport.objects.bulk_create(
        ChargeReport(battery=battery, microgrid_id=battery.microgrid_id, time=dt.datetime.now(dt.UTC), soc=0)
        for battery in Battery.objects.filter(microgrid__community=community)
    )
    BillingTerms.objects.create(community=community)
    return community


@pytest.mark.django_db
def test_no_page_takes_more_queries_or_much_more_text_in_a_larger_community(client):
    def measured(community):
        log_in_as_operator(client, community, community.name)
        client.get(page_of(community))
        for model in [model for model in admin.site._registry if model._meta.app_label == "microgrids"]:
            row = model.objects.filter(**{model.community_path: community.pk}).order_by("pk").first()
            lists = [] if model is Community else [address(model, "changelist", community=community.pk)]
            for url in [page_of(row), *lists]:
                with CaptureQueriesContext(connection) as queries:
                    response = client.get(url, follow=True)
                yield len(queries), None if url in lists else len(response.content)

    # The first visit also fills Django's caches.
    _, small, large = (list(measured(street(size))) for size in (2, 3, 120))
    assert [queries for queries, _ in large] == [queries for queries, _ in small]
    assert all(large < small + 1000 for (_, small), (_, large) in zip(small, large, strict=True) if small)


def test_a_null_character_in_a_filter_is_a_bad_request(client, community):
    assert client.get(address(Microgrid, "changelist", group="\0")).status_code == 400
