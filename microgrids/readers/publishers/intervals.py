"""Rows for the XML formats that number a period's values and give them no times."""

import datetime as dt
import re
from functools import lru_cache

from microgrids.readers.files.xml_tree import Node
from solver.errors import InputError
from solver.messages import Message


class Period:
    """A span of equal steps, of which the first has the position 1."""

    def __init__(self, node: Node, start: str, end: str, minutes: str) -> None:
        try:
            self.start_s, self.end_s, self.step_s = _seconds(start), _seconds(end), 60 * int(minutes)
            self.count = (self.end_s - self.start_s) // self.step_s
        except (ValueError, OverflowError, ZeroDivisionError):
            self.count = 0
        if self.count < 1 or self.step_s < 0:
            raise InputError(
                Message(
                    "read.bad_xml_period",
                    "Line {line} begins a period without a valid start, end or step in minutes.",
                    line=node.line,
                )
            )

    def position(self, node: Node, path: str) -> int:
        text = node.value(path)
        if not re.fullmatch("[0-9]{1,9}", text) or not 1 <= int(text) <= self.count:
            raise InputError(
                Message(
                    "read.bad_position",
                    'Line {line}: the position "{text}" is not from 1 to {last}, as its period needs.',
                    line=node.line,
                    text=text[:20],
                    last=self.count,
                )
            )
        return int(text)

    def ends(self, position: int) -> list[str]:
        end_s = self.start_s + position * self.step_s
        return [utc_text(end_s - self.step_s), utc_text(end_s)]


@lru_cache(maxsize=40_000)
def utc_text(seconds: int) -> str:
    return dt.datetime.fromtimestamp(seconds, dt.UTC).isoformat()


def _seconds(text: str) -> int:
    moment = dt.datetime.fromisoformat(text)
    if moment.tzinfo is None or not 1970 < moment.year < 2199:
        raise ValueError(text)
    return int(moment.timestamp())
