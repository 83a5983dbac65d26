"""YAML text to plain data, with scalars left as text.

Each key knows its own type, so YAML's guesses could only do harm: they make 1080 of `18:00`, false of a
microgrid named `No`, and 8 of meter `010`. Building from the parser's events also lets the limits apply
before anything large or deep exists.
"""

import codecs
import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from microgrids import limits
from solver.errors import InputError
from solver.messages import Message, line

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_NO_KEY = object()
_TOO_DEEP = Message(
    "yaml.too_deep", "nested deeper than the limit of {most} levels", most=limits.SCENARIO_DEPTH
)


class Quoted(str):
    """Text that stood in quotes."""


class Keys(dict[str, Any]):
    """A mapping that remembers the line of each key."""

    __slots__ = ("line", "lines")

    def __init__(self, line: int) -> None:
        self.line = line
        self.lines: dict[str, int] = {}


@dataclass
class _Open:
    """A list or mapping whose end hasn't come yet."""

    data: Any
    anchor: str | None
    values_before: int
    key: Any = _NO_KEY
    merged: list[Any] = field(default_factory=list)


def load_yaml(data: bytes) -> tuple[Any, list[Message]]:
    """Give the file's data, and the problems that didn't stop the reading."""
    if len(data) > limits.SCENARIO_BYTES:
        raise InputError(
            Message(
                "yaml.too_large",
                "is larger than the limit of {megabytes} MB",
                megabytes=limits.SCENARIO_BYTES // 2**20,
            )
        )
    builder = _Builder()
    text = _unpasted(_decoded(data))
    try:
        for event in yaml.parse(text, Loader=_Loader):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        raise InputError(_explained(error, text)) from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(Message("yaml.not_text", "is not a text file")) from None
    documents = [document for document in builder.root.data if document is not None]
    if len(documents) > 1:
        raise InputError(Message("yaml.several", "holds several YAML documents; a scenario is one"))
    return documents[0] if documents else None, builder.problems


def _decoded(data: bytes) -> str:
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _unpasted(text: str) -> str:
    """Undo what copying from a web page adds: a code fence, and no-break spaces where YAML needs spaces."""
    if "\xa0" in text:
        text = re.sub("(?m)(?:^[ \xa0-]+|[:,]\xa0+)", lambda match: match[0].replace("\xa0", " "), text)
    return re.sub(r"(?m)^```\w*(?=\r?$)", "", text) if "```" in text else text


def _explained(error: yaml.MarkedYAMLError, text: str) -> Message:
    at = error.problem_mark.line if error.problem_mark else 0
    lines = text.splitlines()
    if at < len(lines) and "\t" in lines[at]:
        return Message("yaml.tabs", "YAML is indented with spaces, not tabs").at(line(at + 1))
    # The parser looks far ahead in a row of brackets, and so can meet its own limit before ours.
    if "nesting depth" in str(error.problem):
        return _TOO_DEEP.at(line(at + 1))
    began = error.context_mark and Message(
        "yaml.began",
        " ({context} that begins on line {number})",
        context=error.context,
        number=error.context_mark.line + 1,
    )
    problem = Message(
        "yaml.invalid", "not valid YAML: {problem}{began}", problem=error.problem, began=began or ""
    )
    return problem.at(line(at + 1))


class _Builder:
    def __init__(self) -> None:
        self.root = _Open([], None, 0)
        self.problems: list[Message] = []
        self._open = [self.root]
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = self._aliased = 0

    def take(self, event: Any) -> None:
        kind = type(event)
        if kind is yaml.ScalarEvent:
            value = Quoted(event.value) if event.style else None if event.value in _NULLS else event.value
            self._count(1, event)
            self._add(value, event.anchor, 1, event)
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            self._begin(Keys(_line(event)) if kind is yaml.MappingStartEvent else [], event)
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            self._end(event)
        elif kind is yaml.AliasEvent:
            if event.anchor not in self._anchors:
                raise InputError(
                    Message(
                        "yaml.alias", "the alias *{anchor} refers to no finished anchor", anchor=event.anchor
                    )
                ).at(line(_line(event)))
            value, size = self._anchors[event.anchor]
            self._aliased += size
            if self._aliased > limits.SCENARIO_VALUES_BY_ALIAS:
                raise InputError(
                    Message(
                        "yaml.aliases_repeat",
                        "its aliases repeat more than the limit of {most:,} values",
                        most=limits.SCENARIO_VALUES_BY_ALIAS,
                    )
                ).at(line(_line(event)))
            self._count(size, event)
            self._add(value, None, size, event)

    def _count(self, size: int, event: Any) -> None:
        self._values += size
        if self._values > limits.SCENARIO_VALUES:
            raise InputError(
                Message(
                    "yaml.too_many_values",
                    "with its aliases written out, the file holds more than the limit of {most:,} values",
                    most=limits.SCENARIO_VALUES,
                )
            ).at(line(_line(event)))

    def _begin(self, data: Any, event: Any) -> None:
        if len(self._open) > limits.SCENARIO_DEPTH:
            raise InputError(_TOO_DEEP.at(line(_line(event))))
        self._open.append(_Open(data, event.anchor, self._values))
        self._count(1, event)

    def _end(self, event: Any) -> None:
        done = self._open.pop()
        for source in done.merged:
            if not isinstance(source, dict):
                raise InputError(Message("yaml.merge", "<< must refer to a mapping")).at(line(done.data.line))
            for key, value in source.items():
                done.data.setdefault(key, value)
        self._add(done.data, done.anchor, self._values - done.values_before, event)

    def _add(self, value: Any, anchor: str | None, size: int, event: Any) -> None:
        if anchor:
            self._anchors[anchor] = (value, size)
        parent = self._open[-1]
        if isinstance(parent.data, list):
            parent.data.append(value)
        elif parent.key is _NO_KEY:
            self._begin_key(parent, value, _line(event))
        else:
            if parent.key == "<<":
                parent.merged += value if isinstance(value, list) else [value]
            else:
                parent.data[parent.key] = value
            parent.key = _NO_KEY

    def _begin_key(self, parent: _Open, key: Any, number: int) -> None:
        if not isinstance(key, str):
            raise InputError(Message("yaml.key", "a key must be a word")).at(line(number))
        parent.key = str(key).strip()
        if parent.key in parent.data:
            self.problems.append(
                Message(
                    "yaml.repeated_key",
                    "'{key}' is already given on line {first}",
                    key=str(key),
                    first=parent.data.lines[parent.key],
                ).at(line(number))
            )
        parent.data.lines[parent.key] = number


def _line(event: Any) -> int:
    return event.start_mark.line + 1
