"""The Celery app, whose worker and clock `commonwatt serve` starts."""

import os
import warnings
from typing import Any

from celery import Celery
from celery.exceptions import SecurityWarning
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "community.site.settings")
# Django's checks load every page, and with them Dash, which a worker has no use for.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# It is about running as root with pickled messages, and names an option that `serve` doesn't have.
warnings.filterwarnings("ignore", category=SecurityWarning)

app = Celery("commonwatt")
SWEEP_SECONDS, MINUTE = 5, 60


def _broker() -> dict[str, Any]:
    if settings.REDIS_URL:
        timeouts = {"socket_connect_timeout": 2, "socket_timeout": 5, "max_retries": 0}
        return {"broker_url": settings.REDIS_URL, "broker_transport_options": timeouts}
    folder = settings.DATA_DIR / "broker"
    folder.mkdir(exist_ok=True)
    return {
        "broker_url": "localhost",
        "broker_transport": "community.jobs.embedded_broker:Transport",
        "broker_transport_options": {"folder": str(folder)},
    }


def _on_the_clock(task: str, seconds: int) -> dict[str, Any]:
    # A queue of its own keeps the clock from waiting behind a long run. Ticks that no worker took go stale.
    return {"task": task, "schedule": seconds, "options": {"queue": "clock", "expires": 10 * MINUTE}}


def _configuration() -> dict[str, Any]:
    return _broker() | {
        # The solver is loaded before the worker forks, so that its processes share it and start at once.
        "imports": ["community.jobs.tasks", "community.jobs.heartbeat", "solver.methods.planner"],
        "task_queues": {"work": {}, "clock": {}},
        "task_default_queue": "work",
        "task_create_missing_queues": False,
        "task_ignore_result": True,
        "task_publish_retry": False,
        "broker_connection_max_retries": None,
        "broker_channel_error_retry": True,
        "worker_concurrency": settings.WORKERS,
        # In KiB. A process that one large job has grown past this is replaced after its step.
        "worker_max_memory_per_child": 2 * 2**20,
        "worker_prefetch_multiplier": 1,
        "worker_enable_remote_control": False,
        # It applies to no task here, but Celery warns unless it is set.
        "worker_cancel_long_running_tasks_on_connection_loss": True,
        "worker_hijack_root_logger": False,
        "worker_proc_alive_timeout": 60,
        "beat_scheduler": "celery.beat:Scheduler",
        "beat_schedule": {
            "sweep": _on_the_clock("commonwatt.sweep", SWEEP_SECONDS),
            "every_minute": _on_the_clock("commonwatt.every_minute", MINUTE),
        },
    }


app.add_defaults(_configuration)
