"""Two operators press Save in the same instant. CI runs these on PostgreSQL too, where writers overlap."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.db import connection
from django.test import Client

from microgrids.admin.base import OperatorAdmin
from microgrids.models import Link, Member
from tests.microgrids.admin.editing import Form, address, errors_in, log_in_as_operator, page_of

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def race(client, community, monkeypatch):
    """Send a page twice at once, and give the refusals. Each save waits a moment for the other."""
    other = Client()
    log_in_as_operator(other, community, "second")
    checked, save_model = threading.Barrier(2), OperatorAdmin.save_model

    def save_once_both_are_checked(*arguments):
        with suppress(threading.BrokenBarrierError):
            checked.wait(1)
        save_model(*arguments)

    def send(form):
        try:
            response = form.send()
        finally:
            connection.close()
        return errors_in(response) if response.status_code != 302 else None

    def race(page, by_first, by_second):
        checked.reset()
        forms = Form(client, page).type(by_first), Form(other, page).type(by_second)
        with ThreadPoolExecutor(2) as threads:
            return list(threads.map(send, forms))

    monkeypatch.setattr(OperatorAdmin, "save_model", save_once_both_are_checked)
    return race


def test_of_two_edits_of_one_row_one_is_saved_whole_and_the_other_refused(race, community, bakery):
    for row, field in ((bakery, "group"), (bakery.members.first(), "address"), (community, "description")):
        refusals = race(page_of(row), {field: "first"}, {field: "second"})
        assert refusals.count(None) == 1
        winner = refusals.index(None)
        assert "Somebody changed this" in refusals[1 - winner][""]
        row.refresh_from_db()
        assert getattr(row, field) == ("first", "second")[winner]


def test_two_new_rows_that_are_each_sound_but_clash_do_not_both_get_in(race, community, bakery, school):
    Link.objects.all().delete()
    school.members.all().delete()
    community.microgrids.update(community_owned=False)
    member = {"microgrid": school.pk, "name": "A tenant"}
    refusals = race(address(Member, "add", community=community.pk), member, member | {"name": "Another"})
    assert (refusals.count(None), school.members.count()) == (1, 1)

    ends = [field.name for field in Link._meta.fields if field.related_model is type(school)]
    one_way, other_way = (
        dict(zip(ends, pair, strict=True)) for pair in [(bakery.pk, school.pk), (school.pk, bakery.pk)]
    )
    refusals = race(address(Link, "add", community=community.pk), one_way, other_way)
    assert (refusals.count(None), Link.objects.count()) == (1, 1)
