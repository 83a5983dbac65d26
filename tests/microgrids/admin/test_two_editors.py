import pytest
from django.utils import timezone

from microgrids.models import Link
from tests.microgrids.admin.editing import Form, page_of


def edits(community, bakery):
    """By page: its row, what the first operator types, and what the second does."""
    school = community.microgrids.get(name="School")
    report = bakery.batteries.get().reports.create(time=timezone.now(), soc=0.5)
    return {
        "tariff": (
            community.tariffs.filter(microgrid=None).last(),
            {"microgrid": school.pk},
            {"buy_add": "0.45"},
        ),
        "series": (community.series.get(name="sun"), {"name": "sunshine"}, {"quantity": ""}),
        "report": (report, {"store": bakery.vehicles.get().key}, {"soc": "70"}),
        "member": (bakery.members.first(), {"address": "1 Lime Row"}, {"email": "b@example.org"}),
        "link": (Link.objects.first(), {"limit_kw": "77"}, {"loss": "3"}),
        "community": (community, {"description": "New"}, {"name": "Lime Court"}),
    }


@pytest.mark.parametrize("page", ["tariff", "series", "report", "member", "link", "community"])
def test_the_second_of_two_editors_is_refused(client, community, bakery, page):
    row, by_first, by_second = edits(community, bakery)[page]
    first, second = (Form(client, page_of(row)) for _ in range(2))
    first.type(by_first).save()
    saved = list(type(row).objects.filter(pk=row.pk).values())
    assert "Somebody changed this" in second.type(by_second).refusals()[""]
    assert list(type(row).objects.filter(pk=row.pk).values()) == saved
    Form(client, page_of(row)).type(by_second).save()


def test_a_page_whose_inline_row_was_deleted_meanwhile_is_refused(client, bakery):
    form = Form(client, page_of(bakery))
    bakery.vehicles.all().delete()
    assert "Somebody changed this" in form.type({"group": "shops"}).refusals()[""]
