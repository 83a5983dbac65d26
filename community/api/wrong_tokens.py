"""Limits the wrong tokens that one address may try in a minute.

Each web process counts in its own memory, so that a caller with no token can cause no write. Members may
share an address, so a token that has been accepted before passes even from one that is over the limit.
"""

import datetime as dt
import logging
import threading
from collections import Counter

from django.utils import timezone

from community.accounts.digests import digest_of
from community.api import limits

logger = logging.getLogger(__name__)


class WrongTokenLimit:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._minute: dt.datetime | None = None
        self._failures: Counter[str | None] = Counter()
        self._accepted: set[str] = set()

    def allows(self, address: str | None, secret: str) -> bool:
        """Tell whether the token may be looked up at all."""
        minute = timezone.now().replace(second=0, microsecond=0)
        with self._lock:
            if minute != self._minute:
                self._minute, self._failures = minute, Counter()
            has_tries = self._failures[address] < limits.WRONG_TOKENS_PER_MINUTE
            return has_tries or digest_of(secret) in self._accepted

    def record(self, address: str | None, secret: str, *, accepted: bool) -> None:
        with self._lock:
            if accepted:
                self._accepted.add(digest_of(secret))
                return
            self._accepted.discard(digest_of(secret))
            self._failures[address] += 1
            if self._failures[address] == limits.WRONG_TOKENS_PER_MINUTE:
                logger.warning(
                    "%s has sent too many wrong API tokens, and must wait for the next minute.", address
                )


limit = WrongTokenLimit()
