"""The ways in which work can end before it is done."""

from typing import Self

from solver.messages import Message, Words


class ExplainedError(Exception):
    """An error that a person will read. Each of its problems names a place and a cause."""

    def __init__(self, *problems: Message) -> None:
        super().__init__(*problems)
        self.problems = problems

    def at(self, *place: Words) -> Self:
        """Give the same error with each problem inside a wider place."""
        return type(self)(*(problem.at(*place) for problem in self.problems))

    @property
    def sentences(self) -> tuple[str, ...]:
        """The problems in English, for a page, a terminal or a log."""
        return tuple(map(str, self.problems))

    def __str__(self) -> str:
        return "\n".join(self.sentences)


class InputError(ExplainedError, ValueError):
    """Input that a person must correct."""


class PlanError(ExplainedError, RuntimeError):
    """Valid input gave no usable plan. The problem names the microgrid and the cause."""


class StopEarly(Exception):
    """Raised by whoever follows the progress of a method's rounds, to take the best plan so far."""
