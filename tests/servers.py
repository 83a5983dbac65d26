"""A throwaway PostgreSQL and Redis, on the loopback address.

`python -m tests.servers pytest ...` runs a command with TEST_DATABASE_URL naming such a PostgreSQL.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psycopg
import redis
import trustme

from tests.outside import program

PATIENCE_SECONDS = 120


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=PATIENCE_SECONDS):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s in vain"
        time.sleep(0.1)
    return value


class Server:
    """Stopping and starting it again keeps its address."""

    def __enter__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="commonwatt-server-"))
        self.prepare()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def prepare(self):
        pass


class Redis(Server):
    """It keeps nothing on disk, so it always comes back empty."""

    more_options = ()

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--logfile", os.devnull]
        self.process = subprocess.Popen(
            [program("redis-server"), *options, *self.more_options], cwd=self.folder
        )
        wait_until(self._answers)

    def stop(self):
        self.process.kill()
        self.process.wait()

    def _answers(self):
        try:
            with redis.Redis.from_url(self.url) as client:
                return client.ping()
        except redis.ConnectionError:
            return False


class RedisWithTls(Redis):
    """It also takes TLS on `tls_port`, with a certificate for `localhost` from its own `authority`."""

    def prepare(self):
        self.tls_port, self.authority, own = (
            free_port(),
            self.folder / "authority.pem",
            self.folder / "own.pem",
        )
        issuer = trustme.CA()
        issuer.cert_pem.write_to_path(self.authority)
        issuer.issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path(own)
        files = ["--tls-cert-file", str(own), "--tls-key-file", str(own)]
        self.more_options = ["--tls-port", str(self.tls_port), "--tls-auth-clients", "no", *files]


class PostgreSQL(Server):
    password = "only-for-tests"

    def url(self, database="postgres"):
        return f"postgres://postgres:{self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        name = f"site_{time.monotonic_ns()}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def prepare(self):
        debians = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin/pg_ctl")), reverse=True)
        self.programs = Path(program("pg_ctl", *debians)).resolve().parent
        # PostgreSQL refuses to run as root.
        self.user = "nobody" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-sync")

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self.folder} -c fsync=off -c max_connections=200"
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")

    def stop(self):
        if (self.folder / "data/postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def _run(self, name, *options):
        command = [self.programs / name, f"--pgdata={self.folder / 'data'}", *options]
        subprocess.run(command, cwd=self.folder, user=self.user, stdout=subprocess.DEVNULL, check=True)


if __name__ == "__main__":
    with PostgreSQL() as server:
        sys.exit(subprocess.call(sys.argv[1:], env=os.environ | {"TEST_DATABASE_URL": server.url()}))
