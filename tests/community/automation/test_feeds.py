import base64
import datetime as dt
import logging
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone

from community.automation import downloading, feeds
from community.automation.addresses import url_for
from community.automation.alerts import open_alerts
from community.automation.downloading import download
from community.automation.models import Feed, Fetch
from community.jobs.models import Job
from community.runs.publishing import published_run
from microgrids.series_store.layers import read_curves, undo_import
from solver.day import Day
from solver.errors import InputError
from tests.building import DATE, log_in, make_user, work_off

SECRET = "s3cr3t-t0ken"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers.get("Authorization")))
        with suppress(OSError):
            self.server.answer(self)

    def reply(self, body=b"", status=200, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def prices(request, hours=24):
    """A German spreadsheet for the date in the path."""
    date = dt.date.fromisoformat(request.path[1:11])
    rows = [f"{date:%d.%m.%Y} {hour:02}:00;{100 + hour},5" for hour in range(hours)]
    request.reply("\n".join(["Zeit;Preis [EUR/MWh]", *rows]).encode())


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.answer, server.over = [], prices, threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.over.set()
        server.shutdown()


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with serving() as server:
        yield server


@pytest.fixture
def feed(community, server):
    undo_import(community.imports.get())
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
    assert (open_alerts().count(), Job.objects.count(), Fetch.objects.get().problem) == (0, 1, "")


def test_it_gives_up_in_the_end(clock, feed, server, monkeypatch):
    monkeypatch.setattr(feeds, "MOST_TRIES", 2)
    server.answer = lambda request: request.reply(status=404)
    for hour in (14, 15, 16):
        clock.tick(f"2025-06-09 {hour}:00")
    assert len(server.asked) == 2


def test_an_answer_with_half_the_day_is_tried_again(clock, feed, server):
    server.answer = lambda request: prices(request, hours=12)
    clock.tick("2025-06-09 13:30")
    fetch = Fetch.objects.get()
    assert "has no value on 2025-06-10 from 12:00 to 24:00" in fetch.problem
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
    Fetch.objects.update(tries=20)
    clock.tick("2025-06-09 14:00")
    clock.tick("2025-06-09 14:01")
    log_in(client, operator)
    pages = [client.get(reverse(route, args=[feed.community_id])).text for route in ("automation", "alerts")]
    assert all("spot for Tue 10 Jun can" in text for text in [*pages, mail[0].body])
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
        download(server.url, {})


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
        download(server.url, {})


def test_a_redirect_cannot_loop_or_lead_to_a_file(server, tmp_path):
    (tmp_path / "private.csv").write_text("private")
    for target in (server.url, (tmp_path / "private.csv").as_uri()):
        server.answer = lambda request, target=target: request.reply(status=302, Location=target)
        with pytest.raises(InputError, match="redirects"):
            download(server.url, {})


def test_a_login_follows_a_redirect_only_on_its_own_server(server):
    with serving() as other:
        other.answer = lambda request: request.reply(b"prices")
        moves = {"/old": "/new", "/new": other.url}
        server.answer = lambda request: request.reply(status=302, Location=moves[request.path])
        assert download(server.url.replace("//", "//me:p%40ss@") + "/old", {}) == b"prices"
    login = f"Basic {base64.b64encode(b'me:p@ss').decode()}"
    assert (server.asked, other.asked) == ([("/old", login), ("/new", login)], [("/", None)])
