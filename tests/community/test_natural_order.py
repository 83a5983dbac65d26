"""House 2 comes before House 10 in every list."""

import re

import pytest
from django.urls import reverse

from microgrids.models import Link, Member, Microgrid, Series, Tariff
from microgrids.ordering import Natural, in_natural_order
from tests.browsing import drawn
from tests.building import daily_curve, finished_run, log_in, make_community, make_user
from tests.microgrids.admin.editing import address

HOUSES = ["House 1", "House 2", "House 10"]
BATTERY = {"name": "battery", "capacity_kwh": 5, "charge_kw": 1, "soc_initial": 0.5}


@pytest.fixture
def street(db):
    homes = [
        {"name": name, "location": [0, 0], "load": f"{name} load", "batteries": [BATTERY]}
        | {"members": [{"name": f"{name} holder"}], "tariff": {"buy": 0.3, "sell": 0.1}}
        for name in reversed(HOUSES)
    ]
    return make_community(
        curves={f"{name} load": daily_curve([1]) for name in HOUSES},
        tariff=[],
        microgrids=[*homes, {"name": "Shop", "location": [0, 0], "tariff": {"buy": 0.3, "sell": 0.1}}],
        links=[{"between": [name, "Shop"]} for name in reversed(HOUSES)],
    )


def houses_in(text):
    return list(dict.fromkeys(re.findall(r"House \d+", text)))


def test_python_and_the_database_agree_on_numbers_capitals_and_accents(street):
    names = ["a9", "A10", "a10b2", "a10b11", "b007", "b8", "Zoo"]
    Series.objects.bulk_create(Series(community=street, name=name) for name in reversed(names))
    stored = Series.objects.filter(name__in=names).order_by(Natural("name"))
    assert [one.name for one in stored] == in_natural_order(reversed(names)) == names
    assert in_natural_order(["Zoo", "Élan", "Ebb"]) == ["Ebb", "Élan", "Zoo"]


def test_every_list_of_names(client, street):
    log_in(client, make_user("operator", street))
    lists = [address(model, "changelist") for model in (Microgrid, Member, Series, Tariff, Link)]
    lists += [reverse(route, args=[street.pk]) for route in ("people", "coverage")]
    lists += [reverse("import", args=[street.imports.get().pk])]
    lists += [reverse("run_files", args=[finished_run(street).pk])]
    lists += ["/admin/autocomplete/?app_label=microgrids&model_name=tariff&field_name=microgrid"]
    assert {url: houses_in(client.get(url, follow=True).text) for url in lists} == dict.fromkeys(
        lists, HOUSES
    )
    assert houses_in(client.get(address(Microgrid, "changelist", o=-1), follow=True).text) == HOUSES[::-1]


@pytest.mark.django_db(transaction=True)
def test_a_grid_starts_in_that_order_and_sorts_by_it(visit, street):
    page = drawn(visit(reverse("run_costs", args=[finished_run(street).pk]), make_user("operator", street)))
    cells = page.locator("#costs .ag-center-cols-container [col-id=name]")
    assert cells.all_inner_texts() == [*HOUSES, "Shop"]
    for order in ("ascending", "descending"):
        page.locator("#costs .ag-header-cell[col-id=name]").click()
        page.wait_for_selector(f"#costs .ag-header-cell[aria-sort={order}]")
    page.wait_for_selector("#costs [row-index='0'] [col-id=name]:has-text('Shop')")
    assert cells.all_inner_texts() == ["Shop", *HOUSES[::-1]]
