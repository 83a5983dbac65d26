"""Workers show that they are there by renewing a row."""

import datetime as dt
import logging
import os
import socket
from contextlib import suppress
from typing import Any

from celery import bootsteps
from django.db import Error, connection
from django.utils import timezone

from community.jobs.celery import app

logger = logging.getLogger(__name__)
BEAT_SECONDS = 4
SILENCE = dt.timedelta(seconds=15)


class Heartbeat(bootsteps.StartStopStep):
    """A step of the consumer, which Celery stops while the broker is away."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    _timer: Any = None

    def start(self, consumer: Any) -> None:
        from community.jobs.queue import sweep
        from solver.backend import installed_solvers

        self._facts = {"processes": consumer.pool.num_processes, "solvers": installed_solvers()}
        self._beat()
        # What was queued while no worker or broker was there needn't wait for the clock.
        with suppress(Error):
            sweep()
        connection.close()
        self._timer = consumer.timer.call_repeatedly(BEAT_SECONDS, self._beat)

    def stop(self, consumer: Any) -> None:
        from community.jobs.models import Worker

        if self._timer:
            self._timer.cancel()
            self._timer = None
            with suppress(Error):
                Worker.objects.filter(name=_name()).delete()
            connection.close()

    shutdown = stop

    def _beat(self) -> None:
        from community.jobs.models import Worker

        now = timezone.now()
        try:
            Worker.objects.update_or_create(name=_name(), defaults=self._facts | {"seen_at": now})
            Worker.objects.filter(seen_at__lt=now - dt.timedelta(hours=1)).delete()
        except Error as error:
            logger.warning("A worker can't reach the database: %s", error)
        finally:
            # A child forked from this process must not inherit an open connection.
            connection.close()


def _name() -> str:
    return f"{socket.gethostname()}, process {os.getpid()}"


app.steps["consumer"].add(Heartbeat)
