import pytest

from tests.building import make_community, make_user
from tests.community.people import Api, clock  # noqa: F401


@pytest.fixture
def community(db, clock):  # noqa: F811
    return make_community()


@pytest.fixture
def ids(community):
    return dict(community.microgrids.values_list("name", "pk"))


@pytest.fixture
def api(community):
    return Api(make_user("operator", community))
