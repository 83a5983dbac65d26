import csv
import datetime as dt
import io

import pytest

from community.runs.files import result_files
from community.runs.models import Run
from community.runs.publishing import publish
from tests.building import DATE, daily_curve, device_plan, finished_run, make_community, make_user, work_off
from tests.community.people import DAY, Api, make_member, published


def rows_of(run, name):
    return list(csv.DictReader(io.StringIO(result_files(run, [name])[name].decode())))


def test_a_run_is_started_polled_and_published(api, community):
    run = api.post(f"communities/{community.pk}/runs", {}, 202)
    assert (run["date"], run["method"], run["state"]) == ("2025-06-11", "pairing", "queued")
    assert "its state is queued" in api.get(f"runs/{run['id']}/costs", 409)["message"]
    api.post(f"runs/{run['id']}/publish", status=409)
    work_off()
    done = api.get(f"runs/{run['id']}")
    assert (done["state"], done["percent_done"], done["published"]) == ("done", 100, False)
    assert done["total_cost"] < done["alone_cost"]
    assert [api.post(f"runs/{run['id']}/publish")["published"] for _ in range(2)] == [True, True]
    listed = api.get(f"communities/{community.pk}/runs", date="2025-06-11", published="true")
    assert [one["id"] for one in listed["items"]] == [run["id"]]
    assert api.get(f"communities/{community.pk}/runs", date="2025-06-10")["count"] == 0


def test_asking_again_gives_the_same_run_until_an_input_changes(api, community):
    def start():
        return api.post(f"communities/{community.pk}/runs", {"method": "direct"}, 202)["id"]

    first = start()
    assert start() == first
    work_off()
    assert start() == first
    price = {"name": "spot", "start": "2025-06-11T12:00+02:00", "step_minutes": 60, "values": [0.9]}
    api.post(f"communities/{community.pk}/series", {"series": [price]})
    assert start() != first
    assert Run.objects.count() == 2


def test_a_day_without_prices_is_refused_with_the_series(api, community):
    assert "spot" in api.refused(f"communities/{community.pk}/runs", {"date": "2025-07-01"})
    assert not Run.objects.exists()


def test_results_have_the_figures_of_the_runs_files(api, community):
    run = finished_run(community)
    for row, item in zip(rows_of(run, "costs.csv"), api.get(f"runs/{run.pk}/costs")["items"], strict=True):
        assert item["name"] == row.pop("microgrid")
        assert {key: item[key] for key in row} == pytest.approx(
            {k: float(v) for k, v in row.items()}, abs=2e-6
        )
    trades = api.get(f"runs/{run.pk}/trades")["items"]
    assert trades
    for row, item in zip(rows_of(run, "trades.csv"), trades, strict=True):
        assert (item["time"], item["seller"], item["buyer"]) == (row["time"], row["seller"], row["buyer"])
        assert item["payment"] == pytest.approx(float(row["payment"]), abs=2e-6)
    for item in api.get(f"runs/{run.pk}/schedules")["items"]:
        rows = [row for row in rows_of(run, "schedule.csv") if row["microgrid"] == item["name"]]
        for column in set(rows[0]) - {"time", "microgrid"}:
            assert item[column] == pytest.approx([float(row[column]) for row in rows], abs=2e-6)


def test_following_next_gives_every_item_once_and_keeps_the_filter(api, community, ids):
    run = finished_run(community)
    everything = api.get(f"runs/{run.pk}/trades")["items"]
    page = api.get(f"runs/{run.pk}/trades", limit=3, microgrid=ids["Baker"])
    items = page["items"]
    while page["next"]:
        page = api.client.get(page["next"]).json()
        items += page["items"]
    assert items == [one for one in everything if one["buyer"] == "Baker"]
    assert 3 < page["count"] == len(items) < len(everything)
    assert "limit: should be less" in api.get(f"runs/{run.pk}/trades", 422, limit=1001)["problems"][0]


def test_setpoints_come_only_from_a_published_plan(api, community, ids):
    path = f"microgrids/{ids['Farm']}/setpoints"
    run = finished_run(community)
    assert api.get(path) == {"microgrid": ids["Farm"], "current": None, "coming": [], "live": False}
    publish(run)
    published(community, DATE + DAY)
    answer = api.get(path)
    current, battery = answer["current"], device_plan(run, "Farm", "battery")
    assert (current["start"], current["end"]) == ("2025-06-10T10:00:00+02:00", "2025-06-10T11:00:00+02:00")
    slots = [current, *answer["coming"]]
    assert len(slots) == 14 + 24
    told = [slot["devices"]["battery"] for slot in slots[:14]]
    assert [one["power_kw"] for one in told] == pytest.approx(battery.power_kw[10:], abs=1e-6)
    assert [one["soc"] for one in told] == pytest.approx(battery.states["soc"][10:], abs=1e-6)
    assert {slot["pv_limit_kw"] for slot in slots} == {None}


def test_tomorrows_first_slot_is_never_given_as_the_current_one(api, community, ids):
    published(community, DATE + DAY)
    answer = api.get(f"microgrids/{ids['Farm']}/setpoints")
    assert (answer["current"], answer["coming"][0]["start"]) == (None, "2025-06-11T00:00:00+02:00")


def test_setpoints_tell_the_repeated_hours_apart_and_limit_the_pv(db, clock):
    date = dt.date(2025, 10, 26)
    curves = {name: daily_curve([0.5], date, days=2) for name in ("sun", "spot")}
    community = make_community(curves=curves, tariff={"buy": 0.3, "sell": -0.1})
    published(community, date)
    clock.move_to(dt.datetime(2025, 10, 26, 1, 30, tzinfo=dt.UTC))
    farm = community.microgrids.get(name="Farm")
    answer = Api(make_user("operator", community)).get(f"microgrids/{farm.pk}/setpoints")
    assert (answer["current"]["start"], len(answer["coming"])) == ("2025-10-26T02:00:00+01:00", 21)
    assert min(slot["pv_limit_kw"] or 5 for slot in answer["coming"]) < 5


def test_a_replan_starts_from_the_pushed_charge_and_takes_over_the_setpoints(api, community, ids):
    def replan():
        return api.post(f"communities/{community.pk}/replans", {}, 202)

    assert "no published plan" in api.refused(f"communities/{community.pk}/replans", {})
    run = published(community)
    first = replan()
    assert (first["revises"], first["first_slot"]) == (run.pk, 11)
    work_off()
    assert replan()["id"] == first["id"]
    api.post(f"microgrids/{ids['School']}/states", {"devices": [{"name": "bus", "soc": 0.05}]})
    second = replan()
    assert replan()["id"] == second["id"] != first["id"]
    work_off()
    coming = api.get(f"microgrids/{ids['School']}/setpoints")["coming"]
    assert (coming[0]["run"], coming[0]["devices"]["bus"]["soc"]) == (second["id"], pytest.approx(0.05))


def test_a_members_token_reaches_only_their_own_days(community, ids, clock):
    for days in range(3):
        published(community, DATE + days * DAY)
    member = Api(make_member(community, "Farm", "farm", first_day=DATE + DAY, last_day=DATE + DAY))
    path = f"microgrids/{ids['Farm']}"
    member.get(f"{path}/setpoints", 404)
    clock.shift(DAY)
    assert [one["name"] for one in member.get("microgrids")["items"]] == ["Farm"]
    assert member.get(f"{path}/setpoints")["coming"][-1]["end"] == "2025-06-12T00:00:00+02:00"
    assert member.get(f"{path}/plans/2025-06-11")["costs"]["saving"] > 0
    member.get(f"{path}/plans/2025-06-10", 404)
    member.get(f"{path}/plans/2025-06-12", 404)
    clock.shift(DAY)
    member.get(f"{path}/setpoints", 404)
    member.post(f"{path}/states", {"devices": [{"name": "battery", "soc": 1}]}, 404)
