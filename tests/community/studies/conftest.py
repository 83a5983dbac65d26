import pytest

from tests.building import log_in, make_community, make_user


@pytest.fixture
def community(db):
    return make_community()


@pytest.fixture
def user(community):
    return make_user("operator", community)


@pytest.fixture
def operator(client, user):
    return log_in(client, user)
