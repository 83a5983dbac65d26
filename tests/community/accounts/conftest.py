import pytest
from django.test import Client

from tests.building import log_in, make_community, make_user
from tests.community.people import clock  # noqa: F401


@pytest.fixture
def community(db, clock):  # noqa: F811
    return make_community()


@pytest.fixture
def operator(community):
    return log_in(Client(), make_user("operator", community))


@pytest.fixture
def mail_is_set_up(settings):
    settings.EMAIL_IS_SET_UP, settings.PUBLIC_URL = True, "https://energy.example"
