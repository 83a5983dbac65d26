"""A poll gives what its schema says, in few queries, and no more than is wanted."""

import datetime as dt
import gzip

import pytest

from community.api.setpoints import Setpoints
from community.planning.replanning import start_replan
from tests.building import DATE, finished
from tests.community.people import DAY, Api, make_member, published


@pytest.fixture
def poll(community, ids):
    home = Api(make_member(community, "Farm", "farmer"))

    def poll(path="setpoints", after=None, **query):
        headers = {"If-None-Match": after["ETag"]} if after else {}
        return home.client.get(f"/api/v1/microgrids/{ids['Farm']}/{path}", query, headers=headers)

    return poll


def test_it_is_exactly_what_its_schema_would_write(api, community, ids, clock):
    published(community)
    for microgrid in ids.values():
        written = api.client.get(f"/api/v1/microgrids/{microgrid}/setpoints").text
        assert Setpoints.model_validate_json(written).model_dump_json() == written


def test_a_repeated_poll_reads_no_plan_and_comes_compressed_if_wanted(
    api, community, ids, django_assert_num_queries
):
    published(community)
    home, path = (
        Api(make_member(community, "Farm", "farmer")).client,
        f"/api/v1/microgrids/{ids['Farm']}/setpoints",
    )
    first = home.get(path)
    with django_assert_num_queries(3):
        again = home.get(path, headers={"Accept-Encoding": "gzip"})
    assert (again["Content-Encoding"], gzip.decompress(again.content)) == ("gzip", first.content)
    assert api.get(f"microgrids/{ids['School']}/setpoints")["current"]["devices"].keys() == {"bus"}


def test_a_client_may_ask_for_fewer_slots(poll, community, clock):
    published(community, DATE + DAY)
    tomorrow = poll().json()["coming"]
    assert poll(coming=1).json() | {"microgrid": 0} == {
        "microgrid": 0,
        "current": None,
        "coming": tomorrow[:1],
        "live": False,
    }
    published(community)
    whole = poll().json()
    assert len(whole["coming"]) == 13 + 24
    for count in (0, 15, 99):
        assert poll(coming=count).json() == whole | {"coming": whole["coming"][:count]}
    assert poll(coming=-1).status_code == 422


def test_an_etag_holds_until_the_slot_or_the_plan_changes(poll, community, clock, django_assert_num_queries):
    def changed(last):
        answer = poll(after=last)
        assert answer.status_code == 200
        assert answer.json() != last.json()
        with django_assert_num_queries(3):
            again = poll(after=answer)
        assert (again.status_code, again.content, again["ETag"]) == (304, b"", answer["ETag"])
        return answer

    last = poll()
    for change in (
        lambda: published(community),
        lambda: published(community, DATE + DAY),
        lambda: finished(start_replan(community, DATE, 12)),
        lambda: clock.shift(dt.timedelta(minutes=40)),
    ):
        change()
        last = changed(last)
    assert last.json()["current"]["start"] == "2025-06-10T11:00:00+02:00"
    assert poll(after=last, coming=0).status_code == 200
    clock.shift(dt.timedelta(minutes=59, seconds=59.9999))
    assert poll(after=last).status_code == 304

    plan = poll(f"plans/{DATE + DAY}")
    assert poll(f"plans/{DATE + DAY}", after=plan).status_code == 304
    published(community, DATE + DAY)
    assert poll(f"plans/{DATE + DAY}", after=plan).status_code == 200
