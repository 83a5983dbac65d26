"""A Pyomo block, compiled once for all the devices that share its shape.

Building a Pyomo model takes several times as long as solving one of ours. So a block's numbers are mutable
parameters, and compiling records where each of them stands in the matrix.

The program is the one that Pyomo would write: with ranges, bounds, domains, fixed variables, sub-blocks and
without what is deactivated. Coefficients and bounds may be any arithmetic on parameters. Everything else,
such as a product of variables or an SOS constraint, is refused.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.program.expansion import Derivation, Expander, UnsupportedBlockError

Block = Any
_DECISION = "non-negative unless it is given bounds"


def decision(*indices: Sequence[int], integer: bool = False) -> Any:
    """Make a variable that is non-negative unless a part gives it bounds. A plain `Var` starts free."""
    # Pyomo is slow to import, and most users of the device classes never solve anything.
    from pyomo.core import Integers, Reals, Var

    return Var(*indices, domain=Integers if integer else Reals, doc=_DECISION)


def parameter(*indices: Sequence[int]) -> Any:
    """Make a number that differs between devices, and that each part must give."""
    from pyomo.core import Any as Anything
    from pyomo.core import Param

    return Param(*indices, mutable=True, initialize=math.nan, within=Anything)


def constraints(rows: Iterable[Any]) -> Any:
    from pyomo.core import Constraint

    listed = list(rows)
    return Constraint(range(len(listed)), rule=lambda _, row: listed[row])


def expression(forms: Any) -> Any:
    """Make a linear form, or a list of them, that the assembled program finds by its name."""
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


@dataclass(frozen=True, eq=False, kw_only=True)
class Template:
    """A compiled block. Each constraint row is `terms == 0` where `equal`, and else `terms <= 0`."""

    variables: dict[str, Span]
    integer: Mask
    non_negative: Mask
    """The decisions that start from 0 unless a part gives them bounds."""
    lower: Terms
    upper: Terms
    """The bounds that the block itself declares: a term for each column that has one."""
    data: dict[str, Span]
    defaults: Floats
    """A value for each parameter, which is NaN where a part must give it or it is derived."""
    immutable: frozenset[str]
    derivations: tuple[Derivation, ...]
    constraints: Terms
    equal: Mask
    expressions: dict[str, Terms]


@lru_cache(maxsize=512)
def compile_block(declare: Callable[..., None], *shape: Hashable) -> Template:
    """Compile what `declare(block, *shape)` adds to an empty block, or raise `UnsupportedBlockError`."""
    from pyomo.core import ConcreteModel, Param, Var, value

    block = ConcreteModel()
    declare(block, *shape)
    _refuse_other_components(block)
    variables, columns = _number(block.component_objects(Var))
    data, parameters = _number(one for one in block.component_objects(Param) if one.mutable)
    defaults = [value(entry, exception=False) for entry in parameters]
    expander = Expander(_places(columns), _places(parameters), defaults)
    rows = list(_constraint_rows(block))
    bounds = [_declared_bounds(entry) for entry in columns]
    lower, upper = (_bound_terms(columns, [pair[side] for pair in bounds], expander) for side in (0, 1))
    constraints = _terms(((at, owner, form) for at, (owner, form, _) in enumerate(rows)), expander)
    expressions = {name: _terms(forms, expander) for name, forms in _named_forms(block).items()}
    is_decision = np.array([entry.parent_component().doc == _DECISION for entry in columns], dtype=bool)
    return Template(
        variables=variables,
        integer=np.array([_is_integer(entry) for entry in columns], dtype=bool),
        non_negative=is_decision & np.array([low is None for low, _ in bounds], dtype=bool),
        lower=lower,
        upper=upper,
        data=data,
        defaults=np.array(expander.defaults, dtype=float),
        immutable=frozenset(one.name for one in block.component_objects(Param) if not one.mutable),
        derivations=expander.derivations(),
        constraints=constraints,
        equal=np.array([is_equation for _, _, is_equation in rows], dtype=bool),
        expressions=expressions,
    )


def _refuse_other_components(block: Block) -> None:
    from pyomo import core

    linear = (core.Var, core.Param, core.Constraint, core.Expression, core.Objective, core.Block)
    inert = (core.Set, core.RangeSet, core.SetOf, core.BuildAction, core.BuildCheck)
    for component in block.component_objects(active=True):
        if component.ctype not in linear + inert:
            raise UnsupportedBlockError(f"{component.name}: a {component.ctype.__name__} is not supported")
        if component.is_reference():
            raise UnsupportedBlockError(f"{component.name}: a Reference is not supported")


def _number(components: Iterable[Any]) -> tuple[dict[str, Span], list[Any]]:
    """Lay the components' entries out in one list, in the order of their indices."""
    spans: dict[str, Span] = {}
    entries: list[Any] = []
    for component in components:
        indices = component.index_set()
        sets = list(indices.subsets()) if component.is_indexed() else []
        if not all(each.isfinite() and each.isordered() for each in sets):
            raise UnsupportedBlockError(f"{component.name}: its indices must be finite and ordered")
        shape = tuple(map(len, sets))
        spans[component.name] = Span(len(entries), len(entries) + math.prod(shape), shape)
        entries += [component[index] for index in indices]
    return spans, entries


def _places(entries: list[Any]) -> dict[int, int]:
    return {id(entry): place for place, entry in enumerate(entries)}


def _is_integer(variable: Any) -> bool:
    if variable.fixed or variable.is_continuous():
        return False
    start, end, step = variable.domain.get_interval()
    if step != 1 or any(edge % 1 for edge in (start, end) if edge is not None):
        raise UnsupportedBlockError(f"{variable.name}: its domain must be an interval of reals or integers")
    return True


def _declared_bounds(variable: Any) -> tuple[Any, Any]:
    """Give a variable's own bounds within its domain. As in Pyomo, fixing it overrides both."""
    return (variable, variable) if variable.fixed else (variable.lower, variable.upper)


def _constraint_rows(block: Block) -> Iterator[tuple[Any, Any, bool]]:
    """Give each active constraint, a form that it keeps at or below 0, and whether that must equal 0."""
    from pyomo.core import Constraint
    from pyomo.core.expr import EqualityExpression

    for constraint in block.component_data_objects(Constraint, active=True):
        # A range has three sides, and gives two rows.
        for left, right in pairwise(constraint.expr.args):
            if left is not None and right is not None:
                yield constraint, left - right, isinstance(constraint.expr, EqualityExpression)


def _named_forms(block: Block) -> dict[str, list[tuple[int, Any, Any]]]:
    """Gather the expressions of the block and its sub-blocks by name. An objective counts as `cost`."""
    from pyomo.core import Expression, Objective

    forms: dict[str, list[tuple[int, Any, Any]]] = defaultdict(list)
    for named in block.component_objects(Expression, active=True):
        rows = enumerate(named.index_set())
        forms[named.local_name] += [(row, named, named[at].expr) for row, at in rows if at in named]
    objectives = list(block.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        raise UnsupportedBlockError(f"{objectives[1].name}: only one objective may be active")
    for objective in objectives:
        forms["cost"].append((0, objective, int(objective.sense) * objective.expr))
    return forms


def _terms(forms: Iterable[tuple[int, Any, Any]], expander: Expander) -> Terms:
    terms = []
    for row, owner, form in forms:
        try:
            terms += [(row, *term) for term in expander.expand(form)]
        except UnsupportedBlockError as error:
            raise UnsupportedBlockError(f"{owner.name}: {error}") from None
    return _as_arrays(terms)


def _bound_terms(variables: list[Any], bounds: list[Any], expander: Expander) -> Terms:
    terms = []
    for column, bound in enumerate(bounds):
        try:
            terms += [] if bound is None else [(0, column, *expander.coefficient(bound)[1:])]
        except UnsupportedBlockError as error:
            raise UnsupportedBlockError(f"{variables[column].name}: {error}") from None
    return _as_arrays(terms)


def _as_arrays(terms: Sequence[tuple[float, ...]]) -> Terms:
    row, column, factor, place = np.array(terms, dtype=float).reshape(-1, 4).T
    return Terms(row.astype(np.int64), column.astype(np.int64), factor, place.astype(np.int64))
