import dataclasses

import pytest
from django.urls import reverse

from community.runs.models import Run
from community.studies.methods import method_table, start_method_study
from community.studies.models import MethodStudy
from solver.methods.catalogue import METHODS
from tests.building import DATE, finished, finished_run


def test_each_method_costs_what_a_run_of_its_own_does(operator, community):
    url, form = (
        reverse("method_studies", args=[community.pk]),
        {"date": DATE, "solver": "highs", "once": "1" * 32},
    )
    assert operator.post(url, form).url == operator.post(url, form).url
    study = finished(MethodStudy.objects.get())
    assert not Run.objects.exists()
    rows = method_table(study)["by_method"]
    assert {name: row["total_cost"] for name, row in rows.items()} == {
        name: finished_run(community, method=name).total_cost for name in METHODS
    }
    assert rows["direct"]["share"] == pytest.approx(0, abs=1e-9)
    assert 0 < rows["pairing"]["share"] < rows["coordinated"]["share"] <= 1 + 1e-9
    assert all(row["seconds"] > 0 for row in rows.values())
    page = operator.get(study.get_absolute_url()).text
    assert all(method.knows in page for method in METHODS.values())


def test_a_community_too_large_for_central_gets_the_other_three(operator, community, monkeypatch):
    monkeypatch.setitem(METHODS, "central", dataclasses.replace(METHODS["central"], largest_size=24))
    study = finished(start_method_study(community, DATE))
    assert [(row["method"], row["share"]) for row in method_table(study)["rows"]] == [
        ("direct", None),
        ("pairing", None),
        ("coordinated", None),
    ]
    assert "Central was left out" in operator.get(study.get_absolute_url()).text


def test_missing_prices_are_reported_before_anything_is_queued(operator, community):
    form = {"date": "2025-07-01", "solver": "highs"}
    assert (
        "has no value on 2025-07-01"
        in operator.post(reverse("method_studies", args=[community.pk]), form).text
    )
    assert not MethodStudy.objects.exists()
