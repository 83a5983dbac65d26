"""The three Celery tasks. All state is in the database, so each may be lost or run twice."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from billiard.exceptions import WorkerLostError
from celery import Task, signals
from django.core.management import call_command
from django.db import connection
from django.dispatch import Signal

from community.jobs import executor, queue
from community.jobs.celery import app
from community.site.middleware import storage_fault

logger = logging.getLogger(__name__)
# Sent about once a minute on some worker, for what must happen at a time of day.
minute_passed = Signal()


@contextmanager
def _outlasting_storage() -> Iterator[None]:
    """One line for the log rather than a traceback. A later sweep finds the work again."""
    try:
        yield
    except Exception as error:
        if (words := storage_fault(error)) is None:
            raise
        logger.error("%s (%s)", words, error)


@app.task(name="commonwatt.take_step", bind=True)
def take_step(task: Task) -> None:
    with _outlasting_storage():
        executor.take_step(task.request.id)


@app.task(name="commonwatt.sweep")
def sweep() -> None:
    with _outlasting_storage():
        queue.sweep()


@app.task(name="commonwatt.every_minute")
def every_minute() -> None:
    with _outlasting_storage():
        call_command("clearsessions")
        minute_passed.send_robust(None)


@signals.task_failure.connect
def _release_step_of_dead_child(task_id: str, exception: BaseException, **_: Any) -> None:
    if isinstance(exception, WorkerLostError):
        with _outlasting_storage():
            executor.release(task_id)
            queue.announce()
        # This is the worker's main process, which is about to fork a new child.
        connection.close()


@signals.setup_logging.connect
def _keep_the_sites_logging(**_: Any) -> None:
    """Celery leaves logging alone once this signal has a receiver."""
