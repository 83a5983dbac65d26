"""The two ways in which work can fail."""


class InputError(ValueError):
    """Input that a person must correct. Each problem names its place and its cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class PlanError(RuntimeError):
    """Valid input gave no usable plan. The message names the microgrid and the cause."""
