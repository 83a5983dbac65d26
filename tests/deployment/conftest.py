import pytest
from django.db import connection

from tests.deployment.sites import RiggedSite
from tests.servers import PostgreSQL, Redis


@pytest.fixture
def redis():
    with Redis() as server:
        yield server


@pytest.fixture(scope="module")
def postgresql():
    with PostgreSQL() as server:
        yield server


@pytest.fixture
def database_url(transactional_db):
    """The test's own database, for other processes."""
    config = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"sqlite:///{config['NAME']}"
    return "postgres://{USER}:{PASSWORD}@{HOST}:{PORT}/{NAME}".format(**config)


@pytest.fixture
def site(tmp_path, database_url, redis):
    """Not started yet. It shares the test's database, and has a Redis that the test controls."""
    with RiggedSite(tmp_path / "site", DATABASE_URL=database_url, REDIS_URL=redis.url) as site:
        yield site
