"""The Celery tasks. Each may run twice, or never, without harm."""

import datetime as dt
import logging
from typing import Any

from billiard.exceptions import WorkerLostError
from celery import Task, signals
from django.db import connection
from django.dispatch import Signal

from community.jobs import working
from community.jobs.celery import app
from community.jobs.queue import announce

logger = logging.getLogger(__name__)
# Sent about once a minute on some worker, for what must happen at a time of day.
minute_passed = Signal()


@app.task(name="commonwatt.take_step", bind=True)
def take_step(task: Task) -> None:
    working.take_step(task.request.id)


@app.task(name="commonwatt.sweep")
def sweep() -> None:
    """Finds the steps whose message or worker was lost."""
    announce(again_after=dt.timedelta(seconds=10))


@app.task(name="commonwatt.every_minute")
def every_minute() -> None:
    minute_passed.send_robust(None)


@signals.task_failure.connect
def _release_step_of_dead_child(task_id: str, exception: BaseException, **_: Any) -> None:
    if isinstance(exception, WorkerLostError):
        working.release(task_id)
        announce()
        # This is the worker's main process, which is about to fork a new child.
        connection.close()


@signals.setup_logging.connect
def _keep_the_sites_logging(**_: Any) -> None:
    """Celery leaves logging alone once this signal has a receiver."""
