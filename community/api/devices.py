"""The API's fields for devices, as the registry of their kinds gives them."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, Field, create_model

from microgrids.devices.registry import INSTRUCTION_COLUMNS, KINDS, SHOWN_STATES
from solver.plan import DevicePlan

M = TypeVar("M", bound=BaseModel)
if TYPE_CHECKING:
    Kind = str
else:
    Kind = Literal[tuple(KINDS)]


def rounded(values: ArrayLike) -> Any:
    # Adding zero turns -0.0 into 0.0.
    return (np.asarray(values, dtype=float).round(6) + 0.0).tolist()


def _extended(model: type[M], fields: dict[str, Any]) -> type[M]:
    return create_model(model.__name__, __base__=model, __doc__=model.__doc__, **fields)


def with_plan_fields(of: Callable[[Any], Any]) -> Callable[[type[M]], type[M]]:
    """Give a model each state and each part of an instruction. `of` turns a value's type into the field's."""
    states = {name: (float, f"{one.description} At a slot's end.") for name, one in SHOWN_STATES.items()}
    parts = {name: (one.type, one.description) for name, one in INSTRUCTION_COLUMNS.items()}
    fields = {
        name: (of(kind) | None, Field(description=words)) for name, (kind, words) in (states | parts).items()
    }
    return lambda model: _extended(model, fields)


def with_state_fields(model: type[M]) -> type[M]:
    """Give a model each state that a device can report."""
    return _extended(
        model,
        {
            name: (one.rule | None, Field(None, description=one.description))
            for name, one in SHOWN_STATES.items()
        },
    )


def plan_columns(plan: DevicePlan) -> dict[str, list[Any] | None]:
    """Give a device's power, states and instruction, with None for those that it doesn't have."""
    own = {"power_kw": plan.power_kw, **plan.states, **plan.instruction}
    return {
        name: None
        if name not in own
        else own[name].tolist()
        if own[name].dtype.kind == "U"
        else rounded(own[name])
        for name in ("power_kw", *SHOWN_STATES, *INSTRUCTION_COLUMNS)
    }
