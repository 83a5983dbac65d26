import pytest

from tests.building import finished_run, make_community, make_user
from tests.community.dashboards.viewing import STREET


@pytest.fixture
def run(db):
    return finished_run(make_community(STREET))


@pytest.fixture
def operator(run):
    return make_user("operator", run.community)
