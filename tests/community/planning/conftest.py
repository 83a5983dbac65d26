from tests.community.people import clock  # noqa: F401
