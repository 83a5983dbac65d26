"""One worker's hold on one step."""

import datetime as dt
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from community.jobs.models import Job, Step
from community.jobs.queue import Call, add_steps, end_job
from solver.messages import Message, Words

HOLD = dt.timedelta(seconds=20)
RENEW_SECONDS = 4


class Superseded(Exception):
    """The job was cancelled, or the step has passed to another worker."""


class StepLease:
    """A worker's hold on a step. The step computes first, and then saves inside `with lease.finishing():`.

    That block is one transaction, and it runs for at most one of the workers that ever held the step.
    Raising `InputError` or `PlanError` fails the job with its problems.
    """

    def __init__(self, step: Step) -> None:
        self.job = step.job
        self.finished = False
        self._step = step
        self._lost = threading.Event()

    def doing(self, what: Words) -> None:
        """Say what comes next, such as `planning Baker`, and stop here if the job was cancelled."""
        if self._lost.is_set():
            raise Superseded
        # Only a step that has died before is worth a write for each item.
        if self._step.attempts > 1:
            self._mine().update(doing=what)

    def report(self, note: Words, done: int | None = None, total: int | None = None) -> None:
        """Tell the job's page how far it is. Without figures, the steps' weights give the progress."""
        figures = {} if done is None else {"work_done": done, "work_total": total}
        if not Job.objects.filter(pk=self.job.pk, state__in=Job.ACTIVE).update(note=note, **figures):
            raise Superseded

    def then(self, *calls: Call) -> None:
        """Inside `finishing`, add steps to this one's stage, so that later stages wait for them too."""
        add_steps(self.job, calls, self._step.stage)

    @contextmanager
    def finishing(self) -> Iterator[None]:
        with transaction.atomic():
            # Updating the job locks its row, so its steps finish one at a time and the last one knows it is.
            job = Job.objects.filter(pk=self.job.pk, state__in=Job.ACTIVE)
            if not job.update(work_done=F("work_done") + self._step.weight) or not self._mine().delete()[0]:
                raise Superseded
            yield
            if not self.job.steps.exists():
                end_job(self.job, Job.State.DONE)
        self.finished = True

    @transaction.atomic
    def fail(self, *problems: Message) -> None:
        if self._mine().exists():
            end_job(self.job, Job.State.FAILED, *problems)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep renewing the hold, so that it runs out only if this process dies."""
        over = threading.Event()
        thread = threading.Thread(target=self._renew, args=[over], daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()

    def _renew(self, over: threading.Event) -> None:
        while not over.wait(RENEW_SECONDS):
            with suppress(Error):
                if not self._mine().update(held_until=timezone.now() + HOLD):
                    self._lost.set()
            connection.close()

    def _mine(self) -> QuerySet[Step]:
        return Step.objects.filter(pk=self._step.pk, holder=self._step.holder)
