import datetime as dt

import pytest
import time_machine
from django.urls import reverse

from community.backtests.models import Backtest
from community.backtests.starting import start_backtest
from community.billing.issuing import issue
from community.demo import campus, street
from community.demo.loading import load_demo
from community.runs.models import Run
from microgrids.models import Community, SeriesImport
from tests.building import finished, log_in, make_community

pytestmark = pytest.mark.django_db
# The clocks went back in the street two days before, and it is already the 28th there.
NOW = dt.datetime(2026, 10, 27, 23, 30, tzinfo=dt.UTC)


def test_the_demo_is_planned_labelled_billable_and_keeps_up_with_the_date(client, admin_user):
    said = []
    with time_machine.travel(NOW) as clock:
        load_demo(said.append)
        communities = Community.objects.all()
        assert sorted(one.microgrids.count() for one in communities) == [4, 6, 30, 50]
        for one in communities:
            assert "made up" in one.description
            run = one.runs.get(date=one.tomorrow(), published=True)
            # Alone, the campus's buildings would pay less, since they would sit in the dark.
            assert not run.warning_count if one.name == campus.NAME else run.saving > 0
        assert {source[:7] for source in SeriesImport.objects.values_list("source", flat=True)} == {"Made-up"}

        orange = Community.objects.get(name=street.NAME)
        log_in(client, admin_user)
        first_page = client.get("/", follow=True)
        assert reverse("run", args=[orange.runs.get(date=orange.tomorrow()).pk]) in first_page.text

        last_month = finished(orange.settlements.get())
        assert (last_month.first_day, last_month.last_day) == (dt.date(2026, 9, 1), dt.date(2026, 9, 30))
        assert issue(last_month)
        assert last_month.statements.count() == 31

        yesterday = orange.today() - dt.timedelta(days=1)
        days = {"first_day": yesterday, "last_day": yesterday}
        finished(start_backtest(Backtest(community=orange, coordinated=False, replan_minutes=0, **days)))

        counts = Run.objects.count(), SeriesImport.objects.count()
        load_demo(said.append)
        assert (Run.objects.count(), SeriesImport.objects.count()) == counts

        Community.objects.exclude(pk=orange.pk).delete()
        mine = make_community(name="Demo: the paper's 50")
        clock.shift(dt.timedelta(days=1))
        load_demo(said.append)
        assert orange.runs.filter(date=dt.date(2026, 10, 30), published=True).exists()
        assert not mine.runs.exists()
    assert [words for words in said if "Preparing" not in words] == [
        "Part of the demo isn't brought up to today: "
        "the community 'Demo: the paper's 50' isn't the demo's own, so it is left alone"
    ]
