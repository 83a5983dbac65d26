import datetime as dt

import numpy as np
import pytest
from django.urls import reverse

from community.billing.bills import bills_of
from community.billing.starting import start_correction
from microgrids.models import Member
from tests.building import DATE, daily_curve, finished, log_in, make_community, make_user
from tests.community.billing.billing import (
    LAST,
    MILL_LANE,
    TERMS,
    add_readings,
    content_of,
    corrected,
    draft,
    figures_of,
    hourly,
    issued,
    metered_community,
    notes_of,
    pages_of,
    rows_of,
    vacate_the_school,
)

pytestmark = pytest.mark.django_db


def test_a_home_whose_first_member_comes_later_is_named_and_one_that_has_left_is_not():
    community = metered_community()
    vacate_the_school(community)
    Member.objects.filter(name="The bakery").update(last_day=DATE - dt.timedelta(1))
    assert "Left out, because no member holds it on these days: School." in notes_of(draft(community))


@pytest.mark.parametrize("billing", [(), TERMS])
def test_naming_the_holder_of_a_billed_home_changes_nothing(billing):
    community = metered_community(billing=billing)
    original = issued(community)
    member = community.microgrids.get(name="School").members.create(name="The school")
    assert bills_of(finished(start_correction(original, readings_only=False))) == []

    add_readings(community, "school meter", hourly([2, 1, 1, 1], days=1))
    (statement,) = corrected(original, readings_only=False).statements.all()
    assert (statement.member, statement.corrects.number, statement.figures.grid_import_kwh) == (member, 3, 6)
    for readings_only in (True, False):
        assert bills_of(finished(start_correction(original, readings_only=readings_only))) == []


@pytest.mark.parametrize(("first_day", "days"), [(LAST, {str(LAST)}), (LAST + dt.timedelta(1), set())])
def test_a_holder_whose_first_day_is_put_later_loses_the_earlier_readings(client, first_day, days):
    community = metered_community()
    statement = issued(community).statements.get(microgrid_name="Baker")
    Member.objects.filter(name="The bakery").update(first_day=first_day, user=(user := make_user("baker")))
    detail = reverse("statement_detail", args=[statement.pk])
    assert {row["time"][:10] for row in rows_of(content_of(log_in(client, user).get(detail)))} == days
    (page,) = pages_of(content_of(client.get(statement.get_absolute_url())))
    assert ("8.64 EUR" in page, "day by day" in page) == (True, False)
    assert len(rows_of(content_of(log_in(client, make_user("operator", community)).get(detail)))) == 48


def test_a_corrected_reading_never_reaches_those_who_joined_after_it():
    draw, names = np.random.default_rng(3), [f"Home {number}" for number in range(12)]
    microgrids = [
        {
            "name": name,
            "location": [0, 0],
            "meter_net": name,
            "members": {"name": name, "first_day": LAST if at > 3 else DATE},
        }
        for at, name in enumerate(names)
    ]
    curves = {name: daily_curve(draw.normal(0, 2, 24).round(3), days=2) for name in names}
    community = make_community(MILL_LANE, curves, microgrids=microgrids)
    original = issued(community, rule="pro-rata")
    for _ in range(4):
        add_readings(community, "Home 0", daily_curve(draw.normal(0, 2, 24).round(3), days=1))
        differences = figures_of(corrected(original))
        assert set(differences) <= set(names[:4])
        assert sum(one.due for one in differences.values()) == 0
