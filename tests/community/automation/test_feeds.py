import base64
import datetime as dt
import logging

import pytest
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone

from community.automation.alerts import open_alerts
from community.automation.fetching import downloading, schedule
from community.automation.fetching.addresses import url_for
from community.automation.fetching.downloading import Request, download
from community.automation.models import Feed, Fetch
from community.jobs.models import Job
from community.runs.publishing import published_run
from community.uploads.source_files import content_of
from microgrids.series_store.layers import read_curves, store_layers, undo_import
from microgrids.stored.screening import accept
from solver.day import Day
from solver.errors import InputError
from tests.building import DATE, daily_curve, log_in, make_user, work_off
from tests.community.automation.services import serving

SECRET = "s3cr3t-t0ken"


def prices(request, hours=24):
    """A German spreadsheet for the date in the path."""
    date = dt.date.fromisoformat(request.path[1:11])
    rows = [f"{date:%d.%m.%Y} {hour:02}:00;{100 + hour},5" for hour in range(hours)]
    request.reply("\n".join(["Zeit;Preis [EUR/MWh]", *rows]).encode())


@pytest.fixture
def feed(community, server):
    undo_import(community.imports.get())
    server.answer = prices
    url = f"{server.url}/{{date}}.csv?token={SECRET}"
    return Feed.objects.create(
        community=community, series="spot", url=url, first_date=DATE, options={"date_order": "dmy"}
    )


def test_tomorrows_prices_are_fetched_once_and_planned_with(clock, routine, feed, server, community):
    clock.tick("2025-06-09 13:29")
    assert server.asked == []
    for time in ("13:30", "13:31", "14:00"):
        clock.tick(f"2025-06-09 {time}")
    assert server.asked == [(f"/2025-06-10.csv?token={SECRET}", None)]
    spot = read_curves(community, ["spot"])["spot"].means(community.day(DATE).edges_ms)
    assert spot == pytest.approx([(100.5 + hour) / 1000 for hour in range(24)])
    assert published_run(community, DATE)
    assert b"100,5" in b"".join(content_of(community.imports.first().upload.files.get()))


def test_it_tries_again_ever_more_slowly_alerts_once_and_recovers(clock, feed, server):
    server.answer = lambda request: request.reply(status=503)
    clock.tick("2025-06-09 13:30")
    waits = []
    while not open_alerts().exists():
        next_try_at = Fetch.objects.get().next_try_at
        waits.append(round((next_try_at - timezone.now()).total_seconds() / 60))
        clock.tick(next_try_at - dt.timedelta(seconds=30))
        clock.tick(next_try_at + dt.timedelta(seconds=1))
    assert (waits, len(server.asked)) == ([1, 2, 4, 8, 15, 15, 15], 8)
    assert open_alerts().get().detail == "The server answered with status 503 (Service Unavailable)."
    server.answer = prices
    clock.tick("2025-06-09 16:00")
    assert (open_alerts().count(), Job.objects.count(), Fetch.objects.get().problems) == (0, 1, ())


def test_it_gives_up_in_the_end(clock, feed, server, monkeypatch):
    monkeypatch.setattr(schedule, "MOST_TRIES", 2)
    server.answer = lambda request: request.reply(status=404)
    for hour in (14, 15, 16):
        clock.tick(f"2025-06-09 {hour}:00")
    assert len(server.asked) == 2


def test_an_answer_with_half_the_day_is_tried_again(clock, feed, server):
    server.answer = lambda request: prices(request, hours=12)
    clock.tick("2025-06-09 13:30")
    fetch = Fetch.objects.get()
    assert "has no value on 2025-06-10 from 12:00 to 24:00" in str(fetch.problems[0])
    assert fetch.next_try_at


def test_days_missed_while_the_site_was_down_are_fetched(clock, feed, server):
    clock.tick("2025-06-12 08:00")
    assert [path[1:11] for path, _ in server.asked] == ["2025-06-10", "2025-06-11", "2025-06-12"]


@pytest.mark.parametrize("status", [200, 403])
def test_a_secret_reaches_no_log_no_operator_and_no_email(client, clock, feed, server, caplog, mail, status):
    caplog.set_level(logging.DEBUG)
    operator = make_user("operator", feed.community)
    User.objects.update(email="operator@example.org")
    server.answer = lambda request: request.reply(f"time,price\n{request.path},1\n".encode(), status)
    clock.tick("2025-06-09 13:30")
    clock.tick("2025-06-09 14:30")
    clock.tick("2025-06-09 14:31")
    log_in(client, operator)
    pages = [client.get(reverse(route, args=[feed.community_id])).text for route in ("automation", "alerts")]
    assert all("be fetched" in text for text in [*pages, mail[0].body])
    assert all(SECRET not in text and server.url not in text for text in [*pages, mail[0].body, caplog.text])


def test_only_a_superuser_sets_a_feed(client, community, feed, server):
    form = {"series": "wind", "quantity": "price", "kind": "measured", "days_ahead": 1, "fetch_at": "13:00"}
    form |= {"url": f"{server.url}/{{date}}", "date_order": "dmy"}
    urls = [
        reverse("new_feed", args=[community.pk]),
        *(reverse(f"{verb}_feed", args=[feed.pk]) for verb in ("edit", "delete")),
    ]
    log_in(client, make_user("operator", community))
    assert [client.post(url, form).status_code for url in urls] == [403] * 3
    assert client.get(urls[1]).status_code == 403
    log_in(client, User.objects.create_superuser("admin"))
    client.post(urls[0], form)
    client.post(urls[2])
    work_off()
    assert Feed.objects.get().options == {"date_order": "dmy"}
    assert len(read_curves(community, ["wind"])["wind"].values) == 24


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("url", "file:///prices.csv", "https:// or http://"),
        ("url", "prices.csv", "https:// or http://"),
        ("url", "SERVER:port/", "https:// or http://"),
        ("url", "SERVER/{day}", "is no placeholder"),
        ("url", "SERVER/{date.__class__}", "belongs to no placeholder"),
        ("header", "no colon", "a name, a colon and a value"),
        ("time_zone", "Mars/Olympus", "Mars/Olympus"),
    ],
)
def test_a_feed_that_cannot_work_is_refused(client, community, server, field, value, words):
    form = {"series": "spot", "quantity": "price", "kind": "measured", "days_ahead": 1, "fetch_at": "13:00"}
    form |= {"url": server.url, field: value.replace("SERVER", server.url)}
    response = log_in(client, User.objects.create_superuser("admin")).post(
        reverse("new_feed", args=[community.pk]), form
    )
    assert words in response.context["form"].errors[field][0]
    assert not Feed.objects.exists()


def test_placeholders_follow_the_civil_day():
    template = "/{date}/{next_date:%d.%m.%Y}/{start}/{end:%Y%m%d%H%M}?a={start_ms}&b=%20ü"
    assert url_for(template, Day(dt.date(2025, 10, 26), "Europe/Berlin", 60)) == (
        "/2025-10-26/27.10.2025/2025-10-25T22:00:00Z/202510262300?a=1761429600000&b=%20%C3%BC"
    )


@pytest.mark.parametrize("in_the_head", [True, False])
def test_a_server_that_drips_is_cut_off(server, monkeypatch, in_the_head):
    def dripping(request):
        request.wfile.write(b"HTTP/1.0 200 OK\r\n" + (b"X-Slow: " if in_the_head else b"\r\n"))
        while not server.over.wait(0.02):
            request.wfile.write(b"1")

    server.answer = dripping
    monkeypatch.setattr(downloading, "TIME_OUT_S", 0.2)
    with pytest.raises(InputError, match=r"within 0\.2 seconds"):
        download(Request(server.url))


@pytest.mark.parametrize(
    ("body", "headers", "words"),
    [
        (b"1" * 1001, {}, "larger than"),
        (b"", {"Content_Length": "1001"}, "larger than"),
        (b"1" * 10, {"Content_Length": "20"}, "broke off"),
    ],
)
def test_an_answer_that_is_too_large_or_cut_short_is_refused(server, monkeypatch, body, headers, words):
    monkeypatch.setattr(downloading, "MOST_BYTES", 1000)
    server.answer = lambda request: request.reply(body, **headers)
    with pytest.raises(InputError, match=words):
        download(Request(server.url))


def test_a_redirect_cannot_loop_or_lead_to_a_file(server, tmp_path):
    (tmp_path / "private.csv").write_text("private")
    for target in (server.url, (tmp_path / "private.csv").as_uri()):
        server.answer = lambda request, target=target: request.reply(status=302, Location=target)
        with pytest.raises(InputError, match="redirects"):
            download(Request(server.url))


def test_a_login_follows_a_redirect_only_on_its_own_server(server):
    with serving() as other:
        other.answer = lambda request: request.reply(b"prices")
        moves = {"/old": "/new", "/new": other.url}
        server.answer = lambda request: request.reply(status=302, Location=moves[request.path])
        assert download(Request(server.url.replace("//", "//me:p%40ss@") + "/old")).body == b"prices"
    login = f"Basic {base64.b64encode(b'me:p@ss').decode()}"
    assert (server.asked, other.asked) == ([("/old", login), ("/new", login)], [("/", None)])


def titles():
    return [str(alert) for alert in open_alerts()]


@pytest.mark.parametrize("empty", [b"", b'{"object": "list", "data": []}'])
def test_an_empty_reply_is_waited_out_quietly(clock, feed, server, empty):
    server.answer = lambda request: request.reply(empty)
    for time in ("13:30", "19:00"):
        clock.tick(f"2025-06-09 {time}")
    assert (Fetch.objects.get().state, Job.objects.get().state, titles()) == ("waiting", "done", [])
    clock.tick("2025-06-09 19:30")
    assert titles() == ["spot for Tue 10 Jun still isn't out"]
    server.answer = prices
    clock.tick("2025-06-09 19:45")
    assert (Fetch.objects.get().state, titles()) == ("done", [])


@pytest.mark.parametrize(
    ("status", "headers", "until"),
    [
        (429, {"Retry_After": "Mon, 09 Jun 2025 12:20:00 GMT"}, "14:20"),
        (429, {"Retry_After": "soon"}, "13:45"),
        (503, {"Retry_After": "600"}, "13:40"),
    ],
)
def test_a_server_that_asks_for_a_pause_gets_it(client, clock, feed, server, status, headers, until):
    server.answer = lambda request: request.reply(status=status, **headers)
    clock.tick("2025-06-09 13:30")
    log_in(client, make_user("operator", feed.community))
    page = client.post(reverse("fetch_feed", args=[feed.pk]), follow=True).text
    assert f"no more requests before {until}" in page
    clock.tick(dt.datetime.fromisoformat(f"2025-06-09 {until}") - dt.timedelta(minutes=1))
    assert len(server.asked) == 1
    server.answer = prices
    clock.tick(f"2025-06-09 {until}")
    assert Fetch.objects.get().state == "done"


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        (401, b"", "Check the token"),
        (400, b"", "Check the fetch's settings"),
        (
            200,
            b"time,A [EUR/MWh],B [EUR/MWh]\n2025-06-10T00:00Z,1,2\n2025-06-10T01:00Z,1,2",
            "Which is meant?",
        ),
        (200, b"time,load [kW]\n2025-06-10T00:00Z,1\n2025-06-10T01:00Z,1", "No column holds price"),
    ],
)
def test_a_mistake_in_the_settings_is_reported_at_once_and_not_retried(
    clock, feed, server, status, body, words
):
    server.answer = lambda request: request.reply(body, status)
    for time in ("13:30", "13:31", "18:00"):
        clock.tick(f"2025-06-09 {time}")
    assert (len(server.asked), titles()) == (1, ["spot can't be fetched with its settings"])
    assert words in open_alerts().get().detail
    server.answer = prices
    schedule.fetch_now(feed)
    work_off()
    assert titles() == []


def pages(link):
    def answer(request):
        page = int(request.query.get("page", 0))
        rows = [{"start": f"2025-06-10T{12 * page + hour:02}:00+02:00", "EUR/MWh": 90} for hour in range(12)]
        request.reply({"next": None if page else link, "results": rows})

    return answer


def test_a_next_page_that_repeats_the_token_is_followed_and_the_token_not_kept(clock, feed, server):
    server.answer = pages(f"{server.url}/more?page=1&token={SECRET}")
    clock.tick("2025-06-09 13:30")
    assert (server.asked[1][0], Fetch.objects.get().state) == (f"/more?page=1&token={SECRET}", "done")
    files = feed.community.imports.first().upload.files.all()
    assert [SECRET.encode() in b"".join(content_of(file)) for file in files] == [False, False]


def test_pages_that_go_round_or_lead_elsewhere_store_nothing(clock, feed, server):
    with serving() as other:
        for link, words in (("/again", "go round"), (other.url, "on another server")):
            server.answer = pages(link)
            schedule.fetch_now(feed)
            work_off()
            assert words in open_alerts().get().detail
    assert (other.asked, feed.community.imports.count()) == ([], 1)


@pytest.mark.parametrize("head", ["price", "SEK/MWh"])
def test_prices_that_cannot_be_right_are_held_back_until_an_operator_decides(
    clock, routine, feed, server, head
):
    rows = "".join(f"2025-06-10T{hour:02}:00+02:00,{100 + hour}\n" for hour in range(24))
    server.answer = lambda request: request.reply(f"time,{head}\n{rows}".encode())
    for time in ("13:30", "14:00"):
        clock.tick(f"2025-06-09 {time}")
    assert titles() == ["spot for Tue 10 Jun can't be right, and is held back"]
    assert (len(server.asked), published_run(feed.community, DATE)) == (1, None)
    accept(feed.community.held_values.get(), None)
    clock.tick("2025-06-09 14:01")
    # The fetch's alert is closed, but a plan at 100 EUR a kWh still doesn't pass in silence.
    left = ["The plan for Tue 10 Jun rests on data that is old, missing or implausible"]
    assert (titles(), Fetch.objects.get().state) == (left if head == "price" else [], "done")
    assert published_run(feed.community, DATE)


def test_fetching_a_finished_day_again_raises_no_alert_while_the_server_is_down(client, clock, feed, server):
    clock.tick("2025-06-09 13:30")
    server.answer = lambda request: request.reply(status=503)
    log_in(client, make_user("operator", feed.community)).post(reverse("fetch_feed", args=[feed.pk]))
    for time in ("13:31", "15:00", "17:00"):
        clock.tick(f"2025-06-09 {time}")
    assert (len(server.asked), titles(), Fetch.objects.get().state) == (2, [], "done")
    assert "but the last try brought none" in client.get(reverse("automation", args=[feed.community_id])).text


def test_the_deadlines_alert_names_the_failing_fetch_and_an_upload_closes_both(
    client, clock, routine, feed, server
):
    server.answer = lambda request: request.reply(status=503)
    for time in ("13:30", "20:00"):
        clock.tick(f"2025-06-09 {time}")
    (late,) = (alert for alert in open_alerts() if alert.title.code == "alert.late")
    assert "The daily fetch of spot hasn't brought it: The server answered with status 503" in late.detail
    page = log_in(client, make_user("operator", feed.community)).get(
        reverse("automation", args=[feed.community_id])
    )
    assert "notice success" not in page.text
    store_layers(feed.community, {"spot": {"measured": daily_curve([0.1])}}, source="By hand")
    clock.tick("2025-06-09 20:15")
    assert titles() == []


def test_discarding_held_values_closes_their_alert_and_fetches_them_no_more(clock, feed, server):
    rows = "".join(f"2025-06-10T{hour:02}:00+02:00,{100 + hour}\n" for hour in range(24))
    server.answer = lambda request: request.reply(f"time,price\n{rows}".encode())
    clock.tick("2025-06-09 13:30")
    feed.community.held_values.get().delete()
    for time in ("13:31", "15:00"):
        clock.tick(f"2025-06-09 {time}")
    assert (len(server.asked), titles()) == (1, [])
    assert Fetch.objects.get().problems[0].code == "fetch.discarded"
