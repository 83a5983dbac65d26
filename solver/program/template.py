"""A Pyomo block, compiled once for all the devices that share its shape.

Building a Pyomo model takes several times as long as solving one of ours. So a block's numbers are mutable
parameters, and compiling records where each of them stands in the matrix.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Mask

Block = Any
CONSTANT = -1
"""The column of a term that has no variable, and the parameter of one that has no parameter."""


def decision(*indices: Sequence[int], integer: bool = False) -> Any:
    """A variable. It is non-negative unless a part gives it bounds."""
    # Pyomo is slow to import, and most users of the device classes never solve anything.
    from pyomo.core import Integers, Reals, Var

    return Var(*indices, domain=Integers if integer else Reals)


def parameter(*indices: Sequence[int]) -> Any:
    """A number that differs between devices. A coefficient may be a multiple of one parameter."""
    from pyomo.core import Param

    return Param(*indices, mutable=True, initialize=1.0)


def constraints(rows: Iterable[Any]) -> Any:
    from pyomo.core import Constraint

    listed = list(rows)
    return Constraint(range(len(listed)), rule=lambda _, row: listed[row])


def expression(forms: Any) -> Any:
    """A linear form, or a list of them, that the assembled program finds by its name."""
    from pyomo.core import Expression

    listed = forms if isinstance(forms, list) else [forms]
    return Expression(range(len(listed)), rule=lambda _, row: listed[row])


class Span(NamedTuple):
    """Where a component's entries stand in a flat array."""

    start: int
    stop: int
    shape: tuple[int, ...]

    def of(self, flat: np.ndarray, offset: int = 0) -> np.ndarray:
        return flat[offset + self.start : offset + self.stop].reshape(self.shape)


class Terms(NamedTuple):
    """Linear forms: each term adds `factor * data[parameter] * x[column]` to its row."""

    row: Ints
    column: Ints
    factor: Floats
    parameter: Ints


@dataclass(frozen=True, eq=False)
class Template:
    """Each constraint row is `terms == 0` where `equal`, and else `terms <= 0`."""

    variables: dict[str, Span]
    data: dict[str, Span]
    integer: Mask
    constraints: Terms
    equal: Mask
    expressions: dict[str, Terms]


@lru_cache(maxsize=512)
def compile_block(declare: Callable[..., None], *shape: Hashable) -> Template:
    """`declare(block, *shape)` adds the components to an empty block."""
    from pyomo.core import ConcreteModel, Constraint, Expression, Param, Var
    from pyomo.core.expr import EqualityExpression

    block = ConcreteModel()
    declare(block, *shape)
    variables, columns = _number(block.component_objects(Var))
    data, places = _number(block.component_objects(Param))
    rows = [row.expr for row in block.component_data_objects(Constraint)]
    return Template(
        variables=variables,
        data=data,
        integer=np.array([entry.is_integer() for entry in block.component_data_objects(Var)], dtype=bool),
        constraints=_terms([row.args[0] - row.args[1] for row in rows], columns, places),
        equal=np.array([isinstance(row, EqualityExpression) for row in rows], dtype=bool),
        expressions={
            named.local_name: _terms([entry.expr for entry in named.values()], columns, places)
            for named in block.component_objects(Expression)
        },
    )


def _number(components: Iterator[Any]) -> tuple[dict[str, Span], dict[int, int]]:
    spans: dict[str, Span] = {}
    numbers: dict[int, int] = {}
    for component in components:
        sets = component.index_set().subsets() if component.is_indexed() else ()
        shape = tuple(len(each) for each in sets)
        spans[component.local_name] = Span(len(numbers), len(numbers) + math.prod(shape), shape)
        for entry in component.values():
            numbers[id(entry)] = len(numbers)
    return spans, numbers


def _terms(forms: list[Any], columns: dict[int, int], places: dict[int, int]) -> Terms:
    terms = [(row, *term) for row, form in enumerate(forms) for term in _expand(form, columns, places)]
    row, column, factor, place = np.array(terms, dtype=float).reshape(-1, 4).T
    return Terms(row.astype(np.int64), column.astype(np.int64), factor, place.astype(np.int64))


def _expand(form: Any, columns: dict[int, int], places: dict[int, int]) -> list[tuple[int, float, int]]:
    """Multiply an expression out into terms of a column, a factor and a parameter."""
    if isinstance(form, int | float):
        return [(CONSTANT, form, CONSTANT)] if form else []
    if not form.is_expression_type():
        if form.is_constant():
            return _expand(form.value, columns, places)
        return [(columns.get(id(form), CONSTANT), 1, places.get(id(form), CONSTANT))]
    operands = [_expand(operand, columns, places) for operand in form.args]
    if form.is_named_expression_type() or form.getname() == "sum":
        return [term for operand in operands for term in operand]
    if form.getname() == "neg":
        return [(column, -factor, place) for column, factor, place in operands[0]]
    if form.getname() in ("prod", "mon"):
        return [(_one_of(c, d), f * g, _one_of(p, q)) for c, f, p in operands[0] for d, g, q in operands[1]]
    raise ValueError(f"{form} is not linear")


def _one_of(first: int, second: int) -> int:
    if CONSTANT not in (first, second):
        raise ValueError("a term may have one variable and one parameter")
    return max(first, second)
