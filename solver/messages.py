"""Problems, warnings and notices as data. Each becomes a sentence only where a person reads it.

    gap = Message("series.gap", "has no value on {date}", date=date).at("prices.csv")
    late = Message("readings.late", "{count} day is missing", "{count} days are missing", count=3)

Code tells messages apart by `code` and `parameters`, never by their words. The English templates are
literals, so that gettext can extract them and take them as its keys.
"""

import datetime as dt
import string
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any


class Language(string.Formatter):
    """Fills a message's template in English. Another language overrides `translate` and `write`."""

    def translate(self, template: str, plural: str | None, count: Any) -> str:
        """Give the template in this language, in the form that the count calls for."""
        return template if plural is None or count == 1 else plural

    def write(self, value: Any, spec: str) -> str:
        """Write a name, a number or a date."""
        return format(value, spec)

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message):
            return value.sentence(self)
        if isinstance(value, list | tuple):
            return ", ".join(self.format_field(item, format_spec) for item in value)
        return self.write(value, format_spec)

    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> tuple[Any, str]:
        """Look a parameter up by its plain name. A stored template can thus reach no attribute."""
        return kwargs[field_name], field_name


ENGLISH = Language()


@dataclass(frozen=True, init=False)
class Message:
    """Something to tell a person, with a stable code, a place and parameters.

    `place` runs from the widest, such as a file, to the narrowest. A parameter is text, a number, a date, a
    message, or a list of those. With a `plural`, the parameter `count` chooses the form.
    """

    code: str
    template: str
    plural: str | None
    parameters: Mapping[str, Any]
    place: tuple["Words", ...]

    def __init__(self, code: str, template: str, plural: str | None = None, /, **parameters: Any) -> None:
        vars(self).update(code=code, template=template, plural=plural, parameters=parameters, place=())

    def at(self, *place: "Words") -> "Message":
        """Give this message inside a wider place, such as a file's name or `line(12)`."""
        placed = Message(self.code, self.template, self.plural, **self.parameters)
        vars(placed)["place"] = (*filter(None, place), *self.place)
        return placed

    def replacing(self, **parameters: Any) -> "Message":
        """Give this message with other values for some of its parameters."""
        return Message(self.code, self.template, self.plural, **{**self.parameters, **parameters}).at(
            *self.place
        )

    def sentence(self, language: Language = ENGLISH) -> str:
        template = language.translate(self.template, self.plural, self.parameters.get("count"))
        places = (language.format_field(place, "") for place in self.place)
        return ": ".join([*places, language.vformat(template, (), self.parameters)])

    def __str__(self) -> str:
        return self.sentence()

    def __hash__(self) -> int:
        return hash((self.code, self.place, str(self)))

    def to_json(self) -> dict[str, Any]:
        """Give the plain data in which a message is stored."""
        return {
            "code": self.code,
            "template": self.template,
            "plural": self.plural,
            "parameters": {name: _encoded(value) for name, value in self.parameters.items()},
            "place": _encoded(self.place),
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any] | str) -> "Message":
        """Read a stored message. The first release stored finished sentences."""
        if isinstance(data, str):
            return verbatim(data)
        parameters = {name: _decoded(value) for name, value in data["parameters"].items()}
        return cls(data["code"], data["template"], data["plural"], **parameters).at(*_decoded(data["place"]))


Words = Message | str
"""A message, or a name that reads the same in every language."""


def verbatim(text: str) -> Message:
    """Wrap words that aren't ours to translate, such as a library's or a server's."""
    return Message("verbatim", "{text}", text=text)


def line(number: int) -> Message:
    """Name a line of a file, as a place."""
    return Message("place.line", "line {number}", number=number)


def listed(items: Sequence[Words]) -> Message:
    """Join items as `a, b and c`."""
    if len(items) < 2:
        return Message("list.plain", "{items}", items=list(items))
    return Message("list.all", "{items} and {last}", items=list(items[:-1]), last=items[-1])


def few_of(items: Sequence[Words], most: int = 3) -> Message:
    """Name the first items and count the rest, as `a, b, c and 4 more`."""
    if len(items) <= most:
        return Message("list.plain", "{items}", items=list(items))
    return Message("list.some", "{items} and {count} more", items=list(items[:most]), count=len(items) - most)


def joined(messages: Iterable[Words]) -> Message:
    """Put whole sentences one after the other."""
    first, *rest = messages
    if not rest:
        return first if isinstance(first, Message) else verbatim(first)
    return Message("sentences", "{first} {rest}", first=first, rest=joined(rest))


_TAGGED: dict[str, tuple[type, Any]] = {
    "datetime": (dt.datetime, dt.datetime.fromisoformat),
    "date": (dt.date, dt.date.fromisoformat),
    "decimal": (Decimal, Decimal),
}


def _encoded(value: Any) -> Any:
    if isinstance(value, Message):
        return value.to_json()
    if isinstance(value, list | tuple):
        return [_encoded(item) for item in value]
    for tag, (kind, _) in _TAGGED.items():
        if isinstance(value, kind):
            return {tag: str(value)}
    if hasattr(value, "item"):
        return value.item()
    return value if value is None or isinstance(value, int | float) else str(value)


def _decoded(data: Any) -> Any:
    if isinstance(data, list):
        return [_decoded(item) for item in data]
    if not isinstance(data, dict):
        return data
    tag = next((tag for tag in _TAGGED if tag in data), None)
    return _TAGGED[tag][1](data[tag]) if tag else Message.from_json(data)
