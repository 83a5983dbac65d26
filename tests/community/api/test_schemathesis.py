"""Requests made from the OpenAPI schema, valid and not. API_EXAMPLES=500 makes a long run of it."""

import json
import os
from collections import Counter

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import content_type_conformance, response_schema_conformance

from community.api import limits
from tests.building import DATE, daily_curve, make_user
from tests.community.billing.billing import issued, metered_community
from tests.community.people import DAY, Api, published

EXAMPLES = int(os.environ.get("API_EXAMPLES", "12"))
CHECKS = [not_a_server_error, content_type_conformance, response_schema_conformance]


@pytest.fixture
def application(db, monkeypatch):
    """As Django's own test client does, this keeps a request from closing the test's connection."""
    monkeypatch.setattr(limits, "REQUESTS_PER_MINUTE", 10**9)
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def test_no_request_gives_a_server_error_or_an_answer_outside_the_schema(application, clock):
    community = metered_community(curves={"spot": daily_curve([0.1])})
    farm = community.microgrids.get(name="Farm")
    farm.batteries.create(name="battery", capacity_kwh=5, charge_kw=2, soc_initial=0.5)
    clock.shift(2 * DAY)
    runs = [published(community, DATE + days * DAY) for days in (2, 3)]
    real = {
        "community_id": community.pk,
        "microgrid_id": farm.pk,
        "run_id": runs[0].pk,
        "statement_id": issued(community).statements.first().pk,
        "date": str(runs[0].date),
    }
    headers = {
        "Authorization": f"Bearer {Api(make_user('operator', community)).secret}",
        "Accept-Encoding": "identity",
    }
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", application)
    succeeded = Counter()

    def send(case, aimed):
        # Ids drawn at random would nearly all end in a 404, before any code of interest.
        if aimed:
            case.path_parameters = {name: real[name] for name in case.path_parameters or ()}
        response = case.call_and_validate(headers=headers, checks=CHECKS)
        succeeded[case.operation.label] += response.status_code < 300
        assert response.status_code < 300 or "problems" in json.loads(response.content)

    operations = [result.ok() for result in schema.get_all_operations()]
    for operation in operations:
        examples = operation.get_strategies_from_examples() or [operation.as_strategy()]
        modes = [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]
        for cases, count, aimed in (
            (st.one_of(examples), 1, st.just(True)),
            (st.one_of(modes), EXAMPLES, st.sampled_from([True, True, True, False])),
        ):
            settings(max_examples=count, suppress_health_check=list(HealthCheck))(given(cases, aimed)(send))()
    assert [one.label for one in operations if not succeeded[one.label]] == []
