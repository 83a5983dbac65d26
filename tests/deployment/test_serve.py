"""`serve` as a person or a service manager starts and stops it."""

import re
import signal
import socket

import requests

from tests.deployment.sites import Site, Visitor
from tests.servers import wait_until


def test_the_first_start_needs_no_set_up_and_ctrl_c_stops_everything(tmp_path):
    with Site(tmp_path, COMMONWATT_ADMIN_PASSWORD="") as site:
        site.start()
        password = re.search(r"Log in as admin, with the password (\w+)", site.log)[1]
        admin = site.log_in(password=password)
        wait_until(site.is_healthy)
        assert "1 worker respond" in admin.get("/status/").text
        assert "/login/" in Visitor(site.url).get("/status/").url
        assert admin.get("/static/commonwatt/parts.css").headers["Content-Encoding"] == "gzip"
        assert site.data.stat().st_mode & 0o077 == 0
        assert "the site is running" in site.command("restore", site.data / "commonwatt.sqlite3", status=2)

        assert site.stop(signal.SIGINT) == 0
        assert site.processes() == []
        assert "Traceback" not in site.log

        site.start("--only=web")
        assert site.log.count("Log in as admin") == 1
        assert admin.get("/status/").url.endswith("/status/")
        assert admin.get("/healthz").text == "no worker responds\n"


def test_a_busy_port_is_refused_before_anything_starts(site):
    with socket.create_server(("127.0.0.1", site.port)):
        assert "choose another with --host or --port" in site.command(
            "serve", f"--port={site.port}", status=2
        )
    assert site.processes() == []


def test_behind_an_https_proxy_the_deployment_checks_are_clean(tmp_path, database_url):
    with Site(tmp_path, COMMONWATT_URL="https://energy.example.org", DATABASE_URL=database_url) as site:
        assert "no issues (0 silenced)" in site.command("check", "--deploy", "--fail-level=WARNING")
        site.start("--only=web")

        def get(path, **headers):
            headers = {"Host": "energy.example.org"} | headers
            return requests.get(site.url + path, headers=headers, allow_redirects=False, timeout=60)

        assert get("/login/").headers["Location"] == "https://energy.example.org/login/"
        page = get("/login/", **{"X-Forwarded-Proto": "https"})
        assert page.status_code == 200
        assert "Secure" in page.headers["Set-Cookie"]
        assert "max-age=" in page.headers["Strict-Transport-Security"]
        assert get("/healthz").text == "no worker responds\n"
        stranger = get("/login/", Host="other.example.org", **{"X-Forwarded-Proto": "https"})
        assert (stranger.status_code, "COMMONWATT_URL" in stranger.text) == (400, True)
