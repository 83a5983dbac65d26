"""Keeps the site's other processes running for as long as this one does."""

import logging
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from community.serving import guard

logger = logging.getLogger(__name__)
RESTART_SECONDS = 1


class Supervisor:
    def __init__(self) -> None:
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def start(self, name: str, command: list[str]) -> None:
        self._threads.append(threading.Thread(target=self._keep_running, args=[name, command], daemon=True))
        self._threads[-1].start()

    def stop(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def _keep_running(self, name: str, command: list[str]) -> None:
        while not self._stopping.is_set():
            self._run(command)
            if not self._stopping.wait(RESTART_SECONDS):
                logger.warning("The %s stopped, and is being started again.", name)

    def _run(self, command: list[str]) -> None:
        # From a checkout that isn't installed, the children find the code where this process did.
        paths = [str(Path(__file__).resolve().parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
        with subprocess.Popen(
            [sys.executable, "-I", guard.__file__, *command],
            stdin=subprocess.PIPE,
            start_new_session=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        ) as process:
            while process.poll() is None and not self._stopping.wait(0.2):
                pass
        # In case the guard itself was killed.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
