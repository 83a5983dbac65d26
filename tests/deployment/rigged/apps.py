import ctypes
import os
import resource
import shutil
import time
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from django.apps import AppConfig

CRASHER = "Crasher"


class RiggedConfig(AppConfig):
    name = "tests.deployment.rigged"

    def ready(self):
        from community.jobs import lease

        if seconds := os.environ.get("RIGGED_HOLD_SECONDS"):
            lease.HOLD, lease.RENEW_SECONDS = timedelta(seconds=int(seconds)), 1
        if os.environ.get("RIGGED_WITHOUT_REDIS"):
            which = shutil.which
            shutil.which = lambda name, **options: None if name == "redis-server" else which(name, **options)
        finishing, doing = lease.StepLease.finishing, lease.StepLease.doing

        @contextmanager
        def finishing_past_gates(self):
            wait_at("computed", self.job)
            with finishing(self):
                yield
                wait_at("written", self.job)

        def doing_or_crashing(self, what):
            doing(self, what)
            if CRASHER in str(what):
                resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
                ctypes.string_at(0)

        lease.StepLease.finishing, lease.StepLease.doing = finishing_past_gates, doing_or_crashing


def wait_at(name, job):
    """While the test keeps a gate shut, a job that has saved some work stops there, and leaves its name."""
    gate = Path(os.environ["RIGGED_GATES"], name)
    if gate.exists() and job.work_done:
        (gate.parent / f"{name} {job.pk} {os.getpid()}").touch()
        while gate.exists():
            time.sleep(0.05)
