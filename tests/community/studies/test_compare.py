import datetime as dt

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from community.studies.contrast import contrast_of
from community.studies.variants import make_variant
from community.studies.what_if import start_what_if
from microgrids.models import Microgrid
from tests.building import DATE, finished, finished_run, make_community
from tests.dashing import callbacks


def compare_url(run, other=None):
    return reverse("run_compare", args=[run.pk], query={"against": other.pk} if other else {})


def test_it_opens_against_the_likeliest_run_or_says_that_there_is_none(operator, community):
    first = finished_run(community)
    assert "There is no other run" in operator.get(compare_url(first)).text
    next_day = finished_run(community, DATE + dt.timedelta(1))
    assert operator.get(compare_url(first)).url == compare_url(first, next_day)
    same_day = finished_run(community, method="direct")
    assert operator.get(compare_url(first)).url == compare_url(first, same_day)


def test_another_communitys_run_cannot_be_drawn_in(operator, community):
    run, foreign = finished_run(community), finished_run(make_community(name="Oak Lane"))
    for against in (foreign.pk, "x", "9" * 30):
        assert operator.get(compare_url(run), {"against": against}).status_code == 404
        ((url, body),) = callbacks(run, ["contrast"], against=against)
        assert operator.post(url, body, "application/json").status_code == 404


def test_members_that_swap_names_or_give_theirs_to_another_stay_apart(community):
    before = finished_run(community, method="direct")
    community.microgrids.filter(name="Baker").delete()
    community.microgrids.filter(name="Farm").update(name="Baker")
    Microgrid.objects.create(community=community, name="Farm", location_x=0, location_y=0, load_add=1)
    contrast = contrast_of(before, finished_run(community, method="direct"))
    assert dict(zip(contrast.names, contrast.in_both, strict=True)) == {
        "Baker": True,
        "Baker (former)": False,
        "Farm": False,
        "School": True,
    }
    assert contrast.gain == pytest.approx(0, abs=1e-9)


def test_an_income_gets_no_percentage_of_cost(operator, community):
    community.microgrids.exclude(name="Farm").delete()
    before = finished_run(community)
    community.microgrids.update(pv_scale=12)
    figures = operator.get(compare_url(finished_run(community), before)).context["figures"]
    assert (before.total_cost < 0, figures["direction"], figures["share"]) == (True, "less", None)


def test_queries_do_not_grow_with_the_members_or_the_days(operator, community, user):
    def queries(days):
        variant = make_variant(community, f"Copy for {days}", user)
        variant.copy.microgrids.update(load_add=3)
        study = finished(start_what_if(variant, DATE, DATE + dt.timedelta(days - 1), "direct"))
        before, after = study.runs[:2]
        operator.get(study.get_absolute_url())
        with CaptureQueriesContext(connection) as captured:
            answers = [operator.get(url) for url in (study.get_absolute_url(), compare_url(after, before))]
            for url, body in (
                *callbacks(after, ["contrast"]),
                *callbacks(after, ["contrast"], against=before.pk),
            ):
                answers.append(operator.post(url, body, "application/json"))
        assert {answer.status_code for answer in answers} == {200}
        return len(captured)

    few = queries(1)
    for number in range(12):
        Microgrid.objects.create(community=community, name=f"Flat {number}", location_x=0, location_y=0)
    assert queries(2) == few
