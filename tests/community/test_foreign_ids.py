"""A form's field that holds a row's id takes none of another community's, even from an operator of both.

The admin's forms are in `tests/microgrids/admin/test_isolation.py`.
"""

import uuid

import pytest
from django.urls import reverse

from community.api.models import Token
from community.automation.alerts import open_alerts, raise_alert
from community.automation.models import Alert
from community.studies.models import WhatIf
from community.studies.variants import make_variant
from community.uploads.models import FoundColumn
from microgrids.models import Role
from solver.messages import verbatim
from tests.building import DATE, log_in, make_community, make_user
from tests.community.uploads.sending import Draft, table


@pytest.fixture
def here(db):
    return make_community()


@pytest.fixture
def there(db):
    return make_community(name="Oak Lane", microgrids=[{"name": "Mill", "location": [0, 0]}])


@pytest.fixture(autouse=True)
def user(client, here, there):
    user = make_user("operator", here)
    user.roles.create(community=there, kind=Role.OPERATOR)
    log_in(client, user)
    return user


def test_a_what_if_refuses_another_communitys_copy(client, here, there, user):
    make_variant(here, "Own copy", user)
    form = {"first_date": DATE, "last_date": DATE, "method": "direct", "solver": "highs"}
    form |= {"variant": make_variant(there, "Copy", user).pk, "once": uuid.uuid4()}
    assert "Select a valid choice" in client.post(reverse("what_ifs", args=[here.pk]), form).text
    assert not WhatIf.objects.exists()


def test_filling_gaps_refuses_another_communitys_series(client, here, there):
    def status(owner):
        form = {"series": owner.series.get(name="sun").pk, "first": DATE, "last": DATE, "once": uuid.uuid4()}
        return client.post(reverse("fill_gaps", args=[here.pk]), form).status_code

    assert (status(there), status(here)) == (404, 302)
    assert here.jobs.count() == 1


@pytest.mark.parametrize("field", ["alert", "up_to"])
def test_dismissing_leaves_another_communitys_alert_open(client, here, there, field):
    raise_alert(there, "late", Alert.Kind.DATA, verbatim("Prices are late"), url="/")
    form = {field: open_alerts().get().pk}
    client.post(reverse("alerts", args=[here.pk]), form)
    assert open_alerts().count() == 1
    client.post(reverse("alerts", args=[there.pk]), form)
    assert open_alerts().count() == 0


def test_a_preview_reaches_neither_another_communitys_column_nor_its_microgrid(client, here, there):
    own, foreign = (Draft(client, one, table({"Mill load (kW)": [1, 2]})) for one in (here, there))
    column = FoundColumn.objects.get(file__upload=foreign.upload)
    own.assign({"Mill load (kW)": ("load", "Mill")}, **{f"use_{column.pk}": "pv"})
    assert 'No microgrid is named "Mill"' in own.text
    assert foreign.targets == {"Mill load (kW)": ("load", "Mill")}


def test_a_token_refuses_somebody_elses_membership(client, there):
    member = there.microgrids.get().members.create(name="The mill", user=make_user("miller"))
    assert "Select a valid choice" in client.post(reverse("tokens"), {"name": "x", "reach": member.pk}).text
    assert not Token.objects.exists()
