import io
import uuid
import zipfile

import pytest
from django.urls import reverse

from community.backtests import starting, steps
from community.backtests.models import Backtest, BacktestDay
from community.jobs.executor import take_step
from microgrids.models import Battery, Role
from tests.browsing import overflows, serious_faults
from tests.building import log_in, make_community, make_user, work_off
from tests.community.backtests.street import curves, write_street
from tests.community.cli.running import run_command

pytestmark = pytest.mark.django_db

REQUEST = {"first_day": "2025-06-13", "last_day": "2025-06-14", "replan_minutes": 360}


@pytest.fixture
def street(client):
    community = make_community(curves=curves())
    log_in(client, make_user("operator", community))
    return community


def ask(client, community, **changes):
    return client.post(reverse("new_backtest", args=[community.pk]), REQUEST | changes)


def test_the_workers_give_the_commands_figures_whatever_is_edited_meanwhile(
    client, street, tmp_path, monkeypatch
):
    monkeypatch.setattr(steps, "TURN_SECONDS", 0)
    ask(client, street)
    take_step("first")
    Battery.objects.all().delete()
    work_off()
    backtest = Backtest.objects.get()
    assert backtest.job.is_done, backtest.job.error
    days = {"from": REQUEST["first_day"], "to": REQUEST["last_day"]}
    run_command(
        "backtest", write_street(tmp_path), **days, out=tmp_path, method="pairing", replan_minutes=360
    )
    archive = zipfile.ZipFile(io.BytesIO(client.get(reverse("backtest_figures", args=[backtest.pk])).content))
    for name in ("backtest.csv", "backtest_days.csv"):
        assert archive.read(name) == (tmp_path / name).read_bytes()
    assert not BacktestDay.objects.exists()


def test_it_shows_progress_and_can_be_cancelled(client, street):
    ask(client, street)
    for _ in range(3):
        take_step(uuid.uuid4().hex)
    backtest = Backtest.objects.get()
    assert 0 < backtest.job.percent_done < 100
    client.post(reverse("job_cancel", args=[backtest.job_id]))
    assert not take_step("late")
    assert "It was cancelled" in client.get(backtest.get_absolute_url()).text
    assert client.get(reverse("backtest_figures", args=[backtest.pk])).status_code == 404
    assert not BacktestDay.objects.exists()


def test_a_double_click_starts_one_backtest(client, street):
    once = uuid.uuid4()
    assert ask(client, street, once=once).url == ask(client, street, once=once).url
    assert Backtest.objects.count() == 1


def test_missing_readings_fail_it_by_series_and_day(client, street):
    url = ask(client, street, last_day="2025-06-15").url
    work_off()
    assert "(the PV of Farm) has no value on 2025-06-15" in client.get(url).text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"last_day": "2025-06-01"}, "before the first"),
        ({"first_day": "2024-06-01"}, "at most 92 days"),
        ({"first_day": "2190-01-01", "last_day": "2190-01-02"}, "past days only"),
        ({"replan_minutes": 1}, "the most is 100"),
    ],
)
def test_what_is_too_much_is_refused_before_it_is_queued(client, street, monkeypatch, changes, words):
    monkeypatch.setattr(starting, "MOST_PLANS", 100)
    assert words in ask(client, street, **changes).text
    assert not street.jobs.exists()


def test_a_viewer_only_looks_and_a_stranger_sees_nothing(client, street):
    url = ask(client, street, replan_minutes=0).url
    work_off()
    pages = [
        url,
        f"{url}figures.zip",
        *(reverse(name, args=[street.pk]) for name in ("backtests", "forecasts")),
    ]
    log_in(client, make_user("viewer", street, Role.VIEWER))
    assert {client.get(page).status_code for page in pages} == {200}
    assert (ask(client, street).status_code, client.post(f"{url}delete/").status_code) == (403, 403)
    log_in(client, make_user("stranger", make_community(name="Elsewhere")))
    assert {client.get(page).status_code for page in pages} == {404}


@pytest.mark.django_db(transaction=True)
def test_an_operator_backtests_and_looks_at_a_forecast_in_the_browser(visit):
    community = make_community(curves=curves())
    page = visit(reverse("backtests", args=[community.pk]), make_user("operator", community))
    page.get_by_role("link", name="Start a backtest").click()
    assert page.get_by_label("Last day").input_value() == "2025-06-14"
    assert serious_faults(page) == []
    page.get_by_label("First day").fill("2025-06-14")
    page.get_by_label("Re-plan", exact=True).select_option("Never")
    page.get_by_role("button", name="Start").click()
    page.get_by_role("button", name="Cancel").wait_for()
    page.goto("about:blank")
    work_off()
    visit(Backtest.objects.get().get_absolute_url())
    page.locator(".scatterlayer .trace").nth(5).wait_for(state="attached")
    cost = Backtest.objects.get().results().totals["coordinated", "day_ahead"].total
    assert f"{cost:.2f}" in page.get_by_role("row", name="Coordinated").first.inner_text()
    assert serious_faults(page) == []

    page.set_viewport_size({"width": 380, "height": 800})
    visit(reverse("forecasts", args=[community.pk]) + "?date=2025-06-15")
    page.get_by_text("10–90% band").wait_for()
    assert "From 5 days of readings" in page.get_by_role("row", name="sun").inner_text()
    assert serious_faults(page) == []
    assert not overflows(page)
