"""Redis and PostgreSQL as others have set them up."""

import psycopg
from kombu import Connection

from community.jobs import queue
from community.site import environment
from tests.deployment.sites import Site
from tests.servers import RedisWithTls


def test_the_certificate_of_a_redis_is_checked_with_its_name(monkeypatch):
    def answers(host, query=""):
        monkeypatch.setenv("REDIS_URL", f"rediss://{host}:{server.tls_port}/0{query}")
        monkeypatch.setattr(queue.app, "connection_for_write", lambda: Connection(environment.redis_url()))
        return queue.broker_answers()

    with RedisWithTls() as server:
        assert not answers("localhost")
        assert answers("localhost", f"?ssl_ca_certs={server.authority}")
        assert not answers("127.0.0.1", f"?ssl_ca_certs={server.authority}")
        assert answers("127.0.0.1", "?ssl_cert_reqs=none")


def test_a_role_that_does_not_own_its_database_is_told_what_to_do(postgresql, tmp_path):
    url = postgresql.new_database()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("CREATE ROLE guest LOGIN")
        # As from PostgreSQL 15 on.
        connection.execute("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    with Site(tmp_path, DATABASE_URL=url.replace("//postgres:", "//guest:")) as site:
        printed = site.command("prune", "--older-than=1", status=1)
    assert "ALTER DATABASE name OWNER TO role" in printed
    assert "Traceback" not in printed
