"""The broker, the worker and the clock that `serve` starts."""

import json
import os
import secrets
import shutil
import socket
import sys
import time

from django.conf import settings

from community.jobs.queue import broker_answers
from community.serving.supervisor import Supervisor
from solver.backend import installed_solvers
from solver.options import SOLVERS

_CELERY = [sys.executable, "-P", "-m", "celery", "--quiet", "--app", "community.jobs.celery"]


def command_of(part: str) -> list[str]:
    if part == "clock":
        return [*_CELERY, "beat"]
    return [*_CELERY, "worker", "--without-gossip", "--without-mingle", "--without-heartbeat"]


def shared_broker() -> str:
    """Describe the broker that parts started one by one have in common."""
    if settings.REDIS_URL:
        return "The broker is the Redis at REDIS_URL."
    return "REDIS_URL isn't set, so the broker is the embedded one. Every part needs the same data folder."


def start_broker(supervisor: Supervisor) -> str:
    """Use the Redis at REDIS_URL, else start one, else fall back on files. Returns what it did, in words."""
    if settings.REDIS_URL:
        return shared_broker()
    program = shutil.which("redis-server")
    if program is None:
        return "Redis isn't installed, so the workers use the embedded broker."
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    password = secrets.token_hex(16)
    # In a file rather than in arguments, which every user of the machine can read.
    configuration = settings.DATA_DIR / "redis.conf"
    configuration.touch(mode=0o600)
    configuration.write_text(
        f'bind 127.0.0.1\nport {port}\nrequirepass {password}\nsave ""\nlogfile {os.devnull}\n'
        # Redis would load a dump.rdb that lay in the folder where `serve` was started.
        f"dir {json.dumps(str(settings.DATA_DIR), ensure_ascii=False)}\n"
    )
    supervisor.start("broker", [program, str(configuration)])
    settings.REDIS_URL = os.environ["REDIS_URL"] = f"redis://:{password}@127.0.0.1:{port}/0"
    deadline = time.monotonic() + 10
    while not broker_answers() and time.monotonic() < deadline:
        time.sleep(0.05)
    return "The broker is a Redis that starts and stops with the site."


def solver_words() -> str:
    installed = installed_solvers()
    found = [label for name, label in SOLVERS.items() if name in installed]
    missing = [f" {label} isn't installed." for name, label in SOLVERS.items() if name not in installed]
    return f"Plans are solved by {' or '.join(found)}.{''.join(missing)}"
