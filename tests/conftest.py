import pytest
from hypothesis import HealthCheck, settings

from community.api import conditional, wrong_tokens

pytest_plugins = ["tests.browsing"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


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
