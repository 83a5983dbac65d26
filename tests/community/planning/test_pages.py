import csv
import datetime as dt
import io
import json
import zipfile

import numpy as np
import pytest
import time_machine
from django.urls import reverse
from django.utils.html import escape

from community.files.plan_files import FILE_NAMES
from community.jobs.models import Job
from community.planning.starting import start_run
from community.runs.models import Run
from microgrids.models import Battery, ChargeReport, Microgrid, Role, Tariff
from microgrids.series_store.layers import store_layers, undo_import
from solver.methods.catalogue import METHODS
from tests.building import DATE, daily_curve, finished, finished_run, log_in, make_community, make_user
from tests.community.cli.running import run_command

pytestmark = pytest.mark.django_db
FORM = {"date": DATE.isoformat(), "method": "pairing", "solver": "highs", "once": "1" * 32}


@pytest.fixture
def community():
    return make_community()


@pytest.fixture
def operator(client, community):
    return log_in(client, make_user("operator", community))


def press_run(client, community, **changes):
    return client.post(reverse("new_run", args=[community.pk]), FORM | changes)


def unzipped(client, route, run):
    with zipfile.ZipFile(io.BytesIO(client.get(reverse(route, args=[run.pk])).content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_the_form_offers_tomorrow_in_the_communitys_zone_and_explains_each_method(operator, community):
    with time_machine.travel(dt.datetime(2025, 6, 9, 22, 30, tzinfo=dt.UTC)):
        page = operator.get(reverse("new_run", args=[community.pk])).text
    assert 'value="2025-06-11"' in page
    assert all(escape(method.summary) in page for method in METHODS.values())


def test_the_run_gets_what_the_form_asks_for(operator, community):
    response = press_run(operator, community, method="direct", gap="0.5", time_limit_s="7")
    run = Run.objects.get()
    assert response.url == run.get_absolute_url()
    assert (run.date, run.method, run.gap, run.time_limit_s) == (DATE, "direct", 0.005, 7)
    assert run.job.created_by.username == "operator"


def test_missing_prices_are_reported_by_series_and_time_and_nothing_is_queued(client):
    spot = np.full(24, 0.1)
    spot[14:16] = np.nan
    community = make_community(curves={"spot": daily_curve(spot), "sun": daily_curve([0.1])})
    page = press_run(log_in(client, make_user("operator", community)), community).text
    assert (
        "&#x27;spot&#x27; (the buy price of the community) has no value on 2025-06-10 from 14:00 to 16:00"
        in page
    )
    assert not Job.objects.exists()


def test_a_load_with_nothing_to_forecast_it_from_is_reported_with_the_prices(operator, community):
    Microgrid.objects.filter(name="Baker").update(load_series=community.series.create(name="oven"))
    page = press_run(operator, community, date="2025-06-17").text
    assert "&#x27;oven&#x27;" in page
    assert "&#x27;spot&#x27;" in page
    assert not Job.objects.exists()


@pytest.mark.parametrize(
    "changes",
    [{"date": "0001-01-01"}, {"date": "9999-12-31"}, {"method": "best"}, {"gap": "nan"}, {"gap": "-1"}],
)
def test_a_bad_request_gets_the_form_back(operator, community, changes):
    assert "errorlist" in press_run(operator, community, **changes).text
    assert not Job.objects.exists()


def test_a_double_click_starts_one_run_but_asking_twice_starts_two(operator, community):
    first, second = press_run(operator, community), press_run(operator, community)
    finished(Run.objects.get())
    assert first.url == second.url == press_run(operator, community).url
    assert press_run(operator, community, once="2" * 32).url != first.url


def test_going_back_to_the_form_after_an_edit_starts_a_new_run(operator, community):
    press_run(operator, community)
    Battery.objects.update(capacity_kwh=20)
    press_run(operator, community)
    assert Run.objects.count() == 2


def test_the_page_shows_progress_and_cancels(operator, community):
    url = press_run(operator, community).url
    page, job = operator.get(url).text, Job.objects.get()
    assert reverse("job_progress", args=[job.pk]) in page
    assert "Its configured starting value" in page
    assert "It was cancelled" in operator.post(reverse("job_cancel", args=[job.pk]), follow=True).text
    assert not job.steps.exists()
    assert operator.get(reverse("run_results", args=[job.runs.get().pk])).status_code == 404
    assert press_run(operator, community).url != url


def test_files_download_singly_and_as_a_zip(operator, community):
    run = finished_run(community)
    singly = {name: operator.get(reverse("run_file", args=[run.pk, name])).content for name in FILE_NAMES}
    assert unzipped(operator, "run_results", run) == singly
    assert json.loads(singly["summary.json"])["total_cost"] == pytest.approx(run.total_cost, abs=1e-6)
    assert operator.get(reverse("run_file", args=[run.pk, "other.csv"])).status_code == 404


@pytest.mark.parametrize("method", ["pairing", "coordinated"])
def test_plan_gives_the_same_files_from_the_downloaded_inputs(operator, community, tmp_path, method):
    store_layers(community, {"spot": {"measured": daily_curve(np.arange(96) / 777)}}, source="test")
    ChargeReport.objects.create(battery=Battery.objects.get(), time=community.day(DATE).start, soc=1 / 7)
    run = finished_run(community, method=method)
    for name, data in unzipped(operator, "run_inputs", run).items():
        (tmp_path / name).write_bytes(data)
    assert (
        run_command("plan", tmp_path / "scenario.yaml", date=DATE, method=method, out=tmp_path / "out") == 0
    )
    files = unzipped(operator, "run_results", run)
    summary = json.loads(files.pop("summary.json"))
    assert {name: (tmp_path / "out" / name).read_bytes() for name in files} == files
    assert json.loads((tmp_path / "out/summary.json").read_text()) | {"seconds": 0} == summary | {
        "seconds": 0
    }


def test_no_later_edit_changes_a_run(operator, community):
    done, queued = finished_run(community), start_run(community, DATE)
    before = unzipped(operator, "run_results", done), unzipped(operator, "run_inputs", done)
    Microgrid.objects.filter(name="Farm").delete()
    Microgrid.objects.filter(name="Baker").update(name="Butcher", load_add=9)
    Tariff.objects.update(sell_add=0)
    undo_import(community.imports.get())
    type(community).objects.update(time_zone="Asia/Tokyo", step_minutes=15, currency="JPY")
    assert (unzipped(operator, "run_results", done), unzipped(operator, "run_inputs", done)) == before
    assert unzipped(operator, "run_results", finished(queued))["costs.csv"] == before[0]["costs.csv"]


def test_names_like_formulas_stay_text_and_negative_numbers_stay_numbers(operator, community):
    for old, new in {"Baker": "=1+1", "Farm": "-Farm", "School": "@School"}.items():
        Microgrid.objects.filter(name=old).update(name=new)
    Battery.objects.update(name="+battery")
    files = unzipped(operator, "run_results", finished_run(community))
    del files["summary.json"]
    for name, data in files.items():
        cells = {cell for row in csv.reader(io.StringIO(data.decode())) for cell in row}
        assert "'-Farm" in cells, name
        risky = [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
        assert all(float(cell) < 0 for cell in risky)
        assert risky or name == "trades.csv"


def test_a_viewer_reads_but_changes_nothing_and_a_stranger_sees_nothing(client, community):
    run = finished_run(community)
    pages = [
        reverse(route, args=[run.pk]) for route in ("run_files", "run_results", "run_inputs", "run_replans")
    ]
    pages.append(reverse("runs", args=[community.pk]))
    actions = [reverse(route, args=[run.pk]) for route in ("publish_run", "delete_run", "stop_run")]
    actions.append(reverse("new_run", args=[community.pk]))
    log_in(client, make_user("viewer", community, Role.VIEWER))
    assert {client.get(url).status_code for url in pages} == {200}
    assert {client.post(url, FORM).status_code for url in actions} == {403}
    log_in(client, make_user("stranger", make_community(name="Oak Lane")))
    assert {client.get(url).status_code for url in pages} == {404}
    assert {client.post(url, FORM).status_code for url in actions} == {404}
    assert not Run.objects.get().published


def test_an_operator_publishes_and_deletes(operator, community):
    run = finished_run(community)
    operator.post(reverse("publish_run", args=[run.pk]))
    assert "Published" in operator.get(reverse("runs", args=[community.pk])).text
    page = operator.post(reverse("delete_run", args=[run.pk]), follow=True).text
    assert "No day has been planned yet" in page
