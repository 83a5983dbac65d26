"""Work to be disturbed by a fault, and what it must come to all the same."""

import datetime as dt

from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from community.billing.starting import start_settlement
from community.jobs.models import Job, Step
from community.planning.starting import start_run
from tests.building import DATE, finished, log_in, make_community
from tests.community.billing.billing import DAY_KW, hourly, metered_community
from tests.deployment.sites import PASSWORD
from tests.servers import wait_until

# Long enough for a settlement to have several steps.
DAYS = 22
RUN_FORM = {"date": DATE, "method": "pairing", "solver": "highs"}


def ended(job):
    wait_until(lambda: not Job.objects.get(pk=job.pk).is_active)
    job.refresh_from_db()
    return job


class Work:
    """A run and a settlement for the workers, beside their twins, which are done here without any fault."""

    def __init__(self):
        self.community = make_community()
        self.billed = metered_community(curves={name: hourly(kw, days=DAYS) for name, kw in DAY_KW.items()})
        self.client = Client()
        log_in(self.client, User.objects.create_superuser("admin", password=PASSWORD))
        self.start()
        finished(self.run)
        self.expected = [self.client.get(path).getvalue() for path in self.paths()]
        assert all(data.count(b"\n") > 3 for data in self.expected)
        self.rows = self._rows()
        for job in self.jobs:
            job.delete()

    def start(self, run=None):
        self.run = run or start_run(self.community, DATE)
        self.settlement = start_settlement(self.billed, DATE, DATE + dt.timedelta(DAYS - 1))
        self.jobs = [self.run.job, self.settlement.job]
        return self

    def paths(self):
        tables = ["costs.csv", "trades.csv", "schedule.csv", "devices.csv"]
        return [
            *(reverse("run_file", args=[self.run.pk, name]) for name in tables),
            *(
                reverse("settlement_file", args=[self.settlement.pk, name])
                for name in ("statements.csv", "detail.csv")
            ),
        ]

    def waiting_at(self, site, gate):
        return [site.waiting_at(gate, job.pk) for job in self.jobs]

    def assert_whole(self):
        assert [(ended(job).state, job.error) for job in self.jobs] == [("done", "")] * len(self.jobs)
        assert [self.client.get(path).getvalue() for path in self.paths()] == self.expected
        assert self._rows() == self.rows
        assert not Step.objects.exists()

    def assert_whole_for(self, visitor):
        """On a site that has a copy of the test's database."""
        for job in self.jobs:
            visitor.wait_for_job(job.pk)
        assert [visitor.get(path).content for path in self.paths()] == self.expected

    def _rows(self):
        return [
            self.community.runs.count(),
            self.run.members.count(),
            self.billed.settlements.count(),
            self.settlement.days.count(),
        ]
