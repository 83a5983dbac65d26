"""The ways in which work can end before it is done."""


class InputError(ValueError):
    """Input that a person must correct. Each problem names its place and its cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class PlanError(RuntimeError):
    """Valid input gave no usable plan. The message names the microgrid and the cause."""


class StopEarly(Exception):
    """Raised by whoever follows the progress of a method's rounds, to take the best plan so far."""
