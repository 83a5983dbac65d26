"""What importing an upload would do. The preview shows it, and the import carries it out."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

from solver.messages import Message

_MESSAGES, _MESSAGE_LISTS = ("changed_span", "note", "problem"), ("warnings", "objections")


@dataclass
class Effect:
    """What importing one column would do. It counts values, and `series` is empty if it goes nowhere."""

    series: str = ""
    added: int = 0
    changed: int = 0
    same: int = 0
    held: int = 0
    provisional: int = 0
    changed_span: Message | None = None
    gaps: int = 0
    warnings: list[Message] = field(default_factory=list)
    # Why values can't be right. They are held back unless the operator accepts them.
    objections: list[Message] = field(default_factory=list)
    note: Message | None = None
    problem: Message | None = None
    is_undecided: bool = False
    is_unmatched: bool = False

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        one = {key: Message.from_json(stored[key]) if stored[key] else None for key in _MESSAGES}
        many = {key: [*map(Message.from_json, stored.get(key, ()))] for key in _MESSAGE_LISTS}
        values: dict[str, Any] = {**stored, **one, **many}
        return cls(**values)

    def stored(self) -> dict[str, Any]:
        own = vars(self)
        one = {key: own[key] and own[key].to_json() for key in _MESSAGES}
        return own | one | {key: [message.to_json() for message in own[key]] for key in _MESSAGE_LISTS}

    @property
    def is_implausible(self) -> bool:
        return bool(self.warnings or self.objections)

    @property
    def needs_a_look(self) -> bool:
        is_open = self.problem or self.is_undecided or self.is_unmatched
        return bool(is_open or self.changed or self.gaps or self.is_implausible)


@dataclass
class ImportPreview:
    effects: dict[int, Effect] = field(default_factory=dict)  # by the column's id
    series: int = 0
    added: int = 0
    changed: int = 0
    same: int = 0
    held: int = 0
    assignments: int = 0
    switches: int = 0
    has_sums: bool = False  # some file has several columns for one series

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        return replace(
            cls(**stored), effects={int(pk): Effect.of(one) for pk, one in stored["effects"].items()}
        )

    def stored(self) -> dict[str, Any]:
        own = {one.name: getattr(self, one.name) for one in fields(self)}
        return own | {"effects": {pk: effect.stored() for pk, effect in self.effects.items()}}

    @cached_property
    def counts(self) -> dict[str, int]:
        """How many columns have each kind of thing to look at."""
        kinds = (
            "problem",
            "is_undecided",
            "is_unmatched",
            "gaps",
            "is_implausible",
            "objections",
            "needs_a_look",
        )
        return {kind: sum(bool(getattr(effect, kind)) for effect in self.effects.values()) for kind in kinds}

    @property
    def is_settled(self) -> bool:
        return not (self.counts["problem"] or self.counts["is_undecided"])

    @property
    def changes_anything(self) -> bool:
        return bool(self.added or self.changed or self.held or self.assignments)
