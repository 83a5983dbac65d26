"""A Celery transport on one folder, for a site with no Redis.

Kombu's own file transport lets a worker read a message that is half written, and stays broken after a
kill or a full disk has cut one of its files short. Here a message appears whole, by a rename.
"""

import time
import uuid
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import virtual
from kombu.utils import json

POLL_SECONDS = 0.05


class Channel(virtual.Channel):
    def _put(self, queue: str, message: Any, **_: Any) -> None:
        draft = self._folder() / f"{time.time_ns()}-{uuid.uuid4().hex}.draft"
        try:
            draft.write_text(json.dumps(message))
            draft.rename(draft.with_suffix(f".{queue}"))
        finally:
            draft.unlink(missing_ok=True)

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        for path in sorted(self._messages(queue)):
            # Another worker was quicker, or a power cut has emptied the file.
            with suppress(FileNotFoundError, ValueError):
                data = path.read_bytes()
                path.unlink()
                return json.loads(data)
        raise Empty

    def _size(self, queue: str) -> int:
        return len(self._messages(queue))

    def _purge(self, queue: str) -> int:
        messages = self._messages(queue)
        for path in messages:
            path.unlink(missing_ok=True)
        return len(messages)

    def _messages(self, queue: str) -> list[Path]:
        return list(self._folder().glob(f"*.{queue}"))

    def _folder(self) -> Path:
        return Path(self.connection.client.transport_options["folder"])


class Transport(virtual.Transport):
    Channel = Channel
    driver_type = driver_name = "embedded"
    polling_interval = POLL_SECONDS

    def drain_events(self, connection: Any, timeout: float | None = None, **_: Any) -> None:
        # A worker acknowledges messages only between these calls, and would ask for two seconds each time.
        super().drain_events(connection, timeout=min(timeout or POLL_SECONDS, POLL_SECONDS))
