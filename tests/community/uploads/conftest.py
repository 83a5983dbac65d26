from functools import partial

import pytest

from tests.building import log_in, make_community, make_user
from tests.community.uploads.sending import Draft


@pytest.fixture
def community(db):
    return make_community()


@pytest.fixture
def operator(community, client):
    user = make_user("operator", community)
    log_in(client, user)
    return user


@pytest.fixture
def send(client, community, operator):
    return partial(Draft, client, community)
