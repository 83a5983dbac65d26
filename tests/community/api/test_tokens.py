import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.contrib.auth.models import User
from django.db import OperationalError, connection
from django.test import Client

from community.api import limits
from community.api.callers import Caller
from community.api.models import Token
from community.api.tokens import count_request, create_token
from microgrids.models import Role
from tests.building import log_in, make_user
from tests.community.people import Api, make_member

pytestmark = pytest.mark.django_db


def test_a_token_is_shown_once_stored_hashed_and_dead_once_revoked(client, community):
    log_in(client, make_user("viewer", community, Role.VIEWER))
    secret = client.post("/account/tokens/", {"name": "Logger", "reach": "roles"}).context["secret"]
    caller = Client(headers={"Authorization": f"Bearer {secret}"})
    assert caller.get("/api/v1/communities").json()["items"][0]["name"] == "Elm Street"
    assert secret[3:] not in str(list(Token.objects.values())) + client.get("/account/tokens/").text
    client.post(f"/account/tokens/{Token.objects.get().pk}/revoke/")
    assert caller.get("/api/v1/communities").status_code == 401


def test_a_member_can_make_a_token_only_for_their_own_membership(client, community):
    own, other = make_member(community, "Farm", "farm"), make_member(community, "Baker", "baker")
    log_in(client, own.user)
    for reach in ("roles", other.pk, own.pk):
        client.post("/account/tokens/", {"name": "Home Assistant", "reach": reach})
    assert [token.member for token in Token.objects.all()] == [own]


def test_a_token_follows_its_owners_role(api, community):
    Role.objects.update(kind=Role.VIEWER)
    api.post(f"communities/{community.pk}/runs", status=403)
    Role.objects.all().delete()
    api.get(f"communities/{community.pk}/runs", 404)
    User.objects.update(is_active=False)
    api.get("communities", 401)


def test_an_operators_token_for_their_own_home_has_none_of_their_other_rights(community, ids):
    member = make_member(community, "Farm", "operator")
    Role.objects.create(community=community, user=member.user, kind=Role.OPERATOR)
    home = Api(member)
    home.get(f"microgrids/{ids['Farm']}/setpoints")
    home.get(f"microgrids/{ids['Baker']}/setpoints", 404)
    home.post(f"communities/{community.pk}/runs", status=404)
    member.user = make_user("successor")
    member.save()
    home.get(f"microgrids/{ids['Farm']}/setpoints", 401)


def test_a_session_opens_nothing_in_the_api(client, community):
    response = log_in(client, make_user("operator", community)).get("/api/v1/communities")
    assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")


def test_a_user_has_a_limited_number_of_tokens(client, api, monkeypatch):
    monkeypatch.setattr(limits, "TOKENS_PER_USER", 1)
    page = log_in(client, User.objects.get()).post("/account/tokens/", {"name": "More", "reach": "roles"})
    assert ("Revoke one first" in page.text, Token.objects.count()) == (True, 1)


def test_past_the_rate_limit_a_token_waits_for_the_next_minute(api, community, clock, monkeypatch):
    monkeypatch.setattr(limits, "REQUESTS_PER_MINUTE", 2)
    clock.shift(dt.timedelta(seconds=15))
    answers = [api.client.get("/api/v1/communities") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert (answers[2]["Retry-After"], answers[2].json()["error"]) == ("45", "too_many_requests")
    Api(make_user("other", community)).get("communities")
    clock.shift(dt.timedelta(seconds=45))
    api.get("communities")


@pytest.mark.django_db(transaction=True)
def test_the_rate_limit_holds_across_connections(clock, monkeypatch):
    monkeypatch.setattr(limits, "REQUESTS_PER_MINUTE", 25)
    create_token(make_user("busy"), "test")

    def ask(_):
        try:
            return sum(count_request(Token.objects.get()) for _ in range(10))
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(ask, range(4))) == 25


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "code"),
    [
        ("GET", "/api/v2/runs", "", 404, "not_found"),
        ("GET", "/api/v1/", "", 404, "not_found"),
        ("POST", "/api/v1/communities/", "", 404, "not_found"),
        ("GET", f"/api/v1/runs/{10**30}", "", 404, "not_found"),
        ("DELETE", "/api/v1/communities", "", 405, "method_not_allowed"),
        ("POST", "/api/v1/communities/1/runs", "{", 400, "bad_request"),
        ("POST", "/api/v1/communities/1/runs", "[" * 100_000, 400, "bad_request"),
        ("POST", "/api/v1/communities/1/runs", '{"date": "soon"}', 422, "invalid"),
        ("POST", "/api/v1/communities/1/runs", " " * (limits.REQUEST_BYTES + 1), 413, "too_large"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_every_error_has_one_shape(api, method, path, body, status, code):
    response = api.client.generic(method, path, body, "application/json")
    assert (response.status_code, response.json()["error"]) == (status, code)
    assert set(response.json()) == {"error", "message", "problems"}


@pytest.mark.parametrize(("error", "status"), [(KeyError("inner"), 500), (OperationalError("inner"), 503)])
def test_a_fault_of_the_server_has_that_shape_too(api, monkeypatch, error, status):
    def fail(self):
        raise error

    monkeypatch.setattr(Caller, "microgrids", fail)
    api.client.raise_request_exception = False
    assert "inner" not in str(api.get("microgrids", status))
