"""Multiplies Pyomo expressions out into terms: a factor, times one parameter, times one variable.

Any other function of parameters, such as `exp(-hours / time_constant)`, becomes a derived parameter, which
is worked out when a device's numbers are known.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats, Ints

CONSTANT = -1
"""The column of a term that has no variable, and the parameter of one that has no parameter."""

Operation = Callable[..., Any]
_SAME_NAME = (
    "abs",
    "ceil",
    "floor",
    "sqrt",
    "exp",
    "log",
    "log10",
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
)
_FUNCTIONS: dict[str, Operation] = {
    **{name: getattr(np, name) for name in _SAME_NAME},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "pow": np.power,
    "min": np.minimum,
    "max": np.maximum,
}


class UnsupportedBlockError(ValueError):
    """A block holds something that the compiler can't turn into the same linear program as Pyomo would."""


class Term(NamedTuple):
    column: int
    factor: float
    parameter: int


class Derivation(NamedTuple):
    """One vector operation on a template's parameters: `data[targets] = operation(*data[operands])`."""

    operation: Operation
    targets: Ints
    operands: Ints

    def apply(self, data: Floats) -> None:
        data[self.targets] = self.operation(*data[self.operands])


class Expander:
    """Expands the expressions of one block, whose variables and parameters it knows by their `id`.

    `defaults` has each parameter's value. The derived ones are added to it.
    """

    def __init__(self, columns: dict[int, int], parameters: dict[int, int], defaults: list[float]) -> None:
        self._columns, self._parameters, self.defaults = columns, parameters, defaults
        self._numbers: dict[float, int] = {}
        self._derived: dict[tuple[Operation, tuple[int, ...]], int] = {}
        self._depth: dict[int, int] = defaultdict(int)

    def expand(self, form: Any) -> list[Term]:
        if isinstance(form, int | float | np.number | np.bool_):
            if math.isnan(form):
                raise UnsupportedBlockError("a number is NaN, as is a parameter's value inside the block")
            return [Term(CONSTANT, float(form), CONSTANT)] if form else []
        if form is None:
            raise UnsupportedBlockError("an expression or a fixed variable has no value")
        if not form.is_expression_type():
            return self._leaf(form)
        if not form.is_numeric_type():
            raise UnsupportedBlockError(f"{form} is a condition, not a number")
        operands = [self.expand(operand) for operand in form.args]
        name = "sum" if form.is_named_expression_type() else form.getname()
        if name == "sum":
            return [term for operand in operands for term in operand]
        if name == "neg":
            return [Term(column, -factor, place) for column, factor, place in operands[0]]
        if name in ("prod", "mon") and not all(map(_has_variable, operands)):
            return self._product(*operands)
        if name == "div" and not _has_variable(operands[1]):
            return self._product(operands[0], self._function(np.reciprocal, operands[1:]))
        if any(map(_has_variable, operands)):
            raise UnsupportedBlockError(f"{form} is not linear")
        if name not in _FUNCTIONS:
            raise UnsupportedBlockError(f"the function in {form} is not supported")
        return self._function(_FUNCTIONS[name], operands)

    def coefficient(self, form: Any) -> Term:
        """Give an expression that has no variable as one term."""
        terms = self.expand(form) or [Term(CONSTANT, 0, CONSTANT)]
        return terms[0] if len(terms) == 1 else Term(CONSTANT, 1, self._as_parameter(terms))

    def derivations(self) -> tuple[Derivation, ...]:
        """Group the derived parameters into few operations, each after those that it needs."""
        groups = defaultdict(list)
        for (operation, operands), target in self._derived.items():
            groups[self._depth[target], operation].append((target, *operands))
        in_order = sorted(groups, key=lambda group: group[0])
        places = [np.array(groups[group]).T for group in in_order]
        return tuple(Derivation(group[1], at[0], at[1:]) for group, at in zip(in_order, places, strict=True))

    def _leaf(self, leaf: Any) -> list[Term]:
        if id(leaf) in self._parameters:
            return [Term(CONSTANT, 1, self._parameters[id(leaf)])]
        if id(leaf) in self._columns and not leaf.fixed:
            return [Term(self._columns[id(leaf)], 1, CONSTANT)]
        if id(leaf) in self._columns or leaf.is_constant():
            return self.expand(leaf.value)
        raise UnsupportedBlockError(f"{leaf} is no variable or parameter of this block")

    def _product(self, left: list[Term], right: list[Term]) -> list[Term]:
        return [Term(max(c, d), f * g, self._times(p, q)) for c, f, p in left for d, g, q in right]

    def _times(self, one: int, other: int) -> int:
        return max(one, other) if CONSTANT in (one, other) else self._derive(np.multiply, one, other)

    def _function(self, operation: Operation, operands: list[list[Term]]) -> list[Term]:
        first, *others = map(self._as_parameter, operands)
        if operation not in (np.minimum, np.maximum):
            return [Term(CONSTANT, 1, self._derive(operation, first, *others))]
        return [
            Term(CONSTANT, 1, reduce(lambda one, other: self._derive(operation, one, other), others, first))
        ]

    def _as_parameter(self, terms: list[Term]) -> int:
        """Find or derive the parameter that is the sum of these terms."""
        if all(term.parameter == CONSTANT for term in terms):
            return self._number(sum(term.factor for term in terms))
        places = [
            place if factor == 1 and place != CONSTANT else self._times(self._number(factor), place)
            for _, factor, place in terms
        ]
        return reduce(lambda one, other: self._derive(np.add, one, other), places)

    def _number(self, value: float) -> int:
        if value not in self._numbers:
            self._numbers[value] = len(self.defaults)
            self.defaults.append(value)
        return self._numbers[value]

    def _derive(self, operation: Operation, *operands: int) -> int:
        if (operation, operands) not in self._derived:
            target = self._derived[operation, operands] = len(self.defaults)
            self._depth[target] = 1 + max(self._depth[operand] for operand in operands)
            self.defaults.append(math.nan)
        return self._derived[operation, operands]


def _has_variable(terms: list[Term]) -> bool:
    return any(term.column != CONSTANT for term in terms)
