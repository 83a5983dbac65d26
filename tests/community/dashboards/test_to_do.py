import datetime as dt

import pytest
import time_machine
from django.urls import reverse

from community.automation.models import Routine
from community.billing.unbilled import next_to_bill
from community.dashboards.home import views
from microgrids.models import Role
from tests.building import DATE, finished_run, log_in, make_community, make_user
from tests.community.billing.billing import DAY_KW, TERMS, draft, hourly, invoiced, issued, metered_community

pytestmark = pytest.mark.django_db
DAY = dt.timedelta(days=1)
JULY = dt.date(2025, 7, 2)


def at_noon(date):
    return time_machine.travel(dt.datetime.combine(date, dt.time(10), dt.UTC))


def tasks_of(client, user, community):
    tasks = log_in(client, user).get(reverse("home", args=[community.pk])).context["tasks"]
    return {task.title.replace("\xa0", " "): task for task in tasks}


def test_a_plan_waits_until_it_is_published_and_the_next_day_until_it_is_planned(client):
    community = make_community()
    operator, viewer = make_user("operator", community), make_user("viewer", community, Role.VIEWER)
    with at_noon(DATE):
        finished_run(community, DATE + DAY, "direct")
        assert not tasks_of(client, viewer, community)
        client.post(tasks_of(client, operator, community)["Tomorrow's plan is not published"].url)
        assert not tasks_of(client, operator, community)
    with at_noon(DATE + DAY):
        assert list(tasks_of(client, operator, community)) == ["Tomorrow has no plan"]
        Routine.objects.create(community=community, plans_daily=True, first_date=DATE + 2 * DAY)
        assert not tasks_of(client, operator, community)


def test_a_month_is_followed_from_its_readings_to_late_payments(client, monkeypatch):
    community = metered_community(billing=TERMS)
    treasurer = make_user("treasurer", community, Role.TREASURER)
    with at_noon(DATE + 10 * DAY):
        assert not tasks_of(client, treasurer, community)
    with at_noon(JULY):
        task = tasks_of(client, treasurer, community)["10–16 June 2025 is ready to bill"]
        assert 'value="2025-06-16"' in client.get(task.url).text
        unissued = draft(community, rule="terms")
        assert list(tasks_of(client, treasurer, community)) == ["The draft for 10–11 June 2025 is not issued"]
        client.post(reverse("discard_settlement", args=[unissued.pk]))
        invoiced(community)
        assert list(tasks_of(client, treasurer, community)) == [
            "4 documents have not been sent",
            "7.04 EUR is to be paid out",
            "12–30 June 2025 waits for readings",
        ]
    with at_noon(JULY + 20 * DAY):
        assert not tasks_of(client, make_user("viewer", community, Role.VIEWER), community)
        assert "10.68 EUR is overdue" in tasks_of(client, treasurer, community)
        monkeypatch.setattr(views, "LARGEST_CHECKED_AT_ONCE", 2)
        later = reverse("to_do", args=[community.pk])
        assert later in client.get(reverse("home", args=[community.pk])).text
        assert "10.68\xa0EUR is overdue" in client.get(later).text


def test_billing_begins_with_the_last_month_read_and_then_leaves_no_day_out():
    curves = {name: hourly(kw, DATE - 60 * DAY, 85) for name, kw in DAY_KW.items()}
    community = metered_community(curves=curves)
    with at_noon(JULY + 2 * DAY):
        assert next_to_bill(community).period.title == "June 2025"
        issued(community, dt.date(2025, 6, 30), dt.date(2025, 6, 30))
        assert next_to_bill(community) is None
        issued(community, dt.date(2025, 6, 20), dt.date(2025, 6, 20))
        unbilled = next_to_bill(community)
        assert (unbilled.period.title, unbilled.is_read) == ("21–29 June 2025", True)
