"""The state of the coordination between two rounds, and its stored form: plain arrays and JSON."""

import io
import json
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.coordination.ledger import Cost, Ledger
from solver.devices.context import Formulation
from solver.local.objectives import ShortfallBounds
from solver.local.responder import Draft

FORMAT = 5
"""Raise it in any release that changes this layout or the columns of a member's program."""

_UNREADABLE = (ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile)


class BestRound(NamedTuple):
    cost: Cost
    drafts: tuple[Draft, ...]
    net_kw: Floats
    running_cost: Floats


@dataclass(eq=False)
class RoundsState:
    done: int
    ledger: Ledger
    drafts: list[Draft]
    best: BestRound
    pairing_cost: float
    resumed: bool = False


class GroupAnswers(NamedTuple):
    """Where a group's rounds ended: its members' answers and drafts, and its own view of the prices."""

    net_kw: Floats
    running_cost: Floats
    pool_price: Floats
    congestion: Floats
    drafts: list[Draft]


def pack_state(state: RoundsState) -> bytes:
    best = state.best
    # A draft that is both the latest and the best is stored once.
    numbers = {draft: number for number, draft in enumerate(dict.fromkeys([*state.drafts, *best.drafts]))}
    facts = {
        "done": state.done,
        "resumed": state.resumed,
        "pairing_cost": state.pairing_cost,
        "best_cost": best.cost,
        "latest": [numbers[draft] for draft in state.drafts],
        "best": [numbers[draft] for draft in best.drafts],
    }
    arrays = {
        "best_net_kw": best.net_kw,
        "best_running_cost": best.running_cost,
        **{f"ledger.{name}": array for name, array in vars(state.ledger).items()},
    }
    return _pack(facts, arrays, list(numbers))


def unpack_state(data: bytes) -> RoundsState | None:
    """Read a stored state. That of another release gives None, and the rounds then start again."""
    with suppress(*_UNREADABLE):
        facts, arrays, drafts = _unpack(data)
        best = BestRound(
            Cost(*facts["best_cost"]),
            tuple(drafts[number] for number in facts["best"]),
            arrays.pop("best_net_kw"),
            arrays.pop("best_running_cost"),
        )
        ledger = Ledger(**{name.removeprefix("ledger."): one for name, one in arrays.items()})
        latest = [drafts[number] for number in facts["latest"]]
        return RoundsState(facts["done"], ledger, latest, best, facts["pairing_cost"], facts["resumed"])
    return None


def pack_answers(answers: GroupAnswers) -> bytes:
    arrays = answers._asdict()
    return _pack({}, arrays, arrays.pop("drafts"))


def unpack_answers(data: bytes) -> GroupAnswers:
    """Read what a group made of a state that `unpack_state` can read."""
    _, arrays, drafts = _unpack(data)
    return GroupAnswers(**arrays, drafts=drafts)


def _pack(facts: dict[str, Any], arrays: dict[str, Any], drafts: Sequence[Draft]) -> bytes:
    facts = facts | {
        "format": FORMAT,
        "terms": [asdict(draft.terms) for draft in drafts],
        "sizes": [None if draft.x is None else len(draft.x) for draft in drafts],
        "steps": drafts[0].steps,
    }
    arrays = arrays | {
        "facts": np.frombuffer(json.dumps(facts).encode(), np.uint8),
        "x": np.concatenate([[], *(draft.x for draft in drafts if draft.x is not None)]),
    }
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **arrays)
    return file.getvalue()


def _unpack(data: bytes) -> tuple[dict[str, Any], dict[str, Floats], list[Draft]]:
    with np.load(io.BytesIO(data), allow_pickle=False) as file:
        arrays = dict(file)
    facts = json.loads(arrays.pop("facts").tobytes())
    if facts["format"] != FORMAT:
        raise ValueError(f"format {facts['format']}")
    solutions = np.split(arrays.pop("x"), np.cumsum([size or 0 for size in facts["sizes"]])[:-1])
    drafts = [
        Draft(
            ShortfallBounds(**terms | {"form": Formulation(**terms["form"])}),
            None if size is None else x,
            facts["steps"],
        )
        for terms, size, x in zip(facts["terms"], facts["sizes"], solutions, strict=True)
    ]
    return facts, arrays, drafts
