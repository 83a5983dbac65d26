"""Members, tokens and a fixed clock for the tests of who may do what."""

import datetime as dt

import pytest
import time_machine
from django.test import Client

from community.api.tokens import create_token
from community.runs.publishing import publish
from microgrids.models import Member
from tests.building import DATE, finished_run, make_user

# 10:20 in Elm Street, on the first day that it has data for.
NOW = dt.datetime.combine(DATE, dt.time(8, 20), dt.UTC)
DAY = dt.timedelta(days=1)


@pytest.fixture
def clock():
    with time_machine.travel(NOW, tick=False) as traveller:
        yield traveller


def make_member(community, microgrid, username=None, **fields):
    return Member.objects.create(
        microgrid=community.microgrids.get(name=microgrid),
        user=make_user(username) if username else None,
        **{"name": f"The {microgrid.lower()}", **fields},
    )


def published(community, date=DATE):
    run = finished_run(community, date)
    publish(run)
    return run


class Api:
    """Calls the API with a token of a user's, or of a member's."""

    def __init__(self, owner):
        member = owner if isinstance(owner, Member) else None
        self.secret = create_token(member.user if member else owner, "test", member)
        self.client = Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {self.secret}"})

    def get(self, path, status=200, **query):
        return self._answer(self.client.get(f"/api/v1/{path}", query), status)

    def post(self, path, body=None, status=200):
        return self._answer(self.client.post(f"/api/v1/{path}", body or {}, "application/json"), status)

    def refused(self, path, body):
        return "\n".join(self.post(path, body, 422)["problems"])

    @staticmethod
    def _answer(response, status):
        assert response.status_code == status, response.content
        if status >= 400:
            assert set(response.json()) == {"error", "message", "problems"}
        return response.json()
