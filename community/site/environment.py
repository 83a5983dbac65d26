"""Reads settings from the environment. docs/reference/deployment.md lists them all."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, urlencode, urlsplit

import dj_database_url
import platformdirs

from solver.errors import InputError
from solver.messages import Message

_CERTIFICATE_CHECKS = ("required", "optional", "none", "CERT_REQUIRED", "CERT_OPTIONAL", "CERT_NONE")
# Each takes up to two connections, and PostgreSQL allows 100 unless it is told otherwise.
_MOST_WORKERS_ON_POSTGRESQL = 16


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def flag(name: str) -> bool:
    value = text(name, "0").lower()
    if value not in ("0", "1", "false", "true", "no", "yes"):
        raise InputError(
            Message("setting.not_a_flag", "{name} must be 1 or 0, not '{value}'", name=name, value=value)
        )
    return value in ("1", "true", "yes")


def count(name: str, default: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal() or int(value) < 1:
        raise InputError(
            Message(
                "setting.not_a_count",
                "{name} must be a whole number above 0, not '{value}'",
                name=name,
                value=value,
            )
        )
    return int(value)


def choice(name: str, default: str, *others: str) -> str:
    value = text(name, default).upper()
    if value not in (default, *others):
        raise InputError(
            Message(
                "setting.not_a_choice",
                "{name} must be one of {choices}, not '{value}'",
                name=name,
                choices=[default, *others],
                value=text(name),
            )
        )
    return value


def named_addresses(name: str) -> dict[str, str]:
    """Read pairs such as `open-meteo=http://weather.internal:8080`, apart by commas."""
    pairs = [pair.strip().partition("=") for pair in text(name).split(",") if pair.strip()]
    if not all(url.startswith(("http://", "https://")) for _, _, url in pairs):
        raise InputError(
            Message(
                "setting.named_addresses",
                "{name} must be pairs of a name, = and an address that begins with https:// or http://",
                name=name,
            )
        )
    return {key: url for key, _, url in pairs}


def address(name: str, *schemes: str) -> SplitResult | None:
    """Read a URL. The value isn't repeated in an error, since it may hold a password."""
    if not text(name):
        return None
    try:
        url = urlsplit(text(name))
        usable = url.scheme in schemes and bool(url.hostname) and url.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise _not_an_address(name, *schemes)
    return url


def _not_an_address(name: str, *schemes: str) -> InputError:
    *others, last = (f"{scheme}://" for scheme in schemes)
    return InputError(
        Message(
            "setting.not_an_address",
            "{name} must be an address that begins with {others} or {last}",
            name=name,
            others=others,
            last=last,
        )
    )


def redis_url() -> str:
    """Read REDIS_URL. With TLS, the certificate and its name are checked, which Kombu wouldn't do unasked."""
    url = address("REDIS_URL", "redis", "rediss")
    if url is None or url.scheme == "redis":
        return text("REDIS_URL")
    options = {"ssl_cert_reqs": "required"} | dict(parse_qsl(url.query))
    # Kombu takes any other word for "none".
    if options["ssl_cert_reqs"] not in _CERTIFICATE_CHECKS:
        raise InputError(
            Message("setting.certificate_check", "REDIS_URL: ssl_cert_reqs must be required or none")
        )
    options.setdefault(
        "ssl_check_hostname", str(not options["ssl_cert_reqs"].lower().endswith("none")).lower()
    )
    for option in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if option in options and not os.access(options[option], os.R_OK):
            raise InputError(
                Message(
                    "setting.unreadable_file",
                    "REDIS_URL: {option} names {path}, which can't be read",
                    option=option,
                    path=options[option],
                )
            )
    return url._replace(query=urlencode(options)).geturl()


def workers(database: dict[str, Any]) -> int:
    """Read how many processes a worker has."""
    is_shared = database["ENGINE"] == "django.db.backends.postgresql"
    return count(
        "COMMONWATT_WORKERS", min(processors(), _MOST_WORKERS_ON_POSTGRESQL) if is_shared else processors()
    )


def processors() -> int:
    """Count the processors that this process may use, in a container maybe fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def data_folder() -> Path:
    folder = Path(text("COMMONWATT_DATA") or platformdirs.user_data_dir("commonwatt")).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            Message(
                "setting.folder_not_made",
                "the data folder {folder} can't be made: {cause}",
                folder=folder,
                cause=error.strerror,
            )
        ) from None
    return folder


def secret_key(folder: Path) -> str:
    """Read the key from the environment, or else make one once and keep it in the data folder."""
    if key := text("COMMONWATT_SECRET_KEY"):
        return key
    path = folder / "secret_key"
    if not path.exists():
        try:
            with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as draft:
                draft.write(secrets.token_urlsafe(50))
            # Of several processes that start together, the first one's key counts for all.
            with suppress(FileExistsError):
                path.hardlink_to(draft.name)
            Path(draft.name).unlink()
        except OSError as error:
            raise InputError(
                Message(
                    "setting.folder_not_written",
                    "the data folder {folder} can't be written: {cause}",
                    folder=folder,
                    cause=error.strerror,
                )
            ) from None
    return path.read_text().strip()


def database(folder: Path) -> dict[str, Any]:
    try:
        config = dict(
            dj_database_url.parse(text("DATABASE_URL", "sqlite://:memory:"), conn_health_checks=True)
        )
    except ValueError:
        config = {}
    if config.get("ENGINE") == "django.db.backends.postgresql":
        options: Any = config.get("OPTIONS", {})
        return config | {"CONN_MAX_AGE": 60, "OPTIONS": {"connect_timeout": 5} | options}
    if config.get("ENGINE") != "django.db.backends.sqlite3":
        raise _not_an_address("DATABASE_URL", "postgres", "sqlite")
    # A writer takes the lock when its transaction begins and waits its turn, so none fails halfway.
    options = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
    name = config["NAME"] if text("DATABASE_URL") else folder / "commonwatt.sqlite3"
    if name == ":memory:":
        raise InputError(
            Message(
                "setting.database_in_memory",
                "DATABASE_URL must name a file, as in sqlite:////var/lib/commonwatt/site.sqlite3",
            )
        )
    return config | {"NAME": name, "CONN_MAX_AGE": 60, "OPTIONS": options}
