"""The state of the coordination between two rounds, and its stored form: plain arrays and JSON."""

import io
import json
import zipfile
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.coordination.ledger import Cost, Ledger
from solver.devices.context import Formulation
from solver.local.objectives import ShortfallBounds
from solver.local.responder import Draft

FORMAT = 4
"""Raise it in any release that changes this layout or the columns of a member's program."""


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


def pack_state(state: RoundsState) -> bytes:
    best = state.best
    # A draft that is both the latest and the best is stored once.
    numbers = {draft: number for number, draft in enumerate(dict.fromkeys([*state.drafts, *best.drafts]))}
    facts = {
        "format": FORMAT,
        "done": state.done,
        "pairing_cost": state.pairing_cost,
        "best_cost": best.cost,
        "terms": [asdict(draft.terms) for draft in numbers],
        "sizes": [None if draft.x is None else len(draft.x) for draft in numbers],
        "steps": state.drafts[0].steps,
        "latest": [numbers[draft] for draft in state.drafts],
        "best": [numbers[draft] for draft in best.drafts],
    }
    arrays: dict[str, Any] = {
        "facts": np.frombuffer(json.dumps(facts).encode(), np.uint8),
        "x": np.concatenate([[], *(draft.x for draft in numbers if draft.x is not None)]),
        "best_net_kw": best.net_kw,
        "best_running_cost": best.running_cost,
        **{f"ledger.{name}": array for name, array in vars(state.ledger).items()},
    }
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **arrays)
    return file.getvalue()


def unpack_state(data: bytes) -> RoundsState | None:
    """Read a stored state. That of another release gives None, and the rounds then start again."""
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as file:
            arrays = dict(file)
        facts = json.loads(arrays["facts"].tobytes())
        return _state_of(arrays, facts) if facts["format"] == FORMAT else None
    except (ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile):
        return None


def _state_of(arrays: dict[str, Floats], facts: dict[str, Any]) -> RoundsState:
    solutions = np.split(arrays["x"], np.cumsum([size or 0 for size in facts["sizes"]])[:-1])
    drafts = [
        Draft(
            ShortfallBounds(**terms | {"form": Formulation(**terms["form"])}),
            None if size is None else x,
            facts["steps"],
        )
        for terms, size, x in zip(facts["terms"], facts["sizes"], solutions, strict=True)
    ]
    ledger = {name.removeprefix("ledger."): one for name, one in arrays.items() if name.startswith("ledger.")}
    best = BestRound(
        Cost(*facts["best_cost"]),
        tuple(drafts[number] for number in facts["best"]),
        arrays["best_net_kw"],
        arrays["best_running_cost"],
    )
    latest = [drafts[number] for number in facts["latest"]]
    return RoundsState(facts["done"], Ledger(**ledger), latest, best, facts["pairing_cost"])
