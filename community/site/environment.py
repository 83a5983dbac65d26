"""Reads settings from the environment. docs/deployment.md lists them all."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, urlsplit

import dj_database_url
import platformdirs

from solver.errors import InputError


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def flag(name: str) -> bool:
    value = text(name, "0").lower()
    if value not in ("0", "1", "false", "true", "no", "yes"):
        raise InputError(f"{name} must be 1 or 0, not '{value}'")
    return value in ("1", "true", "yes")


def count(name: str, default: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal() or int(value) < 1:
        raise InputError(f"{name} must be a whole number above 0, not '{value}'")
    return int(value)


def choice(name: str, default: str, *others: str) -> str:
    value = text(name, default).upper()
    if value not in (default, *others):
        raise InputError(f"{name} must be one of {', '.join((default, *others))}, not '{text(name)}'")
    return value


def address(name: str, *schemes: str) -> SplitResult | None:
    """The value isn't repeated in an error, since it may hold a password."""
    if not text(name):
        return None
    try:
        url = urlsplit(text(name))
        usable = url.scheme in schemes and bool(url.hostname) and url.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            f"{name} must be an address that begins with {' or '.join(f'{s}://' for s in schemes)}"
        )
    return url


def processors() -> int:
    """Those that this process may use, which in a container can be fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def data_folder() -> Path:
    folder = Path(text("COMMONWATT_DATA") or platformdirs.user_data_dir("commonwatt")).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"the data folder {folder} can't be made: {error.strerror}") from None
    return folder


def secret_key(folder: Path) -> str:
    """From the environment, or else made once and kept in the data folder."""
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
            raise InputError(f"the data folder {folder} can't be written: {error.strerror}") from None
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
        raise InputError("DATABASE_URL must be an address that begins with postgres:// or sqlite://")
    # A writer takes the lock when its transaction begins and waits its turn, so none fails halfway.
    options = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
    name = config["NAME"] if text("DATABASE_URL") else folder / "commonwatt.sqlite3"
    if name == ":memory:":
        raise InputError("DATABASE_URL must name a file, as in sqlite:////var/lib/commonwatt/site.sqlite3")
    return config | {"NAME": name, "OPTIONS": options}
