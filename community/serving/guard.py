"""Runs a command, and leaves none of its processes behind.

The guard leads a process group of its own. Its standard input is a pipe that `serve` holds open, so it
closes however `serve` ends, by SIGKILL too. It uses only the standard library, to start at once.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

GRACE_SECONDS = 3


def main(command: list[str]) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    threading.Thread(target=_stop_when_input_closes, daemon=True).start()
    try:
        child.wait()
    except KeyboardInterrupt:
        child.terminate()
        with suppress(subprocess.TimeoutExpired):
            child.wait(GRACE_SECONDS)
    finally:
        os.killpg(0, signal.SIGKILL)


def _stop_when_input_closes() -> None:
    sys.stdin.buffer.read()
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


if __name__ == "__main__":
    main(sys.argv[1:])
