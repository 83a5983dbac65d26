"""The parts that a statement and an invoice share: whom it is for, and its facts beside that."""

from collections.abc import Mapping

from community.billing.files.paper import LEADING, MUTED, Paper
from community.billing.files.wording import address_lines

LEFT, WIDTH = 20, 170
_ADDRESS_WIDTH, _LABEL_LEFT, _LABEL_WIDTH, _VALUE_WIDTH = 85, 92, 28, 50
_FACT_PITCH = 4.6


def draw_addressee(paper: Paper, y: float, name: str, address: str) -> float:
    """Set the member's name and address in full, and give their lower edge."""
    y = paper.block(LEFT, y, name, width=_ADDRESS_WIDTH, height=36 * LEADING, size=12, bold=True) + 0.5
    for line in address_lines(address):
        y = paper.block(LEFT, y, line, width=_ADDRESS_WIDTH, height=15)
    return y


def draw_facts(paper: Paper, y: float, facts: Mapping[str, str]) -> float:
    """Set labels with their values at the right, leaving out the empty ones. Gives their lower edge."""
    for label, value in facts.items():
        if value:
            paper.put(LEFT + _LABEL_LEFT, y, label, width=_LABEL_WIDTH - 1, colour=MUTED)
            end = paper.block(LEFT + WIDTH - _VALUE_WIDTH, y, value, width=_VALUE_WIDTH, height=10, align="R")
            y = max(end - 0.15, y + _FACT_PITCH)
    return y
