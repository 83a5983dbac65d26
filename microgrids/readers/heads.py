"""Tells a head's unit from a microgrid's name that only looks like one, as in `Block (W)`."""

import re
from collections.abc import Iterable

from microgrids import limits
from microgrids.readers.units import Unit, split_head

_STAND_IN = "Thatname"


class KnownNames:
    """The microgrids' names that could be mistaken for a unit."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        misleading = (name for name in names if len(name) <= limits.NAME_LENGTH and split_head(name)[1])
        self._patterns = {name.lower(): _pattern(name) for name in sorted(misleading, key=len, reverse=True)}

    def split(self, head: str) -> tuple[str, Unit | None]:
        """Split a head into name and unit, taking no part of these names for the unit."""
        lower = head.lower()
        for name, pattern in self._patterns.items():
            if name in lower and (found := re.search(pattern, head, re.IGNORECASE)):
                text, unit = split_head(head[: found.start()] + _STAND_IN + head[found.end() :])
                return text.replace(_STAND_IN, found[0], 1), unit
        return split_head(head)


def _pattern(name: str) -> str:
    """Match a name within a head. One that is nothing but a unit matches only at the head's start."""
    start = "^" if split_head(name)[0] in ("", name) else r"(?<![^\W_])"
    return rf"{start}{re.escape(name)}(?![^\W_])"


NO_NAMES = KnownNames()
