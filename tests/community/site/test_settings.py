import os
import re
import runpy

import pytest
import yaml

from community.site import environment
from solver.errors import InputError
from tests.outside import ROOT


@pytest.fixture
def settings_from(monkeypatch, tmp_path):
    def read(**environment):
        for name in [name for name in os.environ if re.match("COMMONWATT_|DATABASE_URL|REDIS_URL", name)]:
            monkeypatch.delenv(name)
        for name, value in {"COMMONWATT_DATA": str(tmp_path / "data"), **environment}.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(str(ROOT / "community/site/settings.py"))

    return read


def test_with_nothing_set_debug_is_off_and_each_site_makes_a_key_of_its_own(settings_from, tmp_path):
    first = settings_from()
    assert first["DEBUG"] is False
    assert first["DATABASES"]["default"]["NAME"] == tmp_path / "data/commonwatt.sqlite3"
    assert (tmp_path / "data/secret_key").stat().st_mode & 0o077 == 0
    assert settings_from()["SECRET_KEY"] == first["SECRET_KEY"]
    assert settings_from(COMMONWATT_DATA=str(tmp_path / "other"))["SECRET_KEY"] != first["SECRET_KEY"]


def test_a_mail_server_is_read_from_its_address(settings_from):
    found = settings_from(
        COMMONWATT_URL="https://energy.example.org",
        COMMONWATT_EMAIL_URL="smtp+tls://me:p%40ss@mail.example.org",
    )
    names = ("EMAIL_HOST", "EMAIL_PORT", "EMAIL_HOST_PASSWORD", "EMAIL_USE_TLS", "DEFAULT_FROM_EMAIL")
    expected = ["mail.example.org", 587, "p@ss", True, "commonwatt@energy.example.org"]
    assert [found[name] for name in names] == expected


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "mysql://me:hunter2@localhost/site"),
        ("DATABASE_URL", "postgres://me:hunter2@localhost:port/site"),
        ("DATABASE_URL", "sqlite://"),
        ("REDIS_URL", "localhost:6379"),
        ("REDIS_URL", "redis://:hunter2@localhost:port"),
        ("REDIS_URL", "rediss://:hunter2@localhost?ssl_cert_reqs=requried"),
        ("REDIS_URL", "rediss://:hunter2@localhost?ssl_ca_certs=/no/such/authority.pem"),
        ("COMMONWATT_URL", "energy.example.org"),
        ("COMMONWATT_URL", "https://example.org/energy"),
        ("COMMONWATT_EMAIL_URL", "smtp://me:hunter2@mail.example.org"),
        ("COMMONWATT_WORKERS", "0"),
        ("COMMONWATT_DEBUG", "maybe"),
        ("COMMONWATT_LOG_LEVEL", "loud"),
    ],
)
def test_a_bad_setting_is_named_and_its_password_is_not(settings_from, name, value):
    with pytest.raises(InputError, match=name) as refusal:
        settings_from(**{name: value})
    assert "hunter2" not in str(refusal.value)


def test_the_documented_table_has_every_setting_that_the_code_reads():
    def names(text):
        return set(re.findall(r"\b(?:COMMONWATT_[A-Z_]+|DATABASE_URL|REDIS_URL)\b", text))

    code = "".join(path.read_text() for path in (ROOT / "community").rglob("*.py"))
    first_cells = re.findall(
        r"^\| `\w+` \|", (ROOT / "docs/reference/deployment.md").read_text(), re.MULTILINE
    )
    assert names("".join(first_cells)) == names(code)


def test_compose_passes_every_setting_on_and_a_large_host_fits_its_connections(settings_from, monkeypatch):
    services = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
    documented = re.findall(
        r"^\| `([A-Z_]+)` \|", (ROOT / "docs/reference/deployment.md").read_text(), re.MULTILINE
    )
    for part in ("web", "worker", "clock"):
        assert set(documented) - set(services[part]["environment"]) == {"COMMONWATT_DATA", "COMMONWATT_DEBUG"}

    monkeypatch.setattr(environment, "processors", lambda: 128)
    workers = settings_from(DATABASE_URL="postgres://me@localhost/site")["WORKERS"]
    allowed = int(re.search(r"\d+", services["postgres"]["command"][-1])[0])
    assert 8 * (2 * workers + 1) + 8 < allowed
    assert settings_from()["WORKERS"] == 128
