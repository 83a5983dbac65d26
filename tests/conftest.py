import pytest
from django.db import connection
from hypothesis import HealthCheck, settings

from community.api import conditional, wrong_tokens
from tests.migrated import copy_migrated_database

pytest_plugins = ["tests.browsing"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def django_db_keepdb():
    """Have Django take the copy that the next fixture puts in place. It goes with the data folder."""
    return connection.vendor == "sqlite"


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix):
    if connection.vendor == "sqlite":
        copy_migrated_database(connection.settings_dict["TEST"]["NAME"])


@pytest.fixture(autouse=True)
def _new_web_process(monkeypatch):
    """Forget what the API keeps in memory, since tests stop the clock and use the same ids again."""
    conditional.last_answers.clear()
    monkeypatch.setattr(wrong_tokens, "limit", wrong_tokens.WrongTokenLimit())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = set(getattr(item, "fixturenames", ()))
        if "browser" in fixtures:
            item.add_marker("browser")
        uses_ours = item.get_closest_marker("django_db") or fixtures & {
            "db",
            "transactional_db",
            "live_server",
        }
        # A test that starts its own PostgreSQL needn't run a second time on another.
        if uses_ours and "postgresql" not in fixtures:
            item.add_marker("database")
