import pytest

from tests.microgrids.admin.editing import log_in_as_operator
from tests.microgrids.every_key import lime_row


@pytest.fixture
def community(db, client):
    """Lime Row, with its operator logged in."""
    community = lime_row()
    log_in_as_operator(client, community)
    return community


@pytest.fixture
def bakery(community):
    return community.microgrids.get(name="Bakery")


@pytest.fixture
def school(community):
    return community.microgrids.get(name="School")
